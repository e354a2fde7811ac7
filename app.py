"""The entry point: `streamlit run app.py`. It only names the shell, or deep links would bypass the navigation."""

import streamlit as st

from pages.server import assets, feed, hosting
from pages.server.startup import lifespan

hosting.prepare()
app = st.App("pages/shell.py", routes=feed.ROUTES, middleware=assets.MIDDLEWARE, lifespan=lifespan)
