// Draws a figure in place, in the colours of the page around it, and reports clicks.

const drawn = new Map(); // element -> { figure, theme, width }

function themeOf(element) {
  const style = getComputedStyle(element);
  const read = (name, fallback) => style.getPropertyValue(name).trim() || fallback;
  return {
    ink: read("--st-text-color", COLOURS.INK),
    paper: read("--st-background-color", COLOURS.PAPER),
    font: style.fontFamily,
  };
}

function template({ ink, paper, font }) {
  const clear = "rgba(0,0,0,0)";
  const lines = { gridcolor: "rgba(134,140,153,0.18)", linecolor: "rgba(134,140,153,0.55)" };
  const axis = { ...lines, zerolinecolor: lines.linecolor, tickfont: { size: 11 }, title: { font: { size: 12 } } };
  const wall = { ...axis, gridcolor: lines.linecolor, showbackground: false };
  return {
    layout: {
      paper_bgcolor: clear,
      plot_bgcolor: clear,
      font: { color: ink, family: font, size: 12 },
      hoverlabel: { bgcolor: paper, bordercolor: COLOURS.MUTED, font: { color: ink, family: font } },
      modebar: { bgcolor: paper, color: COLOURS.MUTED, activecolor: ink },
      xaxis: axis,
      yaxis: axis,
      scene: { xaxis: wall, yaxis: wall, zaxis: wall },
    },
  };
}

function draw(element, figure) {
  if (!drawn.has(element)) resizing.observe(element);
  const theme = themeOf(element);
  const width = element.clientWidth;
  drawn.set(element, { figure, theme: JSON.stringify(theme), width });
  const height = figure.layout?.height ?? 340;
  element.style.height = `${height}px`;
  if (!width) return Promise.resolve(); // hidden: it is drawn when it gets a size
  // Plotly writes the zoom into what it is given, so it gets a copy.
  const { data, layout } = JSON.parse(
    JSON.stringify(figure)
      .replaceAll(`"${COLOURS.INK}"`, JSON.stringify(theme.ink))
      .replaceAll(`"${COLOURS.PAPER}"`, JSON.stringify(theme.paper)),
  );
  stackPanels(layout, height);
  const filled = { uirevision: "kept", template: template(theme), ...layout, width, height };
  if (matchMedia("(pointer: coarse)").matches && !filled.scene) filled.dragmode = false; // a finger scrolls the page
  const buttons = filled.scene ? ["resetCameraDefault3d"] : ["zoom2d", "pan2d", "resetScale2d"];
  if (!element.marks) buttons.push("toImage"); // Plotly's picture would lack them
  const config = { displaylogo: false, showTips: false, modeBarButtons: [buttons] };
  return Plotly.react(element, data, filled, config).then(element.afterDraw);
}

function refresh() {
  for (const [element, { figure, theme, width }] of drawn) {
    if (!element.isConnected) {
      drawn.delete(element);
      resizing.unobserve(element);
      Plotly.purge(element);
    } else if (width !== element.clientWidth || theme !== JSON.stringify(themeOf(element))) {
      draw(element, figure);
    }
  }
}

const resizing = new ResizeObserver(() => requestAnimationFrame(refresh));
setInterval(refresh, 500); // nothing announces a change of theme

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

Object.assign(SSE, { draw, onClick, refresh });
