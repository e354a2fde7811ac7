// A chart in words, for those who cannot see it: its axes, and the course of each series in its legend.

const MOST_DESCRIBED = 12; // series, or points of one

const ENTITIES = { "&lt;": "<", "&gt;": ">", "&amp;": "&", "&#123;": "{", "&#36;": "$" }; // those of style.escape
const plainWords = (markup = "") =>
  String(markup).replace(/(\s|<[^>]*>)+/g, " ").replace(/&[#\w]+;/g, (entity) => ENTITIES[entity] ?? entity).trim();
const spoken = (value) => (typeof value === "number" ? String(Number(value.toPrecision(4))) : plainWords(value));
const isKnown = (value) => value !== null && value !== undefined;

function courseOf({ x = [], y = [], z, mode = "" }) {
  if (z) {
    const heights = z.flat().filter(Number.isFinite).sort((a, b) => a - b);
    return heights.length ? `values from ${spoken(heights[0])} to ${spoken(heights.at(-1))}` : "";
  }
  const points = Array.from(y, (up, index) => [x[index], up]).filter((point) => point.every(isKnown));
  const say = ([across, up]) => `${spoken(up)} at ${spoken(across)}`;
  if (points.length <= (mode.startsWith("lines") ? 2 : MOST_DESCRIBED)) return points.map(say).join(", ");
  const [lowest, highest] = [-1, 1].map((sign) => points.reduce((best, point) => (sign * point[1] > sign * best[1] ? point : best)));
  const ends = [points[0], points.at(-1)];
  const extremes = [["lowest", lowest], ["highest", highest]].filter(([, point]) => !mode.startsWith("lines") || !ends.includes(point));
  const opening = mode.startsWith("lines") ? `from ${say(ends[0])} to ${say(ends[1])}` : `${points.length} points`;
  return [opening, ...extremes.map(([word, point]) => `${word} ${say(point)}`)].join(", ");
}

function describe(data = [], layout) {
  const titleOf = (letter, id = letter) => plainWords(layout[`${letter}axis${id.slice(1)}`]?.title?.text);
  const panels = new Map();
  for (const trace of data.filter(({ mode, hoverinfo, showlegend }) => mode !== "text" && (hoverinfo !== "skip" || showlegend))) {
    const course = courseOf(trace);
    if (!course) continue;
    const axes = [titleOf("y", trace.yaxis), titleOf("x", trace.xaxis)].filter(Boolean).join(" against ");
    panels.set(axes, [...(panels.get(axes) ?? []), trace.name ? `${plainWords(trace.name)}: ${course}` : course]);
  }
  return [...panels].flatMap(([axes, series]) => [axes, ...series.slice(0, MOST_DESCRIBED)]).filter(Boolean).join(". ");
}
