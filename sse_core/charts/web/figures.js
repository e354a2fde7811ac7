// The figures of a run, as they stood after one round; histories.js has the third. Each has a row for each player
// in `scene.players`. `scene` is { header, frames, proof, at, atProof, best, previous, players, choice, logError,
// revision }. record.py writes the header, the search's frames and the proof's steps. At the proof, `at` is the
// search's last frame. backdrop.js has the scene's `rival` and `landscape`.

const EARLIER_POINTS = 1200; // drawn in one panel; more would slow the playback
const LONGEST_TITLE = 14; // letters that fit beside a row
const SYMBOLS = ["dot", "diamond", "square", "triangle"];

// A player's axes of one kind, as indices into the header's. Its samples have one column for each that is a move.
const axesOf = ({ axes }, player, kind = "move") => [...axes.keys()].filter((axis) => axes[axis].player === player && axes[axis].kind === kind);
const shownAxes = ({ header, choice }, player) => choice[player] ?? axesOf(header, player).slice(0, 2);
const hasLeader = ({ players }) => players[1]?.level !== 0;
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

// Where a variable has no bound, its axis ends a little past the values that it took. If the first player's moves have
// none either, some were tried far out, so only the better half counts.
function rangeOf(scene, axis) {
  const { axes, players } = scene.header;
  const { range, open } = axes[axis];
  if (!open.includes(true)) return range;
  const sign = players[0].sense === "min" ? 1 : -1;
  const tried = scene.frames.flatMap(({ moves }) => moves.x.flatMap((x, row) => (moves.feasible[row] ? [[x[axis], sign * moves.F[row][0]]] : [])));
  const share = axes.some((other) => other.player === 0 && other.open.includes(true)) ? 0.5 : 1;
  const counted = tried.sort((a, b) => a[1] - b[1]).slice(0, Math.ceil(share * tried.length));
  const seen = [...counted.map(([value]) => value), finalBest(scene)?.x[axis]].filter(Number.isFinite);
  const ends = range.filter((_, side) => !open[side]);
  if (seen.every((value) => ends.some((end) => Math.abs(value - end) < 1e-6 * (range[1] - range[0])))) return range;
  const [low, high] = extent([...seen, ...ends]);
  const wider = extent([low - (high - low) / 4, high + (high - low) / 4]);
  return range.map((end, side) => (open[side] ? wider[side] : end));
}

function decades(numbers) {
  const [low, high] = extent(numbers.filter((number) => number > 0).map(Math.log10));
  return [10 ** Math.floor(low), 10 ** Math.ceil(high)];
}

// Holds an axis still, with a share of its length to spare. A `range` would undo the zoom whenever it changed.
function held({ range, options }, spare) {
  const [low, high] = options?.type === "log" ? range.map(Math.log10) : range;
  const margin = spare * (high - low || 1);
  return { autorangeoptions: { minallowed: low - margin, maxallowed: high + margin } };
}

class Rows {
  // `players` has the player of each row.
  constructor(scene, name, sharedX, players = scene.players) {
    const wanted = players.map((player, row) => (players.indexOf(player) === row && shownAxes(scene, player).length > 1 ? 165 : 105));
    const total = wanted.reduce((a, b) => a + b);
    const labelled = wanted.map((_, row) => !sharedX || row === wanted.length - 1);
    const panels = wanted.map((weight, row) => ({ weight, above: 19, below: labelled[row] ? 35 : 8 }));
    Object.assign(this, { scene, sharedX, labelled, count: 0, data: [], marks: [] });
    this.layout = {
      height: Math.max(total, wanted.length > 2 ? 335 : 280),
      meta: { stack: { panels } },
      margin: { l: 50, r: 8, t: 0, b: 0 },
      annotations: [],
      uirevision: `${scene.revision}|${name}`,
    };
  }

  // Adds the next row, and returns a function that draws points in it. An axis's `label` is its title, escaped.
  panel(player, x, y, note = "") {
    const row = this.count++;
    const [id, labelled] = [panelSuffix(row), this.labelled[row]];
    const common = { zeroline: false, ticks: "", exponentformat: "e", ...(x.hidden && { visible: false }) };
    this.layout[`xaxis${id}`] = {
      ...common,
      title: { text: labelled ? (x.label ?? x.title) : "", standoff: 1 },
      showticklabels: labelled,
      ...held(x, 0.04),
      showline: true,
      showgrid: false,
      ...(this.sharedX && row && { matches: "x" }),
    };
    this.layout[`yaxis${id}`] = {
      ...common,
      title: { text: y.label ?? y.title, standoff: 3 },
      nticks: 5,
      ...held(y, 0.08),
      ...y.options,
    };
    const { label, colour } = this.scene.header.players[player];
    this.layout.annotations.push({
      text: `<b>${label}</b>${note && "  " + note}`,
      font: { color: colour, size: 12 },
      ...{ xref: "paper", yref: `y${id} domain`, x: 0, y: 1, xanchor: "left", yanchor: "bottom", showarrow: false },
    });
    // Unseen corners, as a panel without a trace would lose its axes.
    const unseen = { mode: "markers", marker: { size: 6, opacity: 0 }, hoverinfo: "skip" };
    this.data.push({ x: x.range, y: y.range, xaxis: `x${id}`, yaxis: `y${id}`, ...unseen });
    return (name, points, look) =>
      this.marks.push({
        name,
        panel: row,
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
  scene.players.forEach((player) => {
    const [{ colour }, shown] = [header.players[player], shownAxes(scene, player)];
    if (!shown.length) {
      const note = axesOf(header, player, "mean").length ? "moves once the scenario is known" : "has no variable";
      rows.panel(player, { range: [0, 1], hidden: true }, { range: [0, 1] }, note);
      return;
    }
    const [across, up] = shown.map((axis) => ({ ...header.axes[axis], range: rangeOf(scene, axis) }));
    const columns = shown.map((axis) => axesOf(header, player).indexOf(axis));
    const place = (point, frame) => [point[columns[0]], up ? point[columns[1]] : frame.number];
    const x = { title: across.name, label: across.label, range: across.range };
    const y = { title: up?.name ?? "round", label: up?.label, range: up?.range ?? [0, lastRound(scene)], options: { showgrid: false } };
    const { traces = [], note } = player ? {} : shading(scene, shown, y.range);
    const add = rows.panel(player, x, y, note);
    rows.data.push(...traces); // the leader's row is the first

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
    const placeBest = ({ x }, round) => [x[shown[0]], up ? x[shown[1]] : round];
    addRivalBest(scene, add, (frame) => placeBest(frame.best, Math.min(frame.number, now.number)));
    add("best", best ? [placeBest(best, now.number)] : [], STAR);
  });
  return rows.figure();
}

function reactionsFigure(scene) {
  const { header, frames, at, previous } = scene;
  const bottom = header.players.length - 1;
  const duals = axesOf(header, bottom, "dual");
  const rows = new Rows(scene, "reactions", true, [...scene.players, ...(duals.length ? [bottom] : [])]);
  const across = shownAxes(scene, 0)[0] ?? 0;
  const whose = hasLeader(header) && header.axes[across].player === 0 ? "leader's move " : "";
  const x = { title: whose + header.axes[across].name, label: whose + header.axes[across].label, range: rangeOf(scene, across) };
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
  const comparable = previous?.header.axes.length === header.axes.length && axesOf(header, 0).length === 1 && hasLeader(header);
  const before = comparable ? spread(moves(previous.frames), 200).sort((a, b) => a.x[0] - b.x[0]) : [];

  const series = (add, colour, read, symbol, title) => {
    const titles = [x.title, title];
    const points = (some) => some.map((move) => [move.x[across], read(move)]);
    add("previous run", points(before), line(COLOURS.MUTED, 1.5, 0.6, { titles }));
    add("earlier move", points(earlier), { ...dots(colour, 3.5, 0.5, symbol), titles });
    add("move", points(now), { ...dots(colour, boldSize(now), 1, symbol), titles });
    addRivalBest(scene, add, (frame) => points([frame.best])[0], { titles });
    add("best", points(best), { ...STAR, titles });
  };
  const objective = (player) => {
    const [{ colour, sense }, title] = [header.players[player], `F${player + 1}`];
    const inView = (move) => move && move.x[across] >= x.range[0] && move.x[across] <= x.range[1];
    const { curve = [], lone = [], ends = [] } = player ? {} : profile(scene, across, x.range);
    const drawn = [...moves(frames), ...before, finalBest(scene), scene.rival?.frames.at(-1)?.best].filter(inView);
    const range = extent([...drawn.map((move) => move.F[player]), ...ends]);
    // Infeasible moves have no objective to speak of, so they lie along the bad edge.
    const bad = sense === "min" ? 1 : 0;
    if (frames.some((frame) => frame.moves.feasible.includes(0))) range[bad] += (range[bad] - range[1 - bad]) / 8;
    const add = rows.panel(player, x, { title, range }, `gets (${sense === "min" ? "lower" : "higher"} is better)`);
    add("landscape", curve, line(GOLD, 2, 1, { titles: [x.title, title] }));
    add("landscape", lone, { ...dots(GOLD, 9, 0.7, "square"), titles: [x.title, title] });
    const edge = refused.map((move) => [move.x[across], range[bad]]);
    add("infeasible", edge, { ...dots(colour, 5, 0.45, "ring"), titles: [x.title] });
    series(add, colour, (move) => move.F[player], "dot", title);
  };
  const answers = (player, shown, verb) => {
    const [{ colour }, axes] = [header.players[player], shown.map((axis) => header.axes[axis])];
    const key = axes.map(({ label }, index) => `${"●◆■▲"[index]} ${label}`).join("  ");
    const names = axes.map(({ name }) => name).join(", ");
    const label = names.length > LONGEST_TITLE ? "" : axes.map(({ label }) => label).join(", ");
    const y = { title: names, label, range: extent(shown.flatMap((axis) => rangeOf(scene, axis))) };
    const add = rows.panel(player, x, y, `${verb} ${shown.length > 1 || !label ? key : ""}`);
    const inVain = shown.flatMap((axis) => refused.filter((move) => move.answered).map(({ x }) => [x[across], x[axis]]));
    add(hasLeader(header) ? "infeasible for the leader" : "no equilibrium", inVain, dots(colour, 5, 0.45, "ring"));
    shown.forEach((axis, index) => series(add, colour, (move) => move.x[axis], SYMBOLS[index], axes[index].name));
  };
  for (const player of scene.players) {
    const shown = [...shownAxes(scene, player), ...axesOf(header, player, "mean")].slice(0, SYMBOLS.length);
    if (player === 0 || !shown.length) objective(player);
    else answers(player, shown, header.players[player].level ? "answers" : "plays");
  }
  if (duals.length) answers(bottom, duals, "prices");
  return rows.figure();
}
