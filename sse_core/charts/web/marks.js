// Draws a figure's moving marks over the axes that Plotly drew. Plotly needs some 80 ms to redraw a chart's points,
// too long for playback; one SVG path for each kind of mark takes about a millisecond.
//
// A mark is { name, panel, x, y, colour, opacity } with either { symbol, size } or { width, dash, steps } for a line.
// `titles` names the axes for the tooltip; a mark without them has none, and an axis without one is left out.

const STAR_POINTS = Array.from({ length: 10 }, (_, corner) => {
  const [radius, angle] = [corner % 2 ? 0.45 : 1.1, (corner * Math.PI) / 5];
  return [radius * Math.sin(angle), -radius * Math.cos(angle)];
});
const POLYGONS = {
  star: STAR_POINTS,
  diamond: [[0, -1.3], [1.3, 0], [0, 1.3], [-1.3, 0]],
  square: [[-0.9, -0.9], [0.9, -0.9], [0.9, 0.9], [-0.9, 0.9]],
  triangle: [[0, -1.2], [1.1, 0.8], [-1.1, 0.8]],
  down: [[0, 1.2], [1.1, -0.8], [-1.1, -0.8]],
};
const HOVER_PIXELS = 12;

const pixel = (value) => Math.round(Math.min(Math.max(value, -1e6), 1e6) * 10) / 10;
const panelOf = (element, panel) => element._fullLayout?._plots[`x${panelSuffix(panel)}y${panelSuffix(panel)}`];

function svgNode(tag, attributes) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  return node;
}

// `figure` is { data, layout, marks }. Plotly is called only when the data or the layout has changed.
function drawMarked(element, { marks, ...stage }) {
  element.marks = marks;
  const staged = JSON.stringify(stage);
  if (staged !== element.staged) {
    element.staged = staged;
    element.afterDraw = () => listen(element);
    draw(element, stage);
  }
  paint(element);
}

function listen(element) {
  if (!element.overlay) {
    element.overlay = svgNode("svg", { class: "sse-marks", "aria-hidden": true });
    element.tooltip = Object.assign(document.createElement("div"), { className: "sse-tooltip", hidden: true });
    element.append(element.overlay, element.tooltip);
    for (const event of ["plotly_afterplot", "plotly_relayouting"]) element.on(event, () => paint(element));
    element.onpointermove = element.onpointerdown = (event) => explain(element, event);
    element.onpointerleave = () => (element.tooltip.hidden = true);
  }
  paint(element);
}

function paint(element) {
  if (!element.overlay) return;
  const panels = new Map();
  for (const mark of element.marks) {
    const panel = panelOf(element, mark.panel);
    if (!panel || !mark.x.length) continue;
    const { xaxis, yaxis } = panel;
    // A nested svg clips to its panel.
    const box = { x: xaxis._offset, y: yaxis._offset, width: xaxis._length, height: yaxis._length };
    if (!panels.has(panel)) panels.set(panel, svgNode("svg", box));
    const points = mark.x.map((x, index) => placed(panel, x, mark.y[index]));
    const d = mark.symbol ? symbolsPath(points, mark) : linePath(points, mark);
    panels.get(panel).append(svgNode("path", { d, style: styleOf(mark), "data-mark": mark.name }));
  }
  element.overlay.replaceChildren(...panels.values());
}

function placed({ xaxis, yaxis }, x, y) {
  const point = x === null || y === null ? [NaN] : [xaxis.c2p(x), yaxis.c2p(y)];
  return point.every(Number.isFinite) ? point.map(pixel) : null;
}

function symbolsPath(points, { symbol, size }) {
  const r = size / 2;
  const outline = (x, y) => {
    if (symbol === "dot") return `M${x} ${y}h0`; // a round line cap
    if (symbol === "ring") return `M${x - r} ${y}a${r} ${r} 0 1 0 ${size} 0a${r} ${r} 0 1 0 ${-size} 0`;
    if (symbol === "cross") return `M${x - r} ${y - r}l${size} ${size}m0 ${-size}l${-size} ${size}`;
    return `M${POLYGONS[symbol].map(([right, down]) => `${pixel(x + r * right)} ${pixel(y + r * down)}`).join("L")}z`;
  };
  return points.map((point) => (point ? outline(...point) : "")).join("");
}

function linePath(points, { steps }) {
  const part = (point, index) => (!points[index - 1] ? `M${point}` : steps ? `H${point[0]}V${point[1]}` : `L${point}`);
  return points.map((point, index) => (point ? part(point, index) : "")).join("");
}

function styleOf({ colour, opacity = 1, symbol, size, width = 1.1, dash = "none" }) {
  const ink = colour === COLOURS.INK ? "var(--st-text-color)" : colour;
  if (symbol in POLYGONS) return `fill:${ink};fill-opacity:${opacity};${symbol === "star" ? "stroke:var(--st-background-color)" : ""}`;
  const stroke = symbol === "dot" ? `stroke-width:${size};stroke-linecap:round` : `stroke-width:${width}`;
  return `fill:none;stroke:${ink};stroke-opacity:${opacity};stroke-dasharray:${dash};${stroke}`;
}

function explain(element, event) {
  const { left, top, width } = element.getBoundingClientRect();
  const [across, down] = [event.clientX - left, event.clientY - top];
  let nearest = { distance: HOVER_PIXELS };
  for (const mark of element.marks) {
    const panel = panelOf(element, mark.panel);
    if (!panel || !mark.titles) continue;
    const [x, y] = [across - panel.xaxis._offset, down - panel.yaxis._offset];
    if (y < 0 || y > panel.yaxis._length) continue;
    mark.x.forEach((value, index) => {
      const point = placed(panel, value, mark.y[index]);
      const distance = point ? Math.hypot(point[0] - x, point[1] - y) : Infinity;
      if (distance <= nearest.distance) nearest = { distance, mark, values: [value, mark.y[index]] };
    });
  }
  const { tooltip } = element;
  tooltip.hidden = !nearest.mark;
  if (!nearest.mark) return;
  const readings = nearest.mark.titles.flatMap((title, axis) => (title ? `${title} = ${+nearest.values[axis].toPrecision(6)}` : []));
  tooltip.textContent = [nearest.mark.name, ...readings].join("\n");
  tooltip.style.left = `${across > width / 2 ? across - tooltip.offsetWidth - 12 : across + 12}px`;
  tooltip.style.top = `${down + 12}px`;
}
