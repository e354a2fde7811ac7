// The tab's one connection to `feed.py`. It keeps each topic's latest state, for components that mount later.

const UNKNOWN_KEY = 4404;
const [FIRST_RETRY, LAST_RETRY] = [250, 8000]; // milliseconds
const address = Object.assign(new URL("feed", import.meta.url), { protocol: location.protocol.replace("http", "ws") });
const states = new Map();
const listeners = new Map(); // element -> [topic, callback]
let [key, socket, timer, retry] = [null, null, null, FIRST_RETRY];

// A message holds only the fields that have changed. Its `frames` go on from number `start`.
function take(topic, news) {
  if (news === null) return states.delete(topic);
  const before = states.get(topic);
  const state = { ...before, ...news };
  if (news.frames) state.frames = news.start ? before.frames.concat(news.frames) : news.frames;
  states.set(topic, state);
  for (const [element, [wanted, callback]] of listeners) {
    if (!element.isConnected) listeners.delete(element);
    else if (wanted === topic) callback(state);
  }
}

function connect() {
  clearTimeout(timer);
  if (socket) Object.assign(socket, { onclose: null, onmessage: null }).close();
  const opened = (socket = new WebSocket(address));
  opened.onopen = () => opened.send(key);
  opened.onmessage = ({ data }) => {
    retry = FIRST_RETRY;
    for (const [topic, news] of Object.entries(JSON.parse(data))) take(topic, news);
  };
  opened.onclose = ({ code }) => {
    if (code === UNKNOWN_KEY) return;
    timer = setTimeout(connect, retry * (0.5 + Math.random())); // a whole class must not come back at one moment
    retry = Math.min(2 * retry, LAST_RETRY);
  };
}

// Calls back with the topic's state, now and after each change, for as long as the element is on the page.
export function follow(newKey, topic, element, callback) {
  if (newKey !== key) {
    key = newKey;
    states.clear();
    connect();
  }
  listeners.set(element, [topic, callback]);
  if (states.has(topic)) callback(states.get(topic));
}
