// Plays a run's rounds in the browser, so that playback costs the server nothing and works in a handout too.
// However many steps the proof has, it is one position, after the search's last round.

const PLAY_SECONDS = 5; // a whole run at normal speed
// Milliseconds between drawings. A slow computer skips rounds, and keeps most of its time for the user and the solver.
const [FIRST_REST, SHORTEST_REST, LONGEST_REST, REST_A_DRAWING] = [30, 50, 400, 6];
const SETTLE_AFTER = 400; // milliseconds without a new drawing; a hand on a slider is quicker, and is not held up
const SPEEDS = { slow: 0.25, normal: 1, fast: 3, instant: Infinity };
const PHASES = { sample: "sampling", refine: "closing in", proof: "proof" };
const ICONS = {
  play: "M8 5v14l11-7z",
  pause: "M6 5h4v14H6zm8 0h4v14h-4z",
  back: "M6 6h2v12H6zm3.5 6 8.5 6V6z",
  step: "M16 6h2v12h-2zM6 18l8.5-6L6 6z",
};
const icon = (name) => `<svg viewBox="0 0 24 24" aria-hidden="true"><path d="${ICONS[name]}"/></svg>`;
const CHARTS = { samples: samplesFigure, reactions: reactionsFigure, histories: historiesFigure };
const MARKUP = `
<div class="sse-transport" role="group" aria-label="Playback">
  <button data-part="play" class="sse-main"></button>
  <button data-part="back" aria-label="Step back" title="Step back">${icon("back")}</button>
  <button data-part="step" aria-label="Step forward" title="Step forward">${icon("step")}</button>
  <input data-part="scrubber" type="range" min="1" max="1" value="1" aria-label="Round">
  <span data-part="position" class="sse-position"></span>
  <select data-part="speed" aria-label="Speed">
    <option value="slow">Slow</option><option value="normal">Normal speed</option>
    <option value="fast">Fast</option><option value="instant">Instant</option>
  </select>
  <div data-part="alone" class="sse-segments" role="group" aria-label="Charts shown">
    <button value="">All</button><button value="samples">Samples</button>
    <button value="reactions">Reactions</button><button value="histories">Histories</button>
  </div>
</div>
<div class="sse-charts">
  <section>
    <header><h2>Partition samples</h2></header>
    <p>Where each player looks, cell by cell.</p>
    <div data-part="samples" role="figure" aria-label="Partition samples"></div>
  </section>
  <section>
    <header><h2>Reactions</h2></header>
    <p data-part="aboutReactions"></p>
    <div data-part="reactions" role="figure" aria-label="Reactions"></div>
  </section>
  <section>
    <header><h2>Objective histories</h2><label><input data-part="log" type="checkbox"> Log error</label></header>
    <p><span data-part="aboutHistories"></span> <span data-part="bound"></span></p>
    <div data-part="histories" role="figure" aria-label="Objective histories"></div>
  </section>
</div>
<div data-part="choices" class="sse-choices">
  <div data-part="axes" class="sse-axes"></div>
  <div data-part="players" class="sse-picker" role="group" aria-label="Players in the charts"></div>
  <p data-part="thinned" hidden>Only some points are drawn; the samples' CSV has more.</p>
</div>`;

function captions(run) {
  if (!isSearched(run)) return ["", "Each player's value, step by step through the proof. This run sampled no points."];
  if (run.proof.at(-1)?.unbounded) return ["What each move leads to. It goes on beyond the chart.", "The best that was tried. There is no best of all."];
  if (hasLeader(run.header)) return ["What each move of the leader leads to.", "Each player's value at the leader's best so far."];
  return ["Where each search for an equilibrium ended.", "Each player's value at the best equilibrium so far."];
}

// Stands in for the rounds of a search that was skipped, or had no time for any.
function blankFrame({ players }) {
  const samples = players.map(() => ({ x: [], feasible: [], swarm: [] }));
  return { number: 0, phase: "sample", moves: { x: [], F: [], feasible: [], answered: [] }, samples, roundBest: null, best: null };
}

class Playback {
  // `view` is { speed, log, chart, axes, players } as text, the way `onView` reports it and a link keeps it.
  constructor(element, { view = {}, onView = () => {}, autoplay = true } = {}) {
    element.classList.add("sse-playback");
    element.innerHTML = MARKUP;
    const parts = [...element.querySelectorAll("[data-part]")].map((part) => [part.dataset.part, part]);
    Object.assign(this, { element, onView, autoplay, parts: Object.fromEntries(parts) });
    Object.assign(this, { run: null, previous: null, position: 0, playing: false });
    this.picker = new Picker(this.parts, view, () => this.viewChanged());
    const { play, back, step, scrubber, speed, log } = this.parts;
    const calm = matchMedia("(prefers-reduced-motion: reduce)").matches;
    speed.value = Object.hasOwn(SPEEDS, view.speed) ? view.speed : calm ? "instant" : "normal";
    log.checked = view.log === "1";
    play.onclick = () => this.toggle();
    back.onclick = () => this.seek(this.at - 1);
    step.onclick = () => this.seek(this.at + 1);
    scrubber.oninput = () => this.seek(scrubber.value - 1);
    speed.onchange = () => {
      if (speed.value === "instant") this.play();
      this.viewChanged();
    };
    log.onchange = () => this.viewChanged();
    this.alone = Object.hasOwn(CHARTS, view.chart) ? view.chart : "";
    for (const button of this.parts.alone.children) {
      button.onclick = () => {
        this.alone = button.value;
        this.viewChanged();
      };
    }
    this.showTransport();
  }

  get at() {
    return Math.floor(this.position);
  }

  get end() {
    return this.run.frames.length - (this.run.proof.length ? 0 : 1);
  }

  // Takes all of a run's frames so far.
  feed({ problem, header, frames, done, rival, landscape }) {
    const id = header?.id ?? null;
    if (id !== this.run?.id) {
      // The old picture stays, dimmed, until there is a new one.
      if (!frames.length) {
        this.element.classList.add("sse-stale");
        this.element.classList.toggle("sse-empty", done || !this.run);
        return;
      }
      this.begin({ id, problem, header, frames: [], proof: [], received: 0 });
    }
    this.element.classList.remove("sse-stale", "sse-empty");
    frames.slice(this.run.received).forEach((frame) => this.take(frame));
    Object.assign(this.run, { done, rival, landscape });
    if (header) this.run.header = header; // an answer may have refuted the known values
    this.picker.offer(this.run);
    if (!this.autoplay) this.position = this.end;
    if (!this.playing) this.show(); // otherwise the next tick does, once for all that has come by then
  }

  take(frame) {
    const { header, frames, proof } = this.run;
    this.run.received += 1;
    if (frame.phase !== "proof") return frames.push(frame);
    if (!frames.length) frames.push(blankFrame(header));
    proof.push({ ...proof.at(-1), ...frame }); // it holds only what has changed
  }

  begin(run) {
    this.previous = run.problem === this.run?.problem ? this.run : null;
    Object.assign(this, { run, position: 0 });
    if (this.autoplay) this.play();
  }

  viewChanged() {
    const { speed, log } = this.parts;
    this.onView({ speed: speed.value, log: log.checked ? "1" : "", chart: this.alone, ...this.picker.view });
    this.show();
  }

  toggle() {
    if (this.playing) return this.seek(this.at);
    if (this.run?.done && this.at === this.end) this.position = 0;
    this.play();
  }

  seek(position) {
    if (!this.run) return;
    this.playing = false;
    this.position = Math.min(Math.max(position, 0), this.end);
    this.show();
  }

  play() {
    if (!this.run) return;
    clearTimeout(this.timer);
    this.playing = true;
    let before = null;
    const tick = () => {
      if (!this.playing || !this.element.isConnected) return;
      const { frames, done, header } = this.run;
      const now = performance.now();
      const rate = (SPEEDS[this.parts.speed.value] * Math.max(frames.length, done ? 0 : header.rho)) / PLAY_SECONDS;
      const advance = rate === Infinity ? rate : (rate * Math.min(now - (before ?? now), 500)) / 1000;
      before = now;
      this.position = Math.min(this.position + advance, this.end);
      this.playing = !(done && this.at === this.end);
      this.show();
      const rest = Math.min(Math.max(SHORTEST_REST, REST_A_DRAWING * (performance.now() - now)), LONGEST_REST);
      this.timer = setTimeout(tick, rest);
    };
    this.timer = setTimeout(tick, FIRST_REST);
    this.showTransport();
  }

  show() {
    this.showTransport();
    if (!this.run) return;
    const { id, problem, header, frames, proof, received, rival, landscape } = this.run;
    const logError = this.parts.log.checked;
    const { players, choice } = this.picker;
    const revision = `${problem}|${players}|${JSON.stringify(choice)}`;
    const isResting = !this.playing || this.at === this.end;
    const state = [id, this.at, received, !rival, !landscape, logError, this.alone, isResting, revision].join();
    if (state === this.shown) return;
    this.shown = state;
    clearTimeout(this.settling);
    if (isResting) this.settling = setTimeout(() => this.settle(), SETTLE_AFTER);
    const [at, atProof] = [Math.min(this.at, frames.length - 1), this.at === frames.length];
    const best = atProof ? finalBest(this.run) : frames[at].best;
    const scene = { header, frames, proof, at, atProof, best, previous: this.previous, rival, landscape, players, choice, logError, revision };
    const hasPoints = isSearched(this.run) && header.axes.length > 0;
    const names = !hasPoints ? ["histories"] : this.alone ? [this.alone] : Object.keys(CHARTS);
    this.element.classList.toggle("sse-unsearched", !hasPoints);
    document.documentElement.classList.toggle("sse-one-chart", hasPoints && names.length === 1);
    [this.parts.aboutReactions.textContent, this.parts.aboutHistories.textContent] = captions(this.run);
    this.parts.thinned.hidden = !frames.some((frame) => frame.thinned && frame.phase === "sample");
    for (const button of this.parts.alone.children) button.ariaPressed = button.value === this.alone;
    for (const name of Object.keys(CHARTS)) this.parts[name].parentNode.hidden = !names.includes(name);
    const below = this.parts.choices.offsetHeight / remPixels() + 0.6;
    for (const name of names) {
      this.parts[name].dataset.fill = below;
      drawMarked(this.parts[name], CHARTS[name](scene));
    }
    const isOff = this.parts.histories.marks?.some((mark) => mark.name === "bound off the chart");
    this.parts.bound.textContent = isOff ? `The bound, ${+finalBound(this.run).toPrecision(6)}, is off the chart.` : "";
    Object.assign(this.element.dataset, { run: id, round: this.at + 1, rounds: this.end + 1 });
  }

  // One chart at a time, so that a hand that comes back waits for one at most.
  settle() {
    const moving = this.element.querySelector("section:not([hidden]) > .sse-moving");
    if (!moving) return;
    moving.settle();
    this.settling = setTimeout(() => this.settle());
  }

  showTransport() {
    const { play, scrubber, position } = this.parts;
    const action = this.playing ? "Pause" : "Play";
    if (play.title !== action) Object.assign(play, { title: action, ariaLabel: action, innerHTML: icon(action.toLowerCase()) });
    if (!this.run?.frames.length) return;
    const { frames, done } = this.run;
    const round = (at) => frames[at] ?? { number: frames.at(-1).number + 1, phase: "proof" };
    const { number, phase } = round(this.at);
    const words = `Round ${number} of ${round(this.end).number}${done ? "" : "+"} · ${PHASES[phase]}`;
    if (words === position.textContent) return;
    Object.assign(scrubber, { max: this.end + 1, value: this.at + 1, ariaValueText: words });
    position.textContent = words;
  }
}

SSE.Playback = Playback;
