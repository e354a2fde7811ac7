// Shows the frame of a lesson that its dials point to. All frames are here already, so no move waits for the server.

const REM_FOR_THE_CAPTION = 3.5;

function add(parent, tag, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

function show(box) {
  const { film, dials, position } = box;
  const frame = film.frames[position.reduce((index, at, dial) => index * dials[dial].positions.length + at, 0)];
  box.querySelector(".sse-readout").innerHTML = frame.words; // a lesson's own words, never a user's
  for (const slider of box.querySelectorAll('[type="range"]')) {
    slider.nextSibling.textContent = slider.ariaValueText = dials[slider.dial].positions[position[slider.dial]];
  }
  // A panel with no trace on it would lose its axes.
  const anchors = Object.keys(film.still.layout)
    .filter((key) => key.startsWith("xaxis"))
    .map((key) => ({ x: [], y: [], showlegend: false, xaxis: `x${key.slice(5)}`, yaxis: `y${key.slice(5)}` }));
  const moving = frame.traces.map((index) => film.traces[index]);
  const data = [...anchors, ...film.still.data, ...(box.guessed ? film.spoilers : []), ...moving];
  SSE.draw(box.querySelector(".sse-chart"), { data, layout: { ...film.still.layout, showlegend: true } });
}

function save(box) {
  if (box.saving && box.isConnected) box.send("position", box.position);
  clearTimeout(box.saving);
  box.saving = null;
}

function build(box, { dials, position, caption, film }) {
  Object.assign(box, { dials, position, film: JSON.parse(film) });
  const row = add(box, "div", { className: "sse-dials" });
  // Sent any later, its rerun could replace that of a click on the next button, and Streamlit would drop the click.
  for (const leaving of ["focusout", "pointerleave"]) row.addEventListener(leaving, () => save(box));
  dials.forEach(({ label, positions }, dial) => {
    const turn = (event) => {
      position[dial] = Number(event.target.value);
      cancelAnimationFrame(box.drawing);
      box.drawing = requestAnimationFrame(() => show(box));
      clearTimeout(box.saving);
      box.saving = setTimeout(() => save(box), 500);
    };
    const group = add(row, "div", { className: positions.length > 3 ? "sse-slide" : "sse-pick" });
    add(group, "span", { textContent: label });
    if (positions.length > 3) {
      add(group, "input", { type: "range", max: positions.length - 1, value: position[dial], ariaLabel: label, dial, oninput: turn });
      add(group, "b");
      return;
    }
    Object.assign(group, { role: "radiogroup", ariaLabel: label });
    positions.forEach((words, value) => {
      const option = add(group, "label");
      add(option, "input", { type: "radio", name: `dial${dial}`, value, checked: value === position[dial], oninput: turn });
      option.append(words);
    });
  });
  add(box, "p", { className: "sse-readout", role: "status" });
  add(box, "div", { className: "sse-chart", role: "figure", ariaLabel: caption }).dataset.fill = REM_FOR_THE_CAPTION;
  add(box, "p", { className: "sse-caption", textContent: caption });
}

export default ({ parentElement, data, setTriggerValue }) => {
  const box = parentElement.querySelector(".sse-film");
  box.send = setTriggerValue;
  if (!box.film) build(box, data);
  if (box.guessed === data.guessed) return;
  box.guessed = data.guessed;
  show(box);
};
