// Ends the handout: typesets its formulas and draws its charts.

const [run, figures] = ["run", "figures"].map((id) => JSON.parse(document.getElementById(id).textContent));
const formulas = globalThis.katex ? [...document.querySelectorAll(".formula")] : [];
const SMALLEST = 0.6; // on a screen, a formula that would be smaller scrolls

// Not in display mode, where KaTeX never breaks a line.
for (const formula of formulas) {
  katex.render(`\\displaystyle ${formula.textContent}`, formula, { throwOnError: false, strict: false });
}

// What cannot be broken shrinks. Its size is a share of the box's width, so that it holds on paper too.
function fit() {
  for (const { firstElementChild: set } of formulas) {
    set.style.cssText = "width: min-content";
    const ems = set.offsetWidth / parseFloat(getComputedStyle(set).fontSize);
    set.style.cssText = `font-size: clamp(var(--smallest, ${SMALLEST}rem), ${97 / ems}cqw, 1.12rem)`;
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
