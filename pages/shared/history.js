// Gives the history one entry for each page and problem, where Streamlit would add one for every slider move. Tells the
// server where Back and Forward lead (see trail.py), and gives it the text that was typed there. Follows drafts.js.

const MARK = "sse_mark=";
const PATIENCE_MS = 1500; // for the server to hear of Back, before it is told again
const ROOT = new URL("../..", document.querySelector('script[src*="static/js/"]').src).pathname;
const tab = (window.sseTab ??= {});

const partsOf = (search) => search.replace(/^\?/, "").split("&").filter(Boolean);
const unmarked = (search) => partsOf(search).filter((part) => !part.startsWith(MARK));
const markIn = (search) => partsOf(search).find((part) => part.startsWith(MARK))?.slice(MARK.length);

function readMark(mark) {
  const [visit, count, page] = mark.split(".");
  return { visit, count: Number(count), page };
}

function put(method, state, parts) {
  const path = state.page ? ROOT + (state.page === tab.home ? "" : state.page) : location.pathname;
  History.prototype[method].call(history, state, "", parts.length ? `${path}?${parts.join("&")}` : path);
}

// What was typed goes along to another page, but not to another problem.
function addEntry(visit, page, parts) {
  const typed = visit === history.state?.visit ? typedAt() : null;
  put("pushState", { entry: newName(), visit, page }, parts);
  holdTyped(typed);
}

// Streamlit sends the address to the server when it hears of a step in the history. The mark is on for that long.
function report() {
  const state = { entry: newName(), visit: Date.now().toString(36), ...history.state };
  const parts = unmarked(location.search);
  put("replaceState", state, [...parts, `${MARK}${state.visit}.${tab.count}`]);
  dispatchEvent(new PopStateEvent("popstate", { state }));
  put("replaceState", state, parts);
  awaitAnswer();
}

// A rerun that is still ending can overwrite the address on the server before the next one has read it.
function awaitAnswer() {
  const reportIfIdle = () => document.querySelector('[data-test-script-state="notRunning"]') && report();
  clearInterval(tab.waiting);
  tab.waiting = setInterval(reportIfIdle, PATIENCE_MS);
}

// Whether the server speaks of where the tab has come to. What it said before it heard of Back is out of date.
function isCurrent({ count, page }) {
  if (count === tab.count && !(tab.waiting && page !== (history.state?.page ?? page))) {
    clearInterval(tab.waiting);
    tab.waiting = null;
    return true;
  }
  // A restarted server counts afresh, so it is told under a count above its own.
  if (count > tab.count) tab.count = count + 1;
  awaitAnswer();
  return false;
}

// Only the server's marked addresses count. Streamlit also empties the address and turns the page, at times too late.
function write(_state, _title, address) {
  const { search } = new URL(address ?? location, location);
  const [mark, now] = [markIn(search) && readMark(markIn(search)), history.state ?? {}];
  if (!mark || !isCurrent(mark)) return;
  const { visit, page } = mark;
  if (visit === now.visit && page === (now.page ?? page)) put("replaceState", { ...now, page }, unmarked(search));
  else addEntry(visit, page, unmarked(search));
}

function install(data) {
  const search = markIn(location.search) ? location.search : (data.query ?? location.search);
  const { visit, count, page } = readMark(markIn(search) ?? `${data.mark}.${data.page}`);
  Object.assign(tab, { count, session: data.session, home: data.home });
  put("replaceState", { entry: history.state?.entry ?? newName(), visit, page }, unmarked(search));
  history.pushState = history.replaceState = write;
  addEventListener("popstate", (event) => {
    if (!event.isTrusted) return;
    tab.count += 1;
    report();
  });
}

// A restarted server may have been told nothing but the page that the user has just asked for.
function meetAgain({ count, page }) {
  const shared = unmarked(location.search).filter((part) => !part.startsWith("page."));
  if (page !== history.state?.page) addEntry(history.state?.visit, page, shared);
  tab.count = Math.max(tab.count, count) + 1;
  report();
}

export default ({ data, setTriggerValue }) => {
  if (!tab.session) install(data);
  const mark = readMark(`${data.mark}.${data.page}`);
  if (data.session !== tab.session && mark.count !== tab.count) meetAgain(mark);
  tab.session = data.session;
  // This also ends the wait: a damaged link is not written back, so it may be the only answer.
  if (mark.count !== tab.count || !isCurrent(mark)) return;
  if (mark.visit !== history.state?.visit || mark.page !== history.state.page) return;

  const [typed, hasArrived] = [typedAt(), data.arrival !== tab.arrival];
  tab.arrival = data.arrival;
  if (!typed) {
    if (!data.isWorthKeeping) return;
    keepDraft(withPlainLineEnds(data.text));
    holdTyped({ text: data.text, open: data.open });
  } else if (hasArrived && (typed.text !== data.text || (typed.open && !data.open))) {
    setTriggerValue("restore", { ...typed, mark: data.mark });
  } else if (typed.open !== data.open) {
    holdTyped({ ...typed, open: data.open });
  }
};
