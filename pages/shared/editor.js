// A text box with line numbers. It sends its text after a pause in typing, and marks the lines that it is told to.
// Every keystroke is stored at once. Follows drafts.js.

const PAUSE_MS = 700;
const UNKEPT =
  "This browser is not keeping your text: its storage is full or blocked. " +
  "Download the problem before you leave, or delete some of My problems.";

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
    if (box.value !== kept.sent) setTriggerValue("edit", { text: (kept.sent = box.value), revision: kept.revision });
  };
  const sendSoon = () => {
    clearTimeout(kept.timer);
    kept.timer = setTimeout(send, PAUSE_MS);
  };
  const store = () => {
    holdTyped({ text: box.value, open: true });
    const key = keepDraft(box.value, kept.stored, kept.key);
    if (key !== null) Object.assign(kept, { key, stored: box.value });
    warn(key === null);
  };
  const warn = (isUnkept) => {
    const [words, place] = [isUnkept ? UNKEPT : "", parentElement.querySelector(".unkept")];
    if (place.textContent !== words) place.textContent = words;
    window.onbeforeunload = isUnkept ? () => box.isConnected || undefined : null;
  };

  // The server's text replaces what is in the box only if it came from elsewhere: a template, a file, the picker.
  // Each of those has a new entry in the history; what was typed at this one is newer than anything the server has.
  if (kept.revision !== data.revision) {
    const [known, typed] = [data.text, typedAt()?.text ?? data.text].map(withPlainLineEnds);
    if (box.value !== typed) box.value = typed;
    Object.assign(kept, { revision: data.revision, sent: known, stored: typed, key: null });
    sendSoon();
  }
  box.oninput = () => {
    store();
    sendSoon();
    number();
  };
  box.onblur = send;
  box.onkeydown = (event) => {
    event.stopPropagation(); // or Streamlit would take R and C for its own shortcuts
    if (event.key !== "Enter" || !(event.ctrlKey || event.metaKey)) return;
    kept.sent = null; // it may have been lost while the server was away
    send();
  };
  box.onscroll = () => (gutter.scrollTop = box.scrollTop);
  number();
};
