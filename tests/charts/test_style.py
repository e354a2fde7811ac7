import tomllib
from pathlib import Path

import numpy as np
import plotly.graph_objects as go
import pytest

from sse_core.charts import style
from sse_core.model import limits

THEME = tomllib.loads((Path(__file__).parents[2] / ".streamlit" / "config.toml").read_text(encoding="utf-8"))["theme"]


def luminance(colour):
    channels = np.array(list(bytes.fromhex(colour[1:]))) / 255
    return np.where(channels <= 0.04045, channels / 12.92, ((channels + 0.055) / 1.055) ** 2.4) @ [
        0.2126,
        0.7152,
        0.0722,
    ]


@pytest.mark.parametrize("theme", ["light", "dark"])
def test_sixteen_players_have_their_own_colours_that_stand_out(theme):
    colours = [style.player_colour(player) for player in range(limits.MAX_PLAYERS)]
    assert len(set(colours[:16])) == 16 and colours.count(colours[0]) == 1
    for colour in colours:
        darker, lighter = sorted([luminance(colour), luminance(THEME[theme]["backgroundColor"])])
        assert (lighter + 0.05) / (darker + 0.05) >= 3


def test_escaped_text_has_no_tag_template_or_formula():
    assert style.escape('<a href="x">%{y} $x$') == '&lt;a href="x"&gt;%&#123;y} &#36;x&#36;'


def test_a_figure_is_valid_plotly_with_gaps_for_undefined_values():
    trace = {"y": style.values([1, np.nan, np.inf]), "line": {"color": style.faded("#ff0080", 0.5)}}
    drawn = go.Figure(style.figure([trace], x="Price"))
    assert (drawn.data[0].y, drawn.data[0].line.color) == ((1, None, None), "rgba(255,0,128,0.5)")
    assert drawn.layout.xaxis.title.text == "Price"
