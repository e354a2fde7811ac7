// The figures of a run, as they stood after one round; histories.js has the third. Each has a row for every player.
// `scene` is { header, frames, proof, at, atProof, best, previous, choice, logError, revision }. record.py writes the
// header, the search's frames and the proof's steps. At the proof, `at` is the search's last frame.

const EARLIER_POINTS = 1200; // drawn in one panel; more would slow the playback
const SYMBOLS = ["dot", "diamond", "square", "triangle"];

// A player's axes, as indices into the header's. Its samples have one column for each that is not averaged.
const axesOf = (header, player) => [...header.axes.keys()].filter((axis) => header.axes[axis].player === player);
const sampledAxes = (header, player) => axesOf(header, player).filter((axis) => !header.axes[axis].averaged);
const shownAxes = ({ header, choice }, player) => choice[player] ?? sampledAxes(header, player).slice(0, 2);
// With room for closing in, so that the axis seldom has to grow during a run.
const lastRound = ({ header, frames }) => Math.ceil(Math.max(header.rho + 3, frames.at(-1).number) / 5) * 5;

function spread(points, most = EARLIER_POINTS) {
  if (points.length <= most) return points;
  // By the golden ratio, so that mostly the same points stay from one frame to the next.
  return points.filter((_, index) => (index * 0.6180339887) % 1 < most / points.length);
}

// A value that never really changes is drawn flat, not with its rounding noise magnified.
const isFlat = (low, high) => high - low < Math.max(1e-4 * Math.abs(low), 1e-4 * Math.abs(high), 1e-9);

function extent(numbers) {
  const finite = numbers.filter(Number.isFinite);
  if (!finite.length) return [0, 1];
  const low = finite.reduce((a, b) => Math.min(a, b));
  const high = finite.reduce((a, b) => Math.max(a, b));
  const margin = isFlat(low, high) ? 0.02 * Math.max(Math.abs(low), Math.abs(high), 0.5) : 0;
  // Round ends stay the same from one run to the next, which spares redrawing the axes.
  const step = 10 ** Math.floor(Math.log10((high - low + 2 * margin) / 3));
  return [Math.floor((low - margin) / step + 1e-6) * step, Math.ceil((high + margin) / step - 1e-6) * step];
}

function decades(numbers) {
  const [low, high] = extent(numbers.filter((number) => number > 0).map(Math.log10));
  return [10 ** Math.floor(low), 10 ** Math.ceil(high)];
}

class Rows {
  constructor(scene, name, sharedX) {
    const wanted = scene.header.players.map((_, player) => (shownAxes(scene, player).length > 1 ? 165 : 105));
    const total = wanted.reduce((a, b) => a + b);
    const labelled = wanted.map((_, player) => !sharedX || player === wanted.length - 1);
    const panels = wanted.map((weight, player) => ({ weight, above: 19, below: labelled[player] ? 35 : 8 }));
    Object.assign(this, { scene, sharedX, labelled, data: [], marks: [] });
    this.layout = {
      height: Math.max(total, wanted.length > 2 ? 335 : 280),
      meta: { stack: { panels } },
      margin: { l: 50, r: 8, t: 0, b: 0 },
      showlegend: false,
      hovermode: false,
      annotations: [],
      uirevision: `${scene.revision}|${name}`,
    };
  }

  // Adds a player's panel, and returns a function that draws points in it.
  panel(player, x, y, note = "") {
    const [id, labelled] = [panelSuffix(player), this.labelled[player]];
    const common = { zeroline: false, exponentformat: "e", ...(x.hidden && { visible: false }) };
    this.layout[`xaxis${id}`] = {
      ...common,
      title: { text: labelled ? x.title : "", standoff: 1 },
      showticklabels: labelled,
      showline: true,
      showgrid: false,
      ...(this.sharedX && player && { matches: "x" }),
    };
    this.layout[`yaxis${id}`] = {
      ...common,
      title: { text: y.title, standoff: 3 },
      nticks: 4,
      ...y.options,
    };
    const { label, colour } = this.scene.header.players[player];
    this.layout.annotations.push({
      text: `<b>${label}</b>${note && "  " + note}`,
      font: { color: colour, size: 12 },
      ...{ xref: "paper", yref: `y${id} domain`, x: 0, y: 1, xanchor: "left", yanchor: "bottom", showarrow: false },
    });
    // Unseen corners hold the axes still. A range in the layout would do so too, but undo the zoom when it changed.
    const unseen = { mode: "markers", marker: { size: 6, opacity: 0 }, hoverinfo: "skip" };
    this.data.push({ x: x.range, y: y.range, xaxis: `x${id}`, yaxis: `y${id}`, ...unseen });
    return (name, points, look) =>
      this.marks.push({
        name,
        panel: player,
        x: points.map((point) => point[0]),
        y: points.map((point) => point[1]),
        titles: [x.title, y.title],
        ...look,
      });
  }

  figure() {
    return { data: this.data, layout: this.layout, marks: this.marks };
  }
}

const dots = (colour, size, opacity = 1, symbol = "dot") => ({ colour, size, opacity, symbol });
const line = (colour, width, opacity = 1, more = {}) => ({ colour, width, opacity, ...more });
const boldSize = (points) => (points.length > 40 ? 4.5 : 7);
const STAR = dots(COLOURS.INK, 15, 1, "star");
const SILENT = { titles: null };

function samplesFigure(scene) {
  const { header, frames, at, best } = scene;
  const rows = new Rows(scene, "samples", false);
  const now = frames[at];
  header.players.forEach(({ colour }, player) => {
    const shown = shownAxes(scene, player);
    if (!shown.length) {
      rows.panel(player, { range: [0, 1], hidden: true }, { range: [0, 1] }, "moves once the scenario is known");
      return;
    }
    const [across, up] = shown.map((axis) => header.axes[axis]);
    const columns = shown.map((axis) => sampledAxes(header, player).indexOf(axis));
    const place = (point, frame) => [point[columns[0]], up ? point[columns[1]] : frame.number];
    const x = { title: across.name, range: across.range };
    const y = { title: up?.name ?? "round", range: up?.range ?? [0, lastRound(scene)], options: { showgrid: false } };
    const add = rows.panel(player, x, y);

    const inside = ({ edges, range }) => edges.map((edge) => Math.min(Math.max(edge, range[0]), range[1]));
    const walls = inside(across).map((edge) => y.range.map((end) => [edge, end]));
    const floors = (up ? inside(up) : []).map((edge) => x.range.map((end) => [end, edge]));
    const apart = (segments) => segments.flatMap((segment) => [...segment, [null, null]]);
    add("cells", apart([...walls, ...floors]), line(colour, 1, 0.4, SILENT));

    const representatives = (some, feasible) =>
      some.flatMap((frame) => {
        const samples = frame.samples[player];
        return samples.x.filter((_, row) => samples.feasible[row] === feasible).map((point) => place(point, frame));
      });
    const landed = (some) => some.flatMap((frame) => (frame.samples[player].swarm.at(-1) ?? []).map((point) => place(point, frame)));
    const earlier = frames.slice(0, at);
    add("earlier sample", spread(representatives(earlier, 1)), dots(colour, 3.5, 0.45));
    add("earlier infeasible", spread(representatives(earlier, 0), 600), dots(colour, 3.5, 0.3, "ring"));
    add("earlier particle", spread(landed(earlier), 100), dots(COLOURS.INK, 4, 0.3, "cross"));
    const flight = now.samples[player].swarm;
    const paths = (flight[0] ?? []).map((_, particle) => flight.map((step) => place(step[particle], now)));
    add("flight", apart(paths), line(COLOURS.INK, 1, 0.3, SILENT));
    const size = boldSize(now.samples[player].x);
    add("sample", representatives([now], 1), dots(colour, size));
    add("infeasible", representatives([now], 0), dots(colour, size - 1, 1, "ring"));
    add("particle", landed([now]), dots(COLOURS.INK, 6, 1, "cross"));
    add("best", best ? [[best.x[shown[0]], up ? best.x[shown[1]] : now.number]] : [], STAR);
  });
  return rows.figure();
}

function reactionsFigure(scene) {
  const { header, frames, at, previous } = scene;
  const rows = new Rows(scene, "reactions", true);
  const across = shownAxes(scene, 0)[0] ?? 0;
  const x = { title: `leader's move ${header.axes[across].name}`, range: header.axes[across].range };
  const moves = (some, feasible = 1) =>
    some.flatMap(({ moves }) =>
      moves.x
        .map((x, row) => ({ x, F: moves.F[row], answered: moves.answered[row] }))
        .filter((_, row) => moves.feasible[row] === feasible),
    );
  const refused = spread(moves(frames.slice(0, at + 1), 0), 150);
  const [earlier, now] = [spread(moves(frames.slice(0, at))), moves([frames[at]])];
  const best = scene.best ? [scene.best] : [];
  // With more moves than one, or other axes, the previous run's points would not make a line.
  const comparable = previous?.header.axes.length === header.axes.length && axesOf(header, 0).length === 1;
  const before = comparable ? spread(moves(previous.frames), 200).sort((a, b) => a.x[0] - b.x[0]) : [];

  const series = (add, colour, read, symbol, title) => {
    const titles = [x.title, title];
    const points = (some) => some.map((move) => [move.x[across], read(move)]);
    add("previous run", points(before), line(COLOURS.MUTED, 1.5, 0.6, { titles }));
    add("earlier move", points(earlier), { ...dots(colour, 3.5, 0.5, symbol), titles });
    add("move", points(now), { ...dots(colour, boldSize(now), 1, symbol), titles });
    add("best", points(best), { ...STAR, titles });
  };
  header.players.forEach(({ colour, sense }, player) => {
    if (player === 0) {
      const range = extent([...moves(frames), ...before, finalBest(scene)].map((move) => move?.F[0]));
      // Infeasible moves have no objective to speak of, so they lie along the bad edge.
      const bad = sense === "min" ? 1 : 0;
      if (frames.some((frame) => frame.moves.feasible.includes(0))) range[bad] += (range[bad] - range[1 - bad]) / 8;
      const add = rows.panel(0, x, { title: "F1", range }, `gets (${sense === "min" ? "lower" : "higher"} is better)`);
      const edge = refused.map((move) => [move.x[across], range[bad]]);
      add("infeasible", edge, { ...dots(colour, 5, 0.45, "ring"), titles: [x.title] });
      series(add, colour, (move) => move.F[0], "dot", "F1");
      return;
    }
    const averaged = axesOf(header, player).filter((axis) => header.axes[axis].averaged);
    const shown = [...new Set([...shownAxes(scene, player), ...averaged])].slice(0, SYMBOLS.length);
    const names = shown.map((axis) => header.axes[axis].name);
    const key = shown.length > 1 ? names.map((name, index) => `${"●◆■▲"[index]} ${name}`).join("  ") : "";
    const y = { title: names.join(", "), range: extent(shown.flatMap((axis) => header.axes[axis].range)) };
    const add = rows.panel(player, x, y, `answers ${key}`);
    const inVain = shown.flatMap((axis) => refused.filter((move) => move.answered).map(({ x }) => [x[across], x[axis]]));
    add("infeasible for the leader", inVain, dots(colour, 5, 0.45, "ring"));
    shown.forEach((axis, index) => series(add, colour, (move) => move.x[axis], SYMBOLS[index], names[index]));
  });
  return rows.figure();
}
