// What the browser keeps of the user's text. docs/app.md describes the format, which must always open.

const DRAFT = "sse.draft.";
const VERSION = 1;
const TYPED = "sse.typed.";
const MOST_ENTRIES = 50; // as many as a browser's history holds
const SHORT_TEXT = 40; // characters: so few are not worth keeping when they are typed over

// Later ones sort last.
const newName = () => `${Date.now().toString(36)}-${Math.random().toString(36).slice(2, 8)}`;

// As a text box has them.
const withPlainLineEnds = (text) => text.replace(/\r\n?/g, "\n");

// Storage throws when it is full, and even when it is named if it is blocked. Gives null then.
function attempt(action) {
  try {
    return action() ?? null;
  } catch {
    return null;
  }
}

function readDraft(key) {
  const stored = attempt(() => JSON.parse(localStorage.getItem(key)));
  const isSound = stored?.version === VERSION && typeof stored.text === "string";
  return isSound ? { key, text: stored.text, saved: Number.isFinite(stored.saved) ? stored.saved : 0 } : null;
}

// The latest first, with a count of those that are damaged or of a later version. Null if storage is blocked.
function listDrafts() {
  const keys = attempt(() => Object.keys(localStorage).filter((key) => key.startsWith(DRAFT)));
  const drafts = keys?.map(readDraft).filter(Boolean);
  return keys && { drafts: drafts.sort((one, other) => other.saved - one.saved), unread: keys.length - drafts.length };
}

function writeDraft({ key, text, saved }) {
  return attempt(() => (localStorage.setItem(key, JSON.stringify({ version: VERSION, text, saved })), key));
}

const removeDraft = (key) => attempt(() => localStorage.removeItem(key));

function isTypedOver(before, after) {
  const most = Math.min(before.length, after.length);
  let [start, end] = [0, 0];
  while (start < most && before[start] === after[start]) start++;
  while (start + end < most && before.at(-1 - end) === after.at(-1 - end)) end++;
  return before.length > SHORT_TEXT && start + end < before.length / 2;
}

// Keeps a text that came of editing `before`, and gives its key, or null if it could not. A draft changes only while it
// holds just what the box held, so neither another tab nor a link can overwrite it: they start one of their own.
// `key` is where `before` was kept; with it, a keystroke need not read every draft.
function keepDraft(text, before = "", key = null) {
  const holding = (wanted) => listDrafts()?.drafts.find((draft) => draft.text === wanted)?.key;
  const isEdit = before.trim() && !isTypedOver(before, text);
  const own = isEdit && (key && readDraft(key)?.text === before ? key : holding(before));
  if (!text.trim()) return (own && removeDraft(own), "");
  return (!own && holding(text)) || writeDraft({ key: own || DRAFT + newName(), text, saved: Date.now() });
}

// Each entry of this tab's history has the editor's text too, as `{ text, open }`, for a reload and for Back.
function typedAt(entry = history.state?.entry) {
  const typed = entry && attempt(() => JSON.parse(sessionStorage.getItem(TYPED + entry)));
  return typeof typed?.text === "string" ? typed : null;
}

function holdTyped(typed, entry = history.state?.entry) {
  if (!entry) return;
  attempt(() => {
    sessionStorage.removeItem(TYPED + entry); // an older text must not outlast one that does not fit
    const older = Object.keys(sessionStorage).filter((key) => key.startsWith(TYPED)).sort();
    for (const key of older.slice(0, -MOST_ENTRIES)) sessionStorage.removeItem(key);
    if (typed) sessionStorage.setItem(TYPED + entry, JSON.stringify(typed));
  });
}
