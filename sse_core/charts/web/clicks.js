// Reports where a chart was clicked or tapped.

// Plotly's own click event needs a point under the pointer, so the position is read from the axes.
function onClick(element, report) {
  const known = element.sseReport;
  element.sseReport = report;
  if (known) return;
  let pressed = null;
  let hovered = null;
  element.addEventListener("pointerdown", (event) => (pressed = event), true);
  element.addEventListener("click", (event) => {
    if (!pressed || Math.hypot(event.clientX - pressed.clientX, event.clientY - pressed.clientY) > 6) return;
    const position = positionOf(element, event);
    if (!position && event.target.tagName !== "CANVAS") return;
    pressed = null;
    // Hovering is throttled, so the point is known a moment after the click.
    setTimeout(() => {
      const point = position ? element._hoverdata?.[0] : hovered;
      if (!position && !point) return;
      const { x, y } = position ?? point;
      const found = { z: point?.z, customdata: point?.customdata, trace: point?.curveNumber };
      element.sseReport({ x, y, subplot: position?.subplot ?? "scene", ...found });
    }, 70);
  });
  element.sseListen = () => {
    element.on("plotly_hover", ({ points }) => (hovered = points[0]));
    element.on("plotly_unhover", () => (hovered = null));
    element.sseListen = null;
  };
  element.addEventListener("pointermove", () => element.on && element.sseListen?.(), true);
}

function positionOf(element, event) {
  if (!event.target.matches(".nsewdrag")) return null;
  const subplot = event.target.dataset.subplot;
  const { xaxis, yaxis } = element._fullLayout._plots[subplot];
  const box = event.target.getBoundingClientRect();
  const read = (axis, pixel) =>
    axis.type === "category" ? axis._categories[Math.round(axis.p2c(pixel))] : axis.p2d(pixel);
  return { subplot, x: read(xaxis, event.clientX - box.x), y: read(yaxis, event.clientY - box.y) };
}

Object.assign(SSE, { onClick });
