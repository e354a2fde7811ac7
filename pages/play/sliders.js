// Sliders that report while they are dragged. One report is under way at a time, so the server is never outrun.

const PAUSE_MS = 60; // after the server's echo, for its charts to arrive
const PATIENCE_MS = 2000; // then a report counts as lost

const slidersOf = (box) => [...box.querySelectorAll('[type="range"]')];
const valuesOf = (box) => Object.fromEntries(slidersOf(box).map((slider) => [slider.name, slider.exact]));

function report(box) {
  if (box.awaited || !(box.changed || box.tried)) return;
  box.awaited = `${Date.now()}.${Math.random()}`;
  box.send("move", { id: box.awaited, values: box.tried ?? valuesOf(box), isTry: Boolean(box.tried), axis: box.changed, gesture: box.gesture });
  if (box.tried) box.tried = null;
  else box.changed = null;
  box.timer = setTimeout(() => release(box), PATIENCE_MS);
}

function release(box) {
  clearTimeout(box.timer);
  box.awaited = null;
  report(box);
}

function build(box, axes) {
  box.replaceChildren();
  for (const axis of axes) {
    const row = box.appendChild(document.createElement("div"));
    row.appendChild(document.createElement("b")).textContent = axis.name;
    const [slider, field] = ["range", "number"].map((type) => {
      const input = Object.assign(document.createElement("input"), { type, name: axis.index });
      Object.assign(input, { min: axis.lower, max: axis.upper, step: type === "range" || axis.integer ? axis.step : "any" });
      input.setAttribute("aria-label", type === "range" ? axis.name : `Exact ${axis.name}`);
      return row.appendChild(input);
    });
    const move = (value) => {
      slider.value = field.value = slider.exact = Math.min(axis.upper, Math.max(axis.lower, value));
      box.changed = slider.name;
      offerTry(box);
      report(box);
    };
    // A drag, or a key held down, is one move however many values it passes.
    const begin = (event) => event.repeat || (box.gesture = `${Date.now()}.${Math.random()}`);
    slider.onpointerdown = slider.onkeydown = begin;
    slider.oninput = () => move(slider.valueAsNumber);
    field.onchange = (event) => {
      begin(event);
      if (Number.isFinite(field.valueAsNumber)) move(axis.integer ? Math.round(field.valueAsNumber) : field.valueAsNumber);
      else field.value = slider.exact;
    };
  }
}

// A challenge's button is here so that it tries what the sliders show, even if the server has not heard of that yet.
function offerTry(box) {
  const button = box.parentElement.querySelector("button");
  button.hidden = !box.trying;
  if (!box.trying) return;
  const move = slidersOf(box).map((slider) => slider.exact).join();
  const isKnown = box.trying.tried.some((tried) => tried.join() === move);
  button.textContent = isKnown ? "Choose a new move" : box.trying.label;
  button.setAttribute("aria-disabled", isKnown); // not `disabled`, which would drop the keyboard's focus
  button.onclick = () => {
    if (isKnown || box.tried) return;
    box.tried = valuesOf(box);
    report(box);
  };
}

export default ({ parentElement, data, setTriggerValue }) => {
  const box = parentElement.querySelector(".sse-sliders");
  box.send = setTriggerValue;
  box.style.setProperty("--colour", data.colour);
  if (box.built !== JSON.stringify(data.axes)) build(box, data.axes);
  box.built = JSON.stringify(data.axes);
  if (box.awaited && box.awaited === data.echo) {
    clearTimeout(box.timer);
    box.timer = setTimeout(() => release(box), PAUSE_MS);
  }
  const isHandAhead = box.changed || box.tried || (box.awaited && box.awaited !== data.echo);
  [...(isHandAhead ? [] : box.children)].forEach(({ children: [, slider, field] }, index) => {
    if (slider.exact !== data.values[index]) slider.value = field.value = slider.exact = data.values[index];
  });
  box.trying = data.trying;
  offerTry(box);
};
