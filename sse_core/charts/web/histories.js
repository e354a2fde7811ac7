// The third figure of a run: the objectives round by round and, in a stretch of its own after the rounds, the proof.

const PROOF_SHARE = 0.4; // the width of that stretch beside the rounds', however many steps the proof takes
const [EARLY_REACH, LATEST_REACH] = [1, 4]; // how far from the curve a bound is still shown, in heights of the curve
const WIDEST_GAP = 0.5; // of the best value: the latest bound is shown this far off, however flat that makes the curve
const LONG_PROOF = 10; // steps; of such a proof, the whole second half counts as the latest bound does
const PROVED = "#1f9350";

const finalBest = ({ frames, proof }) => (proof.at(-1) ?? frames.at(-1)).best;
const finalBound = ({ proof }) => proof.at(-1)?.bound ?? null;
const isSearched = ({ frames }) => frames[0].number > 0;
const proofHasNews = (run) => !isSearched(run) || run.proof.some((step) => step.bound !== null || step.best?.F[0] !== run.proof[0].best?.F[0]);

// Those of the bounds that the axis makes room for, beside the curve of `values`. Early ones can be absurdly far off.
function nearBounds(bounds, values) {
  const finite = values.filter(Number.isFinite);
  const [low, high] = [Math.min, Math.max].map((pick) => finite.reduce((a, b) => pick(a, b), finite[0]));
  if (!finite.length || isFlat(low, high)) return bounds.slice(Math.floor(bounds.length / 4));
  const distance = (bound) => (bound === null ? Infinity : Math.max(low - bound, bound - high, 0));
  const widest = Math.max(LATEST_REACH * (high - low), WIDEST_GAP * Math.abs(finite.at(-1)));
  const latest = bounds.slice(bounds.length < LONG_PROOF ? -1 : Math.floor(bounds.length / 2));
  const gap = latest.map(distance).find((far) => far <= widest);
  if (gap === undefined) return [];
  return bounds.filter((bound) => distance(bound) <= gap + EARLY_REACH * (high - low + gap));
}

function historiesFigure(scene) {
  const { header, frames, at, proof, atProof, previous, rival, logError } = scene;
  const rows = new Rows(scene, `histories ${logError}`, true);
  const runs = previous ? [scene, previous] : [scene];
  const rounds = runs.some(isSearched) ? Math.max(...runs.map(lastRound), rival?.frames.at(-1)?.number ?? 0) : 0;
  const stretch = !rounds ? 1 : runs.some(proofHasNews) ? PROOF_SHARE * rounds : 0;
  const x = { title: rounds ? "round" : "", range: [0, rounds + stretch] };
  // Each step holds until the next, and the last until the end.
  const inStretch = (steps) =>
    stretch && steps.length ? [...steps, steps.at(-1)].map((step, index) => ({ ...step, number: rounds + (stretch * index) / steps.length })) : [];
  const steps = inStretch(proof);
  const [sofar, proved] = [frames.slice(0, at + 1), atProof ? steps : []];

  scene.players.forEach((player) => {
    const { name, colour, known, published } = header.players[player];
    const optimum = player || !hasLeader(header) ? null : (proof.at(-1)?.optimum ?? rival?.optimum ?? null);
    const target = known ?? optimum ?? finalBest(scene)?.F[player] ?? null;
    const error = (value) => Math.max(Math.abs(value - target) / Math.max(1, Math.abs(target)), 1e-12);
    const shown = (value) => (value == null || (logError && target === null) ? null : logError ? error(value) : value);
    const course = (some, kind, whose = player) => some.map((frame) => [frame.number, shown(frame[kind]?.F[whose])]);
    // A slider may have changed how many players there are.
    const players = previous?.header.players ?? [];
    const was = players.length === header.players.length ? player : players.findIndex((other) => other.name === name);
    const before = was < 0 ? [] : course([...previous.frames, ...inStretch(previous.proof)], "best", was);
    const own = [...course(frames, "roundBest"), ...course([...frames, ...steps], "best")].map((point) => point[1]);
    const rivalBefore = was < 0 ? [] : course(previous.rival?.frames ?? [], "best", was);
    const all = [...own, ...[...before, ...rivalBefore, ...course(rival?.frames ?? [], "best")].map((point) => point[1])];
    const bounds = player ? [] : steps.map((step) => shown(step.bound));
    const y = logError
      ? { title: "error", range: decades([...all, bounds.at(-1), 1]), options: { type: "log" } }
      : { title: `F${player + 1}`, range: extent([...all, known, published, optimum, ...nearBounds(bounds, own)]), options: { type: "linear" } };
    const against = known !== null ? "the known value" : optimum !== null ? "the proved optimum" : "this run's last value";
    const add = rows.panel(player, x, y, logError ? `against ${against}` : "");
    const flat = (value) => (value === null ? [] : x.range.map((end) => [end, value]));
    const untimed = { titles: [null, y.title] }; // a place in the proof's stretch is no round
    add("proved optimum", flat(logError ? null : optimum), line(PROVED, 6, 0.45, untimed));
    add("published", flat(shown(published)), line(COLOURS.MUTED, 1.5, 1, { dash: "2 3", ...untimed }));
    add("known", flat(logError ? null : known), line(COLOURS.INK, 1, 1, { dash: "7 5", ...untimed }));
    add("previous run", before, line(COLOURS.MUTED, 2, 0.55, { steps: true, ...untimed }));
    add("previous run", rivalBefore, rivalLine({ colour: COLOURS.MUTED }, { width: 1.5, opacity: 0.5 }));
    add("best of the round", spread(course(sofar, "roundBest")), dots(colour, 4, 0.55));
    add("best so far", course(sofar, "best"), line(colour, 2.5, 1, { steps: true }));
    add("best in the proof", course([frames[at], ...proved], "best"), line(colour, 2.5, 1, { steps: true, ...untimed }));
    add("now", course([proved.at(-1) ?? frames[at]], "best"), { ...dots(colour, 8), ...(proved.length && untimed) });
    if (rival) add(rival.name, course(rivalFrames(scene), "best"), rivalLine(rival));
    addRivalBest(scene, add, (frame) => course([frame], "best")[0]);
    if (player) return;
    const bound = proved.map((step, index) => [step.number, bounds[index]]);
    add("bound", bound, line(COLOURS.INK, 1.5, 1, { steps: true, ...untimed }));
    const [end, last] = bound.at(-1) ?? [null, null];
    if (last === null) return;
    const [low, high] = y.range;
    const held = Math.min(Math.max(last, low), high);
    const symbol = Math.abs(last - held) < (high - low) / 100 ? "diamond" : last > held ? "triangle" : "down";
    add(symbol === "diamond" ? "bound now" : "bound off the chart", [[end, held]], { ...dots(COLOURS.INK, 7, 1, symbol), titles: [] });
  });
  if (stretch) markStretch(rows, rounds, stretch);
  return rows.figure();
}

function markStretch({ layout, scene }, rounds, stretch) {
  const power = 10 ** Math.floor(Math.log10(rounds / 4));
  const tick = power * [1, 2, 5, 10].find((digit) => digit * power >= rounds / 4);
  const ticks = Array.from({ length: rounds && Math.ceil((0.95 * rounds) / tick) }, (_, index) => index * tick);
  layout.shapes = scene.players.map((_, row) => {
    const id = panelSuffix(row);
    Object.assign(layout[`xaxis${id}`], { tickvals: [...ticks, rounds + stretch / 2], ticktext: [...ticks.map(String), "proof"] });
    const place = { xref: `x${id}`, yref: `y${id} domain`, x0: rounds, x1: rounds + stretch, y0: 0, y1: 1 };
    return { type: "rect", ...place, fillcolor: COLOURS.MUTED, opacity: 0.12, line: { width: 0 }, layer: "below" };
  });
}
