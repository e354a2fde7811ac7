"""The colours of text, which differ between the themes: no colour has a contrast of 4.5 with both white and black.

Marks keep the one colour that `style` gives them. Text takes its readable shade: in HTML through the variables of
`palette_style`, in formulas through its rules, and in a figure through `web/colours.js`, which shades every font.
"""

from __future__ import annotations

from functools import cache

from sse_core.charts.style import BAD, MUTED, PLAYER_COLOURS

TEXT_CONTRAST = 4.5  # WCAG 2.2, 1.4.3
# For the light theme and the dark: the least favourable ground of any text, a tinted box on the secondary background,
# and the channel that a colour moves towards, away from it.
_GROUNDS = (("#e4e6ec", 0), ("#333845", 255))
_STEPS = 100


def contrast(first: str, second: str) -> float:
    """WCAG's ratio, from 1 to 21, of two `#rrggbb` colours."""
    darker, lighter = sorted(map(_luminance, (first, second)))
    return (lighter + 0.05) / (darker + 0.05)


def _luminance(colour: str) -> float:
    red, green, blue = (
        channel / 255 / 12.92 if channel <= 10 else ((channel / 255 + 0.055) / 1.055) ** 2.4
        for channel in bytes.fromhex(colour[1:])
    )
    return 0.2126 * red + 0.7152 * green + 0.0722 * blue


@cache
def shades(colour: str) -> tuple[str, str]:
    """For the light theme and the dark, the nearest shade of a `#rrggbb` colour that can be read as text."""
    light, dark = (_nearest_readable(colour, ground, end) for ground, end in _GROUNDS)
    return light, dark


def _nearest_readable(colour: str, ground: str, end: int) -> str:
    channels = bytes.fromhex(colour[1:])
    mixes = ("#" + bytes(it + (end - it) * step // _STEPS for it in channels).hex() for step in range(_STEPS + 1))
    return next(mix for mix in mixes if contrast(mix, ground) >= TEXT_CONTRAST)


def player_text(player: int) -> str:
    """The CSS colour of text that belongs to a player."""
    return f"var(--sse-player-{PLAYER_COLOURS.index(PLAYER_COLOURS[player])})"


@cache
def palette_style() -> str:
    """For the app and the handout: `--sse-player-0` and so on, `--sse-muted`, `--sse-bad` and `--sse-on-primary`."""
    players = {f"player-{index}": colour for index, colour in enumerate(dict.fromkeys(PLAYER_COLOURS))}
    pairs = {name: shades(colour) for name, colour in (players | {"muted": MUTED, "bad": BAD}).items()}
    pairs["on-primary"] = "#ffffff", "#12151c"
    variables = "".join(f"--sse-{name}: light-dark({light}, {dark});" for name, (light, dark) in pairs.items())
    # KaTeX takes only plain colours, and writes them into `style`.
    formula = '.katex [style*="color: rgb{0}"] {{ color: var(--sse-{1}) !important; }}'
    rules = (formula.format(tuple(bytes.fromhex(colour[1:])), name) for name, colour in players.items())
    return f":root {{ {variables} }}" + "".join(rules)
