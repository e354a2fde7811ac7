// What Streamlit's way of drawing a page would keep from its readers.
{
  // Menus and popovers stand outside the app, and `light-dark()` in them must follow its theme too.
  const app = document.querySelector(".stApp");
  const followTheme = () => (document.documentElement.style.colorScheme = getComputedStyle(app).colorScheme);
  new MutationObserver(followTheme).observe(app, { attributeFilter: ["class"] });
  followTheme();

  // A screen reader announces changes only in an element that stays, and a page's statuses are replaced whole. So one
  // unseen element speaks for them all, once they rest. It is in a closed root, so that no search finds the words twice.
  const STATUSES = '[role="status"], [class*="st-key-sse_status_"]';
  const REST = 500; // milliseconds
  const host = document.body.appendChild(Object.assign(document.createElement("div"), { className: "sse-unseen" }));
  const speaker = host.attachShadow({ mode: "closed" }).appendChild(document.createElement("div"));
  speaker.setAttribute("aria-live", "polite");
  let [shown, said, timer] = [[], []];

  const announce = () => {
    const news = shown.filter((words) => !said.includes(words));
    if (news.length) speaker.textContent = news.join(" ");
    said = shown;
  };

  new MutationObserver(() => {
    const statuses = [...app.querySelectorAll(STATUSES)];
    for (const status of statuses) status.setAttribute("aria-live", "off");
    const now = statuses.map((status) => status.textContent.trim());
    if (now.join() === shown.join()) return;
    shown = now;
    clearTimeout(timer);
    timer = setTimeout(announce, REST);
  }).observe(app, { childList: true, characterData: true, subtree: true });
}
