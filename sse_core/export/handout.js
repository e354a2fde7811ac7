// Ends the handout: typesets its formulas and draws its charts.

const [run, figures] = ["run", "figures"].map((id) => JSON.parse(document.getElementById(id).textContent));
const formulas = globalThis.katex ? [...document.querySelectorAll(".formula")] : [];
const SMALLEST = 0.55; // on a screen, a formula that would be smaller scrolls

for (const formula of formulas) {
  katex.render(formula.textContent, formula, { displayMode: true, fleqn: true, throwOnError: false, strict: false });
}

// Sizes are given as a share of the box's width, so that they hold on paper too.
function fit() {
  for (const formula of formulas) {
    const display = formula.firstElementChild;
    display.style.cssText = "width: max-content; font-size: 1rem";
    const ems = display.offsetWidth / parseFloat(getComputedStyle(display).fontSize);
    display.style.cssText = `font-size: clamp(var(--smallest, ${SMALLEST}rem), ${97 / ems}cqw, 1rem)`;
  }
}
document.body.offsetHeight; // lays the page out, which starts the fonts loading
document.fonts.ready.then(fit);

document.querySelectorAll(".working .chart").forEach((chart, index) => SSE.draw(chart, figures[index]));
new SSE.Playback(document.getElementById("playback"), { autoplay: false }).feed({ ...run, done: true });

// Nothing is redrawn while the browser prints, so the charts take the paper's width and colours just before.
for (const [event, isPaper] of [["beforeprint", true], ["afterprint", false]]) {
  addEventListener(event, () => {
    document.documentElement.classList.toggle("paper", isPaper);
    SSE.refresh();
  });
}
