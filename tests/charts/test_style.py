import re
import tomllib
from pathlib import Path

import numpy as np
import plotly.graph_objects as go
import pytest

from sse_core.charts import palette, style
from sse_core.model import limits

THEME = tomllib.loads((Path(__file__).parents[2] / ".streamlit" / "config.toml").read_text(encoding="utf-8"))["theme"]


def luminance(colour):
    channels = np.array(list(bytes.fromhex(colour[1:]))) / 255
    return np.where(channels <= 0.04045, channels / 12.92, ((channels + 0.055) / 1.055) ** 2.4) @ [
        0.2126,
        0.7152,
        0.0722,
    ]


def contrast(first, second):
    darker, lighter = sorted([luminance(first), luminance(second)])
    return (lighter + 0.05) / (darker + 0.05)


def grounds(theme, tint=style.MUTED, share=0.13):
    """The theme's backgrounds, bare and under the tint of a box."""
    places = THEME[theme], THEME[theme]["sidebar"]
    bare = [place[key] for place in places for key in ("backgroundColor", "secondaryBackgroundColor")]
    channels = np.array([list(bytes.fromhex(colour[1:])) for colour in (tint, *bare)])
    tinted = np.round(share * channels[0] + (1 - share) * channels[1:])
    return [*bare, *("#" + bytes(map(int, colour)).hex() for colour in tinted)]


@pytest.mark.parametrize("theme", ["light", "dark"])
def test_sixteen_players_have_their_own_colours_and_all_marks_stand_out(theme):
    colours = [style.player_colour(player) for player in range(limits.MAX_PLAYERS)]
    assert len(set(colours[:16])) == 16 and colours.count(colours[0]) == 1
    for colour in (*colours, style.MUTED, style.NOTABLE, style.BAD):
        assert contrast(colour, THEME[theme]["backgroundColor"]) >= 3


@pytest.mark.parametrize(("side", "theme"), [(0, "light"), (1, "dark")])
def test_every_colour_of_text_can_be_read_on_every_ground(side, theme):
    stated = re.findall(r"(--[\w-]+): light-dark\((#\w+), (#\w+)\)", palette.palette_style())
    texts, primary = {name: pair[side] for name, *pair in stated}, THEME[theme]["primaryColor"]
    on_primary = texts.pop("--sse-on-primary")
    assert {palette.player_text(player) for player in range(limits.MAX_PLAYERS)} < {f"var({name})" for name in texts}
    for colour in (*texts.values(), primary):
        assert min(contrast(colour, ground) for ground in grounds(theme)) >= 4.5
        assert contrast(on_primary, colour) >= 4.5  # a button, or the number of a step
    assert min(contrast(primary, ground) for ground in grounds(theme, primary, 0.2)) >= 4.5  # a chosen option


def test_escaped_text_has_no_tag_template_or_formula():
    assert style.escape('<a href="x">%{y} $x$') == '&lt;a href="x"&gt;%&#123;y} &#36;x&#36;'


def test_a_figure_is_valid_plotly_with_gaps_for_undefined_values():
    trace = {"y": style.values([1, np.nan, np.inf]), "line": {"color": style.faded("#ff0080", 0.5)}}
    drawn = go.Figure(style.figure([trace], x="Price"))
    assert (drawn.data[0].y, drawn.data[0].line.color) == ((1, None, None), "rgba(255,0,128,0.5)")
    assert drawn.layout.xaxis.title.text == "Price"
