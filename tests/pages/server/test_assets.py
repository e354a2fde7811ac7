"""What a first visit is sent."""

import asyncio
import gzip
import re

import pytest
from starlette.responses import PlainTextResponse

from pages.server import assets
from sse_core.charts import scripts
from sse_core.internals import streamlit_parts

GZIP = {"accept-encoding": "gzip, deflate"}


def get(path, headers=GZIP):
    """The status, the headers and the body. What the middleware leaves to Streamlit has status 418."""
    sent = []

    async def send(message):
        sent.append(message)

    (middleware,) = assets.MIDDLEWARE
    asked = [(name.encode(), value.encode()) for name, value in headers.items()]
    scope = {"type": "http", "method": "GET", "path": path, "headers": asked}
    asyncio.run(middleware.cls(PlainTextResponse("", 418))(scope, None, send))
    return sent[0]["status"], {name.decode(): value.decode() for name, value in sent[0]["headers"]}, sent[1]["body"]


def test_all_that_the_page_names_is_under_two_megabytes_and_streamlits_files_are_unchanged():
    names = set(streamlit_parts.named_in(gzip.decompress(get("/play")[2]).decode()))
    assert {"plotly.js", *streamlit_parts.wanted_later()} < names
    total = 0
    for name in names - {"favicon.png", "_stcore/agent/openapi.json"}:
        status, headers, body = get(f"/{name}")
        total += len(body)
        assert status == 200
        if name.startswith("static/"):
            assert "immutable" in headers["cache-control"]
            plain = gzip.decompress(body) if "content-encoding" in headers else body
            assert plain == (streamlit_parts.FOLDER / name).read_bytes()
    assert total < 1.7e6  # the icons' font and the formulas' fonts come on top


def test_streamlit_still_has_each_part_that_is_fetched_early():
    found = {name.rpartition("/")[2].partition(".")[0] for name in streamlit_parts.wanted_later()}
    assert set(streamlit_parts.PARTS) < found


def test_a_script_is_sent_plain_if_need_be_and_not_again_while_it_is_the_same():
    status, headers, body = get("/charts.js", {})
    assert (status, body.decode(), headers["cache-control"]) == (200, scripts.charts_script(), "no-cache")
    assert "content-encoding" not in headers
    assert get("/charts.js", {"if-none-match": headers["etag"]})[::2] == (304, b"")


@pytest.mark.parametrize(
    "path", ["/_stcore/health", "/media/a.html", "/static/js/none.js", "/static/js/../../index.html"]
)
def test_any_other_address_is_left_to_streamlit(path):
    assert get(path)[0] == 418


def test_plotly_is_cut_to_a_quarter_that_has_every_flat_trace_of_ours():
    cut = scripts.plotly_script_2d()
    assert len(cut) < 0.27 * len(scripts.plotly_script())
    kept = set(re.findall(r'"(\w+)"', cut.rpartition("Plotly.only")[2]))
    assert {"scatter", "bar", "heatmap", "contour"} <= kept and "scatter3d" not in kept


@pytest.mark.parametrize(
    "damage", [(".register([", ".add(["), ('name:"contour"', 'name:"other"'), ("});var ", "}); var ")]
)
def test_a_plotly_that_is_laid_out_otherwise_stays_whole(damage, monkeypatch):
    other = scripts.plotly_script().replace(*damage)
    monkeypatch.setattr(scripts, "plotly_script", lambda: other)
    assert scripts.plotly_script_2d() is other
