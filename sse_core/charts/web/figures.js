// The three figures of a run, as they stood after one round. Each has a row for every level, leader first.
// `scene` is { header, frames, at, previous, choice, logError, revision }; record.py writes the header and the frames.

const EARLIER_POINTS = 450; // drawn in one panel; more would slow the playback
const SYMBOLS = ["circle", "diamond", "square", "triangle-up"];

// A level's axes, as indices into the header's. Its samples have one column for each that is not averaged.
const axesOf = (header, level) => [...header.axes.keys()].filter((axis) => header.axes[axis].level === level);
const sampledAxes = (header, level) => axesOf(header, level).filter((axis) => !header.axes[axis].averaged);
const shownAxes = ({ header, choice }, level) => choice[level] ?? sampledAxes(header, level).slice(0, 2);
const lastRound = ({ header, frames }) => Math.max(header.rho, frames.at(-1).number);

function spread(points, most = EARLIER_POINTS) {
  if (points.length <= most) return points;
  // By the golden ratio, so that mostly the same points stay from one frame to the next.
  return points.filter((_, index) => (index * 0.6180339887) % 1 < most / points.length);
}

function extent(numbers) {
  const finite = numbers.filter(Number.isFinite);
  if (!finite.length) return [0, 1];
  const low = finite.reduce((a, b) => Math.min(a, b));
  const high = finite.reduce((a, b) => Math.max(a, b));
  // A value that never really changes is drawn flat, not with its rounding noise magnified.
  const least = 0.005 * Math.max(Math.abs(low), Math.abs(high)) || 0.01;
  return high - low < Math.max(least, 1e-6) ? [low - Math.max(least, 0.005), high + Math.max(least, 0.005)] : [low, high];
}

class Rows {
  constructor(scene, name, sharedX) {
    const wanted = scene.header.levels.map((_, level) => (shownAxes(scene, level).length > 1 ? 165 : 105));
    const total = wanted.reduce((a, b) => a + b);
    this.height = Math.max(total, wanted.length > 2 ? 335 : 280);
    this.heights = wanted.map((height) => (height * this.height) / total);
    Object.assign(this, { scene, sharedX, data: [] });
    this.layout = {
      height: this.height,
      margin: { l: 50, r: 8, t: 0, b: 0 },
      showlegend: false,
      hovermode: "closest",
      annotations: [],
      uirevision: `${scene.revision}|${name}`,
    };
  }

  // Adds a level's panel, and returns a function that draws points in it.
  panel(level, x, y, note = "") {
    const id = level ? level + 1 : "";
    const labelled = !this.sharedX || level === this.heights.length - 1;
    const top = this.heights.slice(0, level).reduce((a, b) => a + b, 0);
    const domain = [top + this.heights[level] - (labelled ? 35 : 8), top + 19].map((pixel) => 1 - pixel / this.height);
    const common = { zeroline: false, exponentformat: "e", ...(x.hidden && { visible: false }) };
    this.layout[`xaxis${id}`] = {
      ...common,
      anchor: `y${id}`,
      title: { text: labelled ? x.title : "", standoff: 1 },
      showticklabels: labelled,
      showline: true,
      showgrid: false,
      ...(this.sharedX && level && { matches: "x" }),
    };
    this.layout[`yaxis${id}`] = {
      ...common,
      anchor: `x${id}`,
      domain,
      title: { text: y.title, standoff: 3 },
      nticks: 4,
      ...y.options,
    };
    const { label, colour } = this.scene.header.levels[level];
    this.layout.annotations.push({
      text: `<b>${label}</b>${note && "  " + note}`,
      font: { color: colour, size: 12 },
      ...{ xref: "paper", yref: "paper", x: 0, y: domain[1], xanchor: "left", yanchor: "bottom", showarrow: false },
    });
    const add = (name, points, look) =>
      this.data.push({
        type: "scatter",
        mode: look.line ? "lines" : "markers",
        name,
        meta: level,
        xaxis: `x${id}`,
        yaxis: `y${id}`,
        x: points.map((point) => point[0]),
        y: points.map((point) => point[1]),
        hovertemplate: look.hoverinfo ? "" : `${name}<br>${x.title} = %{x:.6~g}<br>${y.title} = %{y:.6~g}<extra></extra>`,
        ...look,
      });
    // Unseen corners hold the axes still. A range in the layout would do so too, but undo the zoom when it changed.
    const corners = [0, 1].map((end) => [x.range[end], y.range[end]]);
    add("corners", corners, { marker: { size: 11, opacity: 0 }, hoverinfo: "skip" });
    return add;
  }

  figure() {
    return { data: this.data, layout: this.layout };
  }
}

const dots = (color, size, opacity = 1, symbol = "circle") => ({ marker: { color, size, symbol }, opacity });
const STAR = { marker: { symbol: "star", size: 13, color: COLOURS.INK, line: { color: COLOURS.PAPER, width: 1 } } };

function samplesFigure(scene) {
  const { header, frames, at } = scene;
  const rows = new Rows(scene, "samples", false);
  const now = frames[at];
  header.levels.forEach(({ colour }, level) => {
    const shown = shownAxes(scene, level);
    if (!shown.length) {
      rows.panel(level, { range: [0, 1], hidden: true }, { range: [0, 1] }, "moves once the scenario is known");
      return;
    }
    const [across, up] = shown.map((axis) => header.axes[axis]);
    const columns = shown.map((axis) => sampledAxes(header, level).indexOf(axis));
    const place = (point, frame) => [point[columns[0]], up ? point[columns[1]] : frame.number];
    const x = { title: across.name, range: across.range };
    const y = { title: up?.name ?? "round", range: up?.range ?? [0, lastRound(scene)], options: { showgrid: false } };
    const add = rows.panel(level, x, y);

    const inside = ({ edges, range }) => edges.map((edge) => Math.min(Math.max(edge, range[0]), range[1]));
    const walls = inside(across).map((edge) => y.range.map((end) => [edge, end]));
    const floors = (up ? inside(up) : []).map((edge) => x.range.map((end) => [end, edge]));
    const apart = (segments) => segments.flatMap((segment) => [...segment, [null, null]]);
    add("cells", apart([...walls, ...floors]), { line: { color: colour, width: 1 }, opacity: 0.25, hoverinfo: "skip" });

    const representatives = (some, feasible) =>
      some.flatMap((frame) => {
        const samples = frame.samples[level];
        return samples.x.filter((_, row) => samples.feasible[row] === feasible).map((point) => place(point, frame));
      });
    const landed = (some) => some.flatMap((frame) => (frame.samples[level].swarm.at(-1) ?? []).map((point) => place(point, frame)));
    const earlier = frames.slice(0, at);
    add("earlier sample", spread(representatives(earlier, 1)), dots(colour, 4, 0.4));
    add("earlier infeasible", spread(representatives(earlier, 0), 300), dots(colour, 4, 0.3, "circle-open"));
    add("earlier particle", spread(landed(earlier), 100), dots(COLOURS.INK, 4, 0.3, "x-thin-open"));
    const flight = now.samples[level].swarm;
    const paths = (flight[0] ?? []).map((_, particle) => flight.map((step) => place(step[particle], now)));
    add("flight", apart(paths), { line: { color: COLOURS.INK, width: 1 }, opacity: 0.3, hoverinfo: "skip" });
    add("sample", representatives([now], 1), dots(colour, 7));
    add("infeasible", representatives([now], 0), dots(colour, 7, 1, "circle-open"));
    add("particle", landed([now]), dots(COLOURS.INK, 6, 1, "x-thin-open"));
    add("best", now.best ? [[now.best.x[shown[0]], up ? now.best.x[shown[1]] : now.number]] : [], STAR);
  });
  return rows.figure();
}

function reactionsFigure(scene) {
  const { header, frames, at, previous } = scene;
  const rows = new Rows(scene, "reactions", true);
  const across = shownAxes(scene, 0)[0] ?? 0;
  const x = { title: `leader's move ${header.axes[across].name}`, range: header.axes[across].range };
  const moves = (some, feasible = 1) =>
    some.flatMap(({ moves }) => moves.x.map((x, row) => ({ x, F: moves.F[row] })).filter((_, row) => moves.feasible[row] === feasible));
  const [earlier, now] = [spread(moves(frames.slice(0, at))), moves([frames[at]])];
  const best = frames[at].best ? [frames[at].best] : [];
  // With more moves than one, or other axes, the previous run's points would not make a line.
  const comparable = previous?.header.axes.length === header.axes.length && axesOf(header, 0).length === 1;
  const before = comparable ? spread(moves(previous.frames), 200).sort((a, b) => a.x[0] - b.x[0]) : [];

  const series = (add, colour, read, symbol) => {
    const points = (some) => some.map((move) => [move.x[across], read(move)]);
    add("previous run", points(before), { line: { color: COLOURS.MUTED, width: 1.5 }, opacity: 0.5 });
    add("earlier move", points(earlier), dots(colour, 4, 0.45, symbol));
    add("move", points(now), dots(colour, 7, 1, symbol));
    add("best", points(best), STAR);
  };
  header.levels.forEach(({ colour, sense }, level) => {
    if (level === 0) {
      const range = extent(moves(frames).map((move) => move.F[0]));
      const add = rows.panel(0, x, { title: "F1", range }, `gets (${sense === "min" ? "lower" : "higher"} is better)`);
      // They have no objective to speak of, so they lie along the bad edge.
      const edge = sense === "min" ? range[1] + (range[1] - range[0]) / 8 : range[0] - (range[1] - range[0]) / 8;
      const refused = spread(moves(frames.slice(0, at + 1), 0), 150).map((move) => [move.x[across], edge]);
      add("infeasible", refused, { ...dots(colour, 5, 0.45, "circle-open"), hovertemplate: "infeasible at %{x:.6~g}<extra></extra>" });
      series(add, colour, (move) => move.F[0], "circle");
      return;
    }
    const averaged = axesOf(header, level).filter((axis) => header.axes[axis].averaged);
    const shown = [...new Set([...shownAxes(scene, level), ...averaged])].slice(0, SYMBOLS.length);
    const names = shown.map((axis) => header.axes[axis].name);
    const key = shown.length > 1 ? names.map((name, index) => `${"●◆■▲"[index]} ${name}`).join("  ") : "";
    const y = { title: names.join(", "), range: extent(shown.flatMap((axis) => header.axes[axis].range)) };
    const add = rows.panel(level, x, y, `answers ${key}`);
    shown.forEach((axis, index) => series(add, colour, (move) => move.x[axis], SYMBOLS[index]));
  });
  return rows.figure();
}

function historiesFigure(scene) {
  const { header, frames, at, previous, logError } = scene;
  const rows = new Rows(scene, `histories ${logError}`, true);
  const x = { title: "round", range: [1, lastRound(scene)] };
  header.levels.forEach(({ colour, known, published }, level) => {
    const target = known ?? frames.at(-1).best?.F[level] ?? null;
    const error = (value) => Math.max(Math.abs(value - target) / Math.max(1, Math.abs(target)), 1e-12);
    const shown = (value) => (value == null || (logError && target === null) ? null : logError ? error(value) : value);
    const course = (some, kind) => some.map((frame) => [frame.number, shown(frame[kind]?.F[level])]);
    const all = [...course(frames, "roundBest"), ...course(frames, "best")].map((point) => point[1]);
    const y = logError
      ? { title: "error", range: extent([...all, 1]), options: { type: "log", exponentformat: "power" } }
      : { title: `F${level + 1}`, range: extent([...all, known, published]), options: { type: "linear" } };
    if (logError && y.range[0] <= 0) y.range = [1e-12, 1];
    const add = rows.panel(level, x, y, logError ? `against ${known === null ? "this run's last" : "the known"} value` : "");
    const flat = (value) => (value === null ? [] : x.range.map((end) => [end, value]));
    add("published", flat(shown(published)), { line: { color: COLOURS.MUTED, width: 1.5, dash: "dot" } });
    add("known", flat(logError ? null : known), { line: { color: COLOURS.INK, width: 1, dash: "dash" } });
    const faint = { line: { color: COLOURS.MUTED, width: 2, shape: "hv" }, opacity: 0.5 };
    add("previous run", course(previous?.frames ?? [], "best"), faint);
    const sofar = frames.slice(0, at + 1);
    add("best of the round", spread(course(sofar, "roundBest")), dots(colour, 4, 0.55));
    add("best so far", course(sofar, "best"), { line: { color: colour, width: 2.5, shape: "hv" } });
    add("now", course([frames[at]], "best"), dots(colour, 8));
  });
  return rows.figure();
}
