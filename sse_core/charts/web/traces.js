// A figure's marks as Plotly traces, with their legend: what is drawn when the playback rests.

const [LEGEND_LINE, ONE_LINE_FROM] = [19, 680]; // pixels: a line's height, and the width from which one will do
// Marks that share a line of the legend. Any other that has a hover label has a line of its own.
const GROUPS = {
  "this round": ["sample", "move"],
  earlier: ["earlier sample", "earlier move"],
  infeasible: ["earlier infeasible", "infeasible for the leader"],
  swarm: ["particle", "earlier particle", "flight"],
  "round's best": ["best of the round"],
  "best so far": ["best in the proof", "now"],
  bound: ["bound now", "bound off the chart"],
};
const PLOTLY_SYMBOLS = { dot: "circle", ring: "circle-open", cross: "x-thin", triangle: "triangle-up", down: "triangle-down", hexagon: "hexagon-open" };

const groupOf = ({ name }) => Object.keys(GROUPS).find((group) => GROUPS[group].includes(name)) ?? name;
const switchedOff = ({ data = [] }) => new Set(data.filter(({ visible }) => visible === "legendonly").map(({ legendgroup }) => legendgroup));
const asText = (text) => text.replace(/[&<>%$]/g, (sign) => `&#${sign.charCodeAt(0)};`);

// For each line of the legend, the mark whose look it shows: the boldest of those that are on the chart.
function legendOf(marks) {
  const legend = new Map();
  for (const mark of marks.filter(({ titles, y }) => titles && y.some((value) => value !== null))) {
    if ((mark.opacity ?? 1) > (legend.get(groupOf(mark))?.opacity ?? 0)) legend.set(groupOf(mark), { opacity: 1, ...mark });
  }
  return legend;
}

function lookOf({ colour: color, opacity = 1, symbol, size, width = OUTLINE, dash, steps }) {
  if (!symbol) {
    const dashes = dash?.replace(/[\d.]+/g, "$&px").replaceAll(" ", ",");
    return { mode: "lines", opacity, line: { color, width, dash: dashes, shape: steps ? "hv" : "linear" } };
  }
  const line = symbol === "star" ? { color: COLOURS.PAPER, width: 1 } : { color, width: symbol === "dot" || symbol in POLYGONS ? 0 : width };
  return { mode: "markers", marker: { color, opacity, size: symbol === "star" ? 0.8 * size : size, symbol: PLOTLY_SYMBOLS[symbol] ?? symbol, line } };
}

function hoverOf({ name, titles }) {
  if (!titles) return { hoverinfo: "skip" };
  const readings = titles.flatMap((title, axis) => (title ? `%{meta[${axis + 1}]} = %{${"xy"[axis]}:.6~g}` : []));
  return { meta: [name, ...titles].map((text) => asText(text ?? "")), hovertemplate: `${["%{meta[0]}", ...readings].join("<br>")}<extra></extra>` };
}

// The legend has traces of its own, without points, so that it stands while the marks move.
function withTraces(element, legend, marks) {
  const [{ data, layout }, off] = [element.stage, switchedOff(element)];
  const inGroup = (group) => ({ legendgroup: group, visible: off.has(group) ? "legendonly" : true });
  const lines = [...legend].map(([group, mark]) => ({ x: [null], y: [null], ...lookOf(mark), name: asText(group), showlegend: true, ...inGroup(group) }));
  const traces = marks.filter(({ x }) => x.length).map((mark, index) => {
    const [id, { name, x, y }] = [panelSuffix(mark.panel), mark];
    return { uid: `mark${index}`, name, x, y, xaxis: `x${id}`, yaxis: `y${id}`, ...lookOf(mark), ...hoverOf(mark), ...inGroup(groupOf(mark)) };
  });
  // The same room in all three charts, however many lines each needs, so that their rows are level.
  const foot = (element.clientWidth / scaleOf(element).type > ONE_LINE_FROM ? 1 : 2) * LEGEND_LINE + 10;
  // Left of 0, however slightly, the legend may use the margin too.
  const place = { orientation: "h", x: -0.001, xanchor: "left", y: 0, yanchor: "top" };
  return {
    data: [...data, ...traces, ...lines].map((trace) => ({ showlegend: false, ...trace })),
    layout: {
      ...layout,
      meta: { stack: { ...layout.meta.stack, foot } },
      margin: { ...layout.margin, b: foot },
      showlegend: true,
      legend: { ...place, traceorder: "grouped", tracegroupgap: 0, font: { size: 11 } }, // only groups flow like words
      hovermode: "closest",
    },
  };
}
