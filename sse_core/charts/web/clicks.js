// Reports where a chart was clicked or tapped. Plotly's own click event needs a point under the pointer, and a tap sends
// it several, so the pointer is followed here and its position read from the axes.

const SLIP = { mouse: 6, pen: 10, touch: 12 }; // pixels that a pointer may move and still have clicked
const HOVER_MS = 70; // Plotly finds no point until it too has heard of the release, and its hovering is throttled

function onClick(element, report) {
  const known = element.sseReport;
  element.sseReport = report;
  if (known) return;
  element.addEventListener("pointerdown", (press) => followPress(element, press), true);
  element.addEventListener("pointermove", () => watchScene(element), true);
}

function followPress(element, press) {
  if (!press.isPrimary || press.button !== 0) return;
  // Read at once: by the time of the release, the chart may have been redrawn on other axes.
  const place = placeOf(element, press);
  if (!place && press.target.tagName !== "CANVAS") return;
  const scene = !place && watchScene(element);
  if (scene) scene.picked = press.pointerType === "mouse" ? scene.hovered : null;
  const over = new AbortController();
  const on = (type, listener) => addEventListener(type, listener, { capture: true, signal: over.signal });
  const slipped = (event) => Math.hypot(event.clientX - press.clientX, event.clientY - press.clientY) > (SLIP[press.pointerType] ?? 6);
  on("pointercancel", () => over.abort()); // the finger scrolls the page
  on("pointermove", (event) => slipped(event) && over.abort());
  on("pointerup", async (event) => {
    over.abort();
    if (event.pointerId !== press.pointerId || slipped(event)) return;
    const point = await (place ? pointInPlane(element, place) : pointInScene(element, press));
    if (!place && !point) return;
    const { x, y } = place ?? point;
    const found = { z: point?.z, customdata: point?.customdata, trace: point?.curveNumber };
    element.sseReport({ x, y, subplot: place?.subplot ?? "scene", ...found });
  });
}

function placeOf(element, event) {
  const subplot = subplotName(event.target);
  if (!subplot) return null;
  const box = event.target.getBoundingClientRect();
  const [xpx, ypx] = [event.clientX - box.x, event.clientY - box.y];
  return { subplot, xpx, ypx, ...subplotOf(element, subplot).values(xpx, ypx) };
}

// A finger hovers over nothing, so what Plotly last hovered over may be the point of an earlier tap.
async function pointInPlane(element, { subplot, xpx, ypx }) {
  await new Promise((resolve) => setTimeout(resolve, HOVER_MS));
  Plotly.Fx.hover(element, { xpx, ypx }, subplot);
  return hoveredPoint(element);
}

// A scene picks its point as it draws, and lets go of it when a finger lifts.
async function pointInScene(element, { target, clientX, clientY }) {
  target.dispatchEvent(new MouseEvent("mousemove", { clientX, clientY, bubbles: true }));
  for (let frame = 0; frame < 3; frame++) await new Promise(requestAnimationFrame);
  return element.sseScene?.picked;
}

// Gives what is hovered over now, and what was last picked.
function watchScene(element) {
  if (element.sseScene || !element.on) return element.sseScene;
  const scene = (element.sseScene = {});
  // While a button or a finger is down, a scene calls its hovering a click.
  for (const type of ["plotly_hover", "plotly_click"]) element.on(type, ({ points }) => (scene.hovered = scene.picked = points[0]));
  element.on("plotly_unhover", () => (scene.hovered = null));
  return scene;
}

Object.assign(SSE, { onClick });
