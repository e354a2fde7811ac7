// Puts each box that scrolls in the keyboard's way, for as long as it scrolls. Safari does not, and only the browser
// knows which boxes these are.
{
  const BOXES = "div, p, pre, dl, ul, ol, section, figure, small, .katex-display";
  const STOPS = "a[href], button:enabled, input:enabled, select:enabled, textarea, summary, [tabindex='0']";
  const PAUSE = 300; // milliseconds; a page that is filling in changes far more often
  const added = new WeakSet();
  let timer;

  const scrolls = (box) => {
    const [across, down] = [box.scrollWidth > box.clientWidth, box.scrollHeight > box.clientHeight];
    if (!across && !down) return false;
    const { overflowX, overflowY } = getComputedStyle(box);
    return /auto|scroll/.test((across ? overflowX : "") + (down ? overflowY : ""));
  };

  const review = () => {
    timer = undefined;
    for (const box of [...document.querySelectorAll(BOXES)].reverse()) {
      if (box.hasAttribute("tabindex") && !added.has(box)) continue;
      const needsStop = scrolls(box) && !box.matches("[role=listbox]") && !box.querySelector(STOPS);
      if (needsStop) {
        added.add(box);
        box.tabIndex = 0;
      } else if (box !== document.activeElement && added.delete(box)) {
        box.removeAttribute("tabindex");
      }
    }
  };

  const soon = () => (timer ??= setTimeout(review, PAUSE));
  new MutationObserver(soon).observe(document.body, { childList: true, subtree: true, attributeFilter: ["class", "open"] });
  addEventListener("resize", soon);
  document.fonts.addEventListener("loadingdone", soon);
  soon();
}
