// A text box with line numbers. It sends its text after a pause in typing, and marks the lines that it is told to.

const PAUSE_MS = 700;

export default ({ parentElement, data, setTriggerValue }) => {
  const box = parentElement.querySelector("textarea");
  const gutter = parentElement.querySelector(".gutter");
  const kept = (box.kept ??= {});

  const number = () => {
    const count = box.value.split("\n").length;
    const marks = box.value === data.text ? data.marks : {};
    const lines = Array.from({ length: count }, (_, index) => {
      const line = document.createElement("div");
      return Object.assign(line, { textContent: index + 1, className: marks[index + 1] ?? "" });
    });
    gutter.replaceChildren();
    for (const line of lines) gutter.append(line);
    gutter.scrollTop = box.scrollTop;
  };
  const send = () => {
    clearTimeout(kept.timer);
    if (box.value !== kept.sent) setTriggerValue("edit", (kept.sent = box.value));
  };

  // The server's text replaces what is in the box only if it came from elsewhere: a template, a file, the picker.
  if (kept.revision !== data.revision) {
    clearTimeout(kept.timer);
    kept.revision = data.revision;
    kept.sent = box.value = data.text;
  }
  box.oninput = () => {
    clearTimeout(kept.timer);
    kept.timer = setTimeout(send, PAUSE_MS);
    number();
  };
  box.onblur = send;
  box.onkeydown = (event) => {
    event.stopPropagation(); // or Streamlit would take R and C for its own shortcuts
    if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) send();
  };
  box.onscroll = () => (gutter.scrollTop = box.scrollTop);
  number();
};
