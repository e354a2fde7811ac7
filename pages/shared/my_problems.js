// The list of drafts. It needs no server but to open one. Follows drafts.js.

const LONGEST_TITLE = 80;

function titleOf(text) {
  const title = text.match(/^[ \t]*title[ \t]*:[ \t]*(\S.*)/im)?.[1] ?? `Untitled: ${text.trim().split("\n", 1)[0]}`;
  return title.length > LONGEST_TITLE ? `${title.slice(0, LONGEST_TITLE - 1)}…` : title.trim();
}

function detailsOf({ text, saved }) {
  const count = text.trim().split("\n").length;
  const time = saved ? new Date(saved).toLocaleString([], { dateStyle: "medium", timeStyle: "short" }) : "";
  return [time, `${count} ${count === 1 ? "line" : "lines"}`].filter(Boolean).join(" · ");
}

function make(tag, properties, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children); // strings stay text
  return element;
}

function download({ text }) {
  const name = titleOf(text).toLowerCase().replace(/[^a-z0-9]+/g, "-").slice(0, 40).replace(/^-|-$/g, "");
  const href = URL.createObjectURL(new Blob([text], { type: "text/plain" }));
  make("a", { href, download: `${name || "problem"}.mlp` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

export default ({ parentElement, setTriggerValue }) => {
  const part = (selector) => parentElement.querySelector(selector);
  const [dialog, remark] = [part("dialog"), part(".remark")];
  const open = (text) => {
    dialog.close();
    setTriggerValue("open", { text });
  };

  const row = (listed) => {
    const item = make("li");
    let draft = listed;
    const current = () => (draft = readDraft(draft.key) ?? draft); // another tab may have gone on with it
    const action = (label, onclick) => make("button", { ariaLabel: `${label} ${titleOf(draft.text)}`, onclick }, label);
    const showKept = () => {
      const words = [make("b", {}, titleOf(draft.text)), make("small", {}, detailsOf(draft))];
      const choice = make("button", { className: "draft", onclick: () => open(current().text) }, ...words);
      item.replaceChildren(choice, action("Download", () => download(current())), action("Delete", remove));
    };
    const remove = () => {
      removeDraft(current().key);
      const undoing = make("button", { onclick: undo }, "Undo");
      item.replaceChildren(make("span", { className: "draft" }, `Deleted “${titleOf(draft.text)}”.`), undoing);
      undoing.focus();
    };
    const undo = () => {
      if (!writeDraft(draft)) {
        remark.textContent = "There was no room to put it back, so it has been downloaded.";
        return download(draft);
      }
      showKept();
      item.firstChild.focus();
    };
    showKept();
    return item;
  };

  part(".new").onclick = () => open(null);
  part(".list").onclick = () => {
    const { drafts = [], unread } = listDrafts() ?? {};
    part("ul").replaceChildren(...drafts.map(row));
    remark.textContent =
      unread === undefined ? "This browser blocks storage, so nothing can be kept."
      : unread ? `${unread} more ${unread === 1 ? "is" : "are"} damaged or from a later version of the app, and left untouched.`
      : drafts.length ? "" : "Nothing yet. Start a new problem, or edit an example.";
    dialog.showModal();
  };
  part(".close").onclick = () => dialog.close();
  dialog.onclick = (event) => event.target === dialog && dialog.close();
  dialog.onkeydown = (event) => event.stopPropagation(); // or Streamlit would take R and C for its own shortcuts
};
