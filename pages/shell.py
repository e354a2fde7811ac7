"""Runs around every page: navigation, the link, the style, and errors in what the user gave.

A page is a script `pages/<name>/page.py` listed in PAGES. It needs no `set_page_config`. Its usual start:

    from pages.server import jobs
    from pages.shared import sidebar, state, text
    from pages.shared.chart import chart

    sidebar.show(["problem", "params", "seed"])
    text.heading("Play", "What would you do as the leader?")
    problem, settings = state.problem(), state.resolved()
"""

from pathlib import Path

import streamlit as st

from pages.server import jobs
from pages.shared import access, challenge, history, screens, state, text, waiting
from sse_core.model.errors import InputError

SHARED = Path(__file__).with_name("shared")
LOGO = str(SHARED / "logo.svg")
PAGES = ("explore", "play", "steps", "risk", "tune", "learn")  # no icons: Streamlit would fetch one from Google


def link_notices() -> None:
    if error := state.link_error():
        st.warning("This link could not be opened, so you see the first example instead.", icon=":material/link_off:")
        text.show_error(error)
        st.button("Go on from here", on_click=state.dismiss_link_error)
    if state.setup().omitted == "scenarios":
        st.warning(
            "The sender's table of scenarios did not fit in the link. This page draws its own, so the answer may "
            "differ. Ask for the table or the saved run as a file.",
            icon=":material/link_off:",
        )


pages = [
    st.Page(state.script(name), title=name.capitalize(), url_path=name, default=name == state.HOME) for name in PAGES
]
page = st.navigation(pages, position="top")
st.set_page_config(page_title=f"{page.title} · SSE", page_icon=LOGO, layout="wide")
st.logo(LOGO, size="large")
st.html(f"<style>{(SHARED / 'app.css').read_text(encoding='utf-8')}{text.level_style()}</style>")

if state.enter(page.url_path or state.HOME):
    jobs.forget_all()
state.write_address()
with st.container(key="sse_notices"):
    access.apply()
    history.keep()
    link_notices()
    waiting.begin_page()
screens.show()
try:
    if challenge.admits(state.current_page()):
        page.run()
except InputError as error:
    jobs.forget_all()
    text.show_error(error)
