// Mends, as the page changes, what Streamlit's markup lacks.
{
  const app = document.querySelector(".stApp");

  // Menus and popovers stand outside the app, and `light-dark()` in them must follow its theme too.
  const followTheme = () => (document.documentElement.style.colorScheme = getComputedStyle(app).colorScheme);
  new MutationObserver(followTheme).observe(app, { attributeFilter: ["class"] });
  followTheme();

  // `st.html` replaces its content, and a screen reader announces changes only in a status that stays. So its box is one.
  const keepStatuses = () => {
    for (const box of document.querySelectorAll(".stHtml[role=status]:not(:has(> [data-status]))")) box.removeAttribute("role");
    for (const status of document.querySelectorAll(".stHtml > [role=status]")) {
      status.removeAttribute("role");
      status.dataset.status = "";
      status.parentElement.setAttribute("role", "status");
    }
  };

  const mend = () => {
    keepStatuses();
  };
  new MutationObserver(mend).observe(document.body, { childList: true, subtree: true });
  mend();
}
