// Sliders that report while they are dragged. One report is under way at a time, so the server is never outrun.

const PAUSE_MS = 60; // after the server's echo, for its charts to arrive
const PATIENCE_MS = 2000; // then a report counts as lost

function report(box) {
  if (box.awaited || !box.changed) return;
  const values = Object.fromEntries([...box.querySelectorAll('[type="range"]')].map((s) => [s.name, s.exact]));
  box.awaited = `${Date.now()}.${Math.random()}`;
  box.send("move", { id: box.awaited, values, axis: box.changed, gesture: box.gesture });
  box.changed = null;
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
  if (box.changed || (box.awaited && box.awaited !== data.echo)) return; // the hand is ahead of the server
  [...box.children].forEach(({ children: [, slider, field] }, index) => {
    if (slider.exact !== data.values[index]) slider.value = field.value = slider.exact = data.values[index];
  });
};
