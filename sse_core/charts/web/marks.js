// Draws a figure's moving marks over the axes that Plotly drew. Plotly needs some 80 ms to redraw a chart's points,
// too long for playback; one SVG path for each kind of mark takes about a millisecond. At rest they become traces.
//
// A mark is { name, panel, x, y, colour, opacity } with either { symbol, size } or { width, dash, steps } for a line.
// `titles` names the axes for the hover label; a mark without them has none, and an axis without one is left out.

const STAR_POINTS = Array.from({ length: 10 }, (_, corner) => {
  const [radius, angle] = [corner % 2 ? 0.45 : 1.1, (corner * Math.PI) / 5];
  return [radius * Math.sin(angle), -radius * Math.cos(angle)];
});
const OUTLINE = 1.1; // of a ring or a cross
const HEXAGON = [[0, -1], [0.87, -0.5], [0.87, 0.5], [0, 1], [-0.87, 0.5], [-0.87, -0.5]]; // hollow
const POLYGONS = {
  star: STAR_POINTS,
  diamond: [[0, -1.3], [1.3, 0], [0, 1.3], [-1.3, 0]],
  square: [[-0.9, -0.9], [0.9, -0.9], [0.9, 0.9], [-0.9, 0.9]],
  triangle: [[0, -1.2], [1.1, 0.8], [-1.1, 0.8]],
  down: [[0, 1.2], [1.1, -0.8], [-1.1, -0.8]],
};

const pixel = (value) => Math.round(Math.min(Math.max(value, -1e6), 1e6) * 10) / 10;
const panelOf = (element, panel) => subplotOf(element, `x${panelSuffix(panel)}y${panelSuffix(panel)}`);

function svgNode(tag, attributes) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  return node;
}

// `figure` is { data, layout, marks }. Plotly is called only when the data, the layout or the legend has changed.
function drawMarked(element, { marks, ...stage }) {
  const isSame = stage.layout.uirevision === element.stage?.layout.uirevision;
  Object.assign(element, { marks, stage, settle: () => settle(element), afterDraw: () => listen(element) });
  element.classList.add("sse-moving");
  // While marks come and go, the legend only grows.
  restage(element, new Map([...legendOf(marks), ...(isSame ? element.legend : [])]));
  paint(element);
}

async function settle(element) {
  if (!element.matches(".sse-moving")) return;
  element.classList.remove("sse-moving");
  await restage(element, legendOf(element.marks), element.marks);
}

function restage(element, legend, marks = null) {
  const staged = JSON.stringify([element.stage, [...legend.keys()].sort()]);
  if (staged === element.staged && !marks) return null;
  Object.assign(element, { staged, legend });
  return draw(element, withTraces(element, legend, marks ?? []));
}

function listen(element) {
  if (!element.overlay) {
    element.overlay = element.appendChild(svgNode("svg", { class: "sse-marks", "aria-hidden": true }));
    for (const event of ["plotly_afterplot", "plotly_relayouting"]) element.on(event, () => paint(element));
  }
  paint(element);
}

function paint(element) {
  if (!element.overlay) return;
  const [panels, off, scale] = [new Map(), switchedOff(element), scaleOf(element).marks];
  for (const mark of element.matches(".sse-moving") ? element.marks : []) {
    const panel = panelOf(element, mark.panel);
    if (!panel || !mark.x.length || off.has(groupOf(mark))) continue;
    if (!panels.has(mark.panel)) panels.set(mark.panel, svgNode("svg", panel.box)); // which clips to the panel
    const points = mark.x.map((x, index) => placed(panel, x, mark.y[index]));
    const look = { ...mark, size: mark.size * scale, width: (mark.width ?? OUTLINE) * scale };
    const d = mark.symbol ? symbolsPath(points, look) : linePath(points, look);
    panels.get(mark.panel).append(svgNode("path", { d, style: styleOf(look), "data-mark": mark.name }));
  }
  element.overlay.replaceChildren(...panels.values());
}

function placed(panel, x, y) {
  const point = x === null || y === null ? [NaN] : panel.pixels(x, y);
  return point.every(Number.isFinite) ? point.map(pixel) : null;
}

function symbolsPath(points, { symbol, size }) {
  const r = size / 2;
  const outline = (x, y) => {
    if (symbol === "dot") return `M${x} ${y}h0`; // a round line cap
    if (symbol === "ring") return `M${x - r} ${y}a${r} ${r} 0 1 0 ${size} 0a${r} ${r} 0 1 0 ${-size} 0`;
    if (symbol === "cross") return `M${x - r} ${y - r}l${size} ${size}m0 ${-size}l${-size} ${size}`;
    return `M${(POLYGONS[symbol] ?? HEXAGON).map(([right, down]) => `${pixel(x + r * right)} ${pixel(y + r * down)}`).join("L")}z`;
  };
  return points.map((point) => (point ? outline(...point) : "")).join("");
}

function linePath(points, { steps }) {
  const part = (point, index) => (!points[index - 1] ? `M${point}` : steps ? `H${point[0]}V${point[1]}` : `L${point}`);
  return points.map((point, index) => (point ? part(point, index) : "")).join("");
}

function styleOf({ colour, opacity = 1, symbol, size, width, dash = "none" }) {
  const ink = colour === COLOURS.INK ? "var(--st-text-color)" : colour;
  if (symbol in POLYGONS) return `fill:${ink};fill-opacity:${opacity};${symbol === "star" ? "stroke:var(--st-background-color)" : ""}`;
  const stroke = symbol === "dot" ? `stroke-width:${size};stroke-linecap:round` : `stroke-width:${width}`;
  return `fill:none;stroke:${ink};stroke-opacity:${opacity};stroke-dasharray:${dash};${stroke}`;
}
