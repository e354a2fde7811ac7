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
  const [visit, count] = mark.split(".");
  return { visit, count: Number(count) };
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

function write(_state, _title, address) {
  const [url, now] = [new URL(address ?? location, location), history.state ?? {}];
  if (url.pathname !== location.pathname) {
    // The problem goes along until the server writes the new page's address.
    const [typed, shared] = [typedAt(), unmarked(location.search).filter((part) => !part.startsWith("page."))];
    put("pushState", { entry: newName(), visit: now.visit, isBlank: true }, shared, url.pathname);
    return holdTyped(typed);
  }
  if (!markIn(url.search)) return; // Streamlit empties the address of a page that it leaves
  const { visit, count } = readMark(markIn(url.search));
  if (count !== tab.count) return reportAgain(count);
  const isSame = visit === now.visit;
  if (!isSame && now.isBlank) holdTyped(null);
  const state = { entry: isSame ? now.entry : newName(), visit };
  put(isSame || now.isBlank ? "replaceState" : "pushState", state, unmarked(url.search));
}

function install(data) {
  const search = markIn(location.search) ? location.search : (data.query ?? location.search);
  const { visit, count } = readMark(markIn(search) ?? data.mark);
  Object.assign(tab, { count, session: data.session });
  put("replaceState", { entry: history.state?.entry ?? newName(), visit }, unmarked(search));
  history.pushState = history.replaceState = write;
  addEventListener("popstate", (event) => {
    if (!event.isTrusted) return;
    tab.count += 1;
    report();
  });
}

export default ({ data, setTriggerValue }) => {
  if (!tab.session) install(data);
  const { visit, count } = readMark(data.mark);
  if (data.session !== tab.session && count !== tab.count) reportAgain(count);
  tab.session = data.session;
  if (count !== tab.count || visit !== history.state?.visit) return;

  const [typed, hasArrived] = [typedAt(), data.arrival !== tab.arrival];
  tab.arrival = data.arrival;
  if (!typed) {
    if (!data.isWorthKeeping) return;
    keepDraft(data.text.replace(/\r\n?/g, "\n"));
    holdTyped({ text: data.text, open: data.open });
  } else if (hasArrived && (typed.text !== data.text || (typed.open && !data.open))) {
    setTriggerValue("restore", { ...typed, mark: data.mark });
  } else if (typed.open !== data.open) {
    holdTyped({ ...typed, open: data.open });
  }
};
