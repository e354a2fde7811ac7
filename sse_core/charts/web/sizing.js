// How large a chart is drawn: its height in the window, its type and marks in a presentation, and shown alone.
//
// An element with `data-fill` grows to the foot of the window, less that many rem for what stands below it. Any
// other may be given a `min-height` by its page.

const USUAL_REM = 15;
const PRESENTED = { type: 1.1, marks: 1.3 }; // beyond the growth of the page's own type
const TALLEST_SHAPE = 2; // height over width
const HEIGHT_STEP = 4; // pixels; so that rounding above a chart does not redraw it

const remPixels = () => parseFloat(getComputedStyle(document.documentElement).fontSize);
const windowOf = (element) => element.closest('[data-testid="stMain"]'); // a handout has none

function scaleOf(element) {
  if (!getComputedStyle(element).getPropertyValue("--sse-presenting")) return { type: 1, marks: 1 };
  const grown = remPixels() / USUAL_REM;
  return { type: grown * PRESENTED.type, marks: grown * PRESENTED.marks };
}

function heightOf(element, least, scale) {
  if (element.matches(".sse-alone")) return element.clientHeight;
  const [main, { fill }] = [windowOf(element), element.dataset];
  if (!main || fill === undefined) return Math.round(Math.max(least * scale.type, parseFloat(getComputedStyle(element).minHeight) || 0));
  const top = element.getBoundingClientRect().top - main.getBoundingClientRect().top + main.scrollTop;
  const room = Math.min(main.clientHeight - top - fill * remPixels(), TALLEST_SHAPE * element.clientWidth);
  // Enlarged type needs more room, though its full share would push a usual chart below the window.
  return Math.max(Math.round((least * (1 + scale.type)) / 2), Math.floor(room / HEIGHT_STEP) * HEIGHT_STEP);
}

// Multiplies, in place, whatever a figure states in pixels. `owner` is the key that `part` stands under.
function enlarge(part, scale, owner = "") {
  if (scale.type === 1) return;
  for (const [key, value] of Object.entries(part)) {
    const isMark = (owner === "marker" && key === "size") || (owner === "line" && key === "width");
    const isSpace = owner === "margin" || (["stack", "panels"].includes(owner) && key !== "weight") || /^[xy]shift$/.test(key);
    const factor = isMark ? scale.marks : isSpace || (owner.endsWith("font") && key === "size") ? scale.type : 1;
    if (typeof value === "number") part[key] = value * factor;
    else if (isMark && Array.isArray(value)) part[key] = value.map((size) => size * factor);
    else if (value && typeof value === "object") enlarge(value, scale, Array.isArray(part) ? owner : key);
  }
}

// A button that lays the chart over its page, beside the sidebar. The playback has its own choice of chart.
function offerAlone(element) {
  const main = windowOf(element);
  if (!main || !element.matches(".sse-chart")) return;
  const { left, bottom } = main.getBoundingClientRect();
  element.style.setProperty("--left", `${left}px`);
  element.style.setProperty("--bottom", `${innerHeight - bottom}px`);
  if (element.querySelector(".sse-show-alone")) return;
  const button = Object.assign(document.createElement("button"), { className: "sse-show-alone", textContent: "Show alone" });
  button.onclick = () => {
    button.textContent = element.classList.toggle("sse-alone") ? "Back to the page" : "Show alone";
    refresh();
  };
  button.addEventListener("keydown", ({ key }) => key === "Escape" && element.matches(".sse-alone") && button.click());
  element.append(button);
}

addEventListener("resize", () => requestAnimationFrame(refresh));
