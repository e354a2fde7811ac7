// Gives the history one entry for each page and problem, where Streamlit would add one for every slider move. Tells the
// server where Back and Forward lead (see trail.py), and gives it the text that was typed there. Follows drafts.js.

const MARK = "sse_mark=";
const tab = (window.sseTab ??= {});

const partsOf = (search) => search.replace(/^\?/, "").split("&").filter(Boolean);
const queryOf = (parts) => (parts.length ? `?${parts.join("&")}` : "");
const unmarked = (search) => partsOf(search).filter((part) => !part.startsWith(MARK));
const markIn = (search) => partsOf(search).find((part) => part.startsWith(MARK))?.slice(MARK.length);
const put = (method, state, parts, path = location.pathname) =>
  History.prototype[method].call(history, state, "", path + queryOf(parts));

function readMark(mark) {
  const [visit, count, page] = mark.split(".");
  return { visit, count: Number(count), page };
}

// Streamlit sends the address to the server when it hears of a step in the history. The mark is on for that long.
function report() {
  const state = { entry: newName(), visit: Date.now().toString(36), ...history.state, isBlank: false };
  const parts = unmarked(location.search);
  put("replaceState", state, [...parts, `${MARK}${state.visit}.${tab.count}`]);
  dispatchEvent(new PopStateEvent("popstate", { state }));
  put("replaceState", state, parts);
}

// For a server that is elsewhere: it has not heard of Back yet, or it has been restarted.
function reportAgain(count) {
  tab.count = Math.max(tab.count, count + 1);
  setTimeout(report);
}

// The problem goes along until the server writes the new page's address, which it may have done already.
function turnPage(path) {
  const [typed, shared] = [typedAt(), unmarked(location.search).filter((part) => !part.startsWith("page."))];
  put("pushState", { entry: newName(), visit: history.state?.visit, isBlank: true }, shared, path);
  holdTyped(typed);
  if (tab.early) write(tab.early);
  tab.compare?.();
}

function write(search) {
  if (!markIn(search)) return; // Streamlit empties the address of a page that it leaves
  const [{ visit, count, page }, now] = [readMark(markIn(search)), history.state ?? {}];
  tab.early = null;
  if (count !== tab.count) return reportAgain(count);
  if (now.page && page !== now.page) return void (tab.early = search);
  const isSame = visit === now.visit;
  if (!isSame && now.isBlank) holdTyped(null);
  const state = { entry: isSame ? now.entry : newName(), visit, page };
  put(isSame || now.isBlank ? "replaceState" : "pushState", state, unmarked(search));
}

function install(data) {
  const search = markIn(location.search) ? location.search : (data.query ?? location.search);
  const { visit, count, page } = readMark(markIn(search) ?? `${data.mark}.${data.page}`);
  Object.assign(tab, { count, session: data.session });
  put("replaceState", { entry: history.state?.entry ?? newName(), visit, page }, unmarked(search));
  history.pushState = history.replaceState = (_state, _title, address) => {
    const url = new URL(address ?? location, location);
    url.pathname === location.pathname ? write(url.search) : turnPage(url.pathname);
  };
  addEventListener("popstate", (event) => {
    if (!event.isTrusted) return;
    Object.assign(tab, { count: tab.count + 1, early: null });
    report();
  });
}

// The editor's text on the server with that of this entry, once both are at the same place.
function compare(data, restore) {
  const { visit, count } = readMark(data.mark);
  if (count !== tab.count || visit !== history.state?.visit || tab.early) return;
  const [typed, hasArrived] = [typedAt(), data.arrival !== tab.arrival];
  tab.arrival = data.arrival;
  if (!typed) {
    if (!data.isWorthKeeping) return;
    keepDraft(withPlainLineEnds(data.text));
    holdTyped({ text: data.text, open: data.open });
  } else if (hasArrived && (typed.text !== data.text || (typed.open && !data.open))) {
    restore({ ...typed, mark: data.mark });
  } else if (typed.open !== data.open) {
    holdTyped({ ...typed, open: data.open });
  }
}

export default ({ data, setTriggerValue }) => {
  if (!tab.session) install(data);
  const { count } = readMark(data.mark);
  if (data.session !== tab.session && count !== tab.count) reportAgain(count);
  tab.session = data.session;
  tab.compare = () => compare(data, (typed) => setTriggerValue("restore", typed));
  tab.compare();
};
