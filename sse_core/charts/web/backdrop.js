// What is drawn with a run though it is no part of it; backdrop.py writes both. `scene.rival` is the other method's
// run, and `scene.landscape` has the leader's landscape along one or two of its axes. Either may come late, or never.

const GOLD = "#b8860b";
const SHADES_OF_GOLD = [[0, 0], [0.6, 0.16], [1, 0.62]].map(([at, opacity]) => [at, `rgba(240,176,16,${opacity})`]);
const HATCHED = { shape: "/", size: 7, solidity: 0.16, fgcolor: "#868c99", fgopacity: 0.7, bgcolor: "rgba(0,0,0,0)" };
const WORST_SHARE = 0.1; // of a landscape is left out of its scale, or one deep pit would flatten all the rest

// The rival keeps pace with the playback, and shows all its rounds once the run has.
function rivalFrames({ rival, frames, at }) {
  const now = at === frames.length - 1 ? Infinity : frames[at].number;
  const past = rival?.frames.filter(({ number }) => number <= now) ?? [];
  return past.length && past.length < rival.frames.length ? [...past, { ...past.at(-1), number: now }] : past;
}

const rivalLine = ({ colour }, more = {}) => line(colour, 2.5, 1, { dash: "8 3 2 3", steps: true, ...more });

// Hollow, as it often lies on the run's own best. `place` gives a frame's point in the panel.
function addRivalBest(scene, add, place, more = {}) {
  const last = rivalFrames(scene).at(-1);
  if (last?.best) add(scene.rival.name, [place(last)], { ...dots(scene.rival.colour, 15, 1, "hexagon"), width: 2.2, ...more });
}

// With its moves and values in the order of `axes`: values[across] or values[across][up].
function reliefAlong({ landscape, header }, axes) {
  const names = axes.map((axis) => header.axes[axis].name);
  const relief = landscape?.find((each) => each.names.length === names.length && names.every((name) => each.names.includes(name)));
  if (!relief || relief.names[0] === names[0]) return relief;
  return { ...relief, moves: relief.moves.toReversed(), values: transposed(relief.values) };
}

const transposed = (rows) => rows[0].map((_, column) => rows.map((row) => row[column]));
// Each move stands for what is nearer to it than to the next.
const cellEdges = (moves) => [moves[0], ...moves.slice(1).map((move, index) => (moves[index] + move) / 2), moves.at(-1)];

// The leader's worst value that counts, and its best. None if no move is feasible.
function worstAndBest({ header }, values) {
  const sign = header.players[0].sense === "min" ? -1 : 1;
  const rising = values.filter((value) => value !== null).sort((a, b) => sign * (a - b));
  return rising.length ? [rising[Math.floor(WORST_SHARE * rising.length)], rising.at(-1)] : [];
}

// The traces behind the leader's samples, and the words that explain them. With one axis, they are bands over `heights`.
function shading(scene, axes, heights) {
  const relief = reliefAlong(scene, axes);
  if (!relief) return { traces: [], note: "" };
  const [x, y = heights] = relief.moves.map(cellEdges);
  const z = axes.length > 1 ? transposed(relief.values) : [relief.values];
  const [worst, best] = worstAndBest(scene, z.flat());
  const [zmin, zmax] = [Math.min(worst, best), Math.max(worst, best)];
  const [traces, notes] = [[], relief.held ? [`at ${relief.held}`] : []];
  if (best !== undefined && !isFlat(zmin, zmax)) {
    const scale = { zmin, zmax, colorscale: SHADES_OF_GOLD, reversescale: best < worst, showscale: false };
    traces.push({ type: "heatmap", name: "landscape", x, y, z, ...scale, hoverinfo: "skip" });
    notes.push("gold is better");
  }
  const corners = z.flatMap((values, row) =>
    gapsIn(values).flatMap(([first, end]) => [[x[first], y[row]], [x[end], y[row]], [x[end], y[row + 1]], [x[first], y[row + 1]], [null, null]]),
  );
  if (corners.length) {
    const [across, up] = transposed(corners);
    traces.push({ name: "infeasible region", x: across, y: up, mode: "none", fill: "toself", fillpattern: HATCHED, hoverinfo: "skip" });
    notes.push("hatched: infeasible");
  }
  return { traces, note: notes.slice(0, 2).join(", ") };
}

// Each stretch of nulls, as its first index and the one after its last.
function gapsIn(values) {
  const ends = [...values.keys(), values.length].filter((index) => (values[index] === null) !== (values[index - 1] === null));
  return ends.flatMap((end, index) => (index % 2 ? [[ends[index - 1], end]] : []));
}

// The landscape of a leader with one move, where `range` shows it: a line that breaks at jumps, and points with no neighbour.
function profile(scene, axis, range) {
  const { moves: [moves] = [[]], values, joined } = reliefAlong(scene, [axis]) ?? {};
  const shown = [...moves.keys()].filter((index) => values[index] !== null && moves[index] >= range[0] && moves[index] <= range[1]);
  const isAlone = (index) => !joined[index] && !joined[index - 1];
  const point = (index) => [moves[index], values[index]];
  return {
    curve: shown.filter((index) => !isAlone(index)).flatMap((index) => (joined[index] ? [point(index)] : [point(index), [null, null]])),
    lone: shown.filter(isAlone).map(point),
    ends: worstAndBest(scene, shown.map((index) => values[index])),
  };
}
