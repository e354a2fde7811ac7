"""Holds a page, as it stands, to WCAG 2.2 AA in both themes. It loads nothing, so call it in a visit that exists:

assert_accessible(page)             # once the page has come to rest
assert_accessible(page, ".sse-x")   # only a part that has just appeared, which is quicker
"""

from importlib.resources import files

AXE = files("axe_playwright_python") / "axe.min.js"
EVERY_RULE = {"type": "tag", "values": ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "wcag22aa"]}
RULES_OF_COLOUR = {"type": "rule", "values": ["color-contrast", "link-in-text-block"]}
_ATTEMPTS = 3  # what is fading in or about to be redrawn is no fault

_AXE_FAULTS = """async ([part, runOnly]) => {
  for (const animation of document.getAnimations()) if (animation instanceof CSSTransition) animation.finish();
  const { violations } = await axe.run(part, { runOnly, resultTypes: ["violations"], preload: false });
  return violations.flatMap(({ id, nodes }) => nodes.map(({ html, failureSummary }) => `${id}: ${html} ${failureSummary}`));
}"""

# Axe leaves the text of a drawing alone. That on a heat map or in a tooltip has a ground of its own.
_FAINT_IN_DRAWINGS = """(part) => {
  globalThis.SSE?.refresh();
  const { Color, flattenColors, getContrast } = axe.commons.color;
  const colour = (text) => new Color().parseString(text);
  const paper = colour(getComputedStyle(document.querySelector(".stApp") ?? document.documentElement).backgroundColor);
  const texts = document.querySelectorAll(`:is(${part}) svg :is(text, tspan):not(:is(.heatmaplayer, .hoverlayer) *)`);
  return [...texts].filter((text) => text.textContent.trim() && text.checkVisibility()).flatMap((text) => {
    const { fill, fillOpacity } = getComputedStyle(text);
    const ink = colour(fill);
    ink.alpha *= fillOpacity;
    for (let box = text; box; box = box.parentElement) ink.alpha *= getComputedStyle(box).opacity;
    const ratio = getContrast(paper, flattenColors(ink, paper));
    return ink.alpha && ratio < 4.5 ? [`faint text in a drawing: ${text.textContent}, ${fill}, ${ratio.toFixed(2)}`] : [];
  });
}"""

_TOO_WIDE = """() => {
  const page = document.querySelector('[data-testid="stMain"]') ?? document.documentElement;
  return page.scrollWidth > page.clientWidth ? [`the page scrolls sideways at ${innerWidth} pixels`] : [];
}"""


def assert_accessible(page, part="html"):
    if not page.evaluate("'axe' in window"):
        page.evaluate(AXE.read_text(encoding="utf-8"))
    is_dark = page.evaluate("matchMedia('(prefers-color-scheme: dark)').matches")
    own, other = ("dark", "light") if is_dark else ("light", "dark")
    found = _faults(page, part, EVERY_RULE)
    set_theme(page, other)
    found += [f"in the {other} theme, {fault}" for fault in _faults(page, part, RULES_OF_COLOUR)]
    set_theme(page, own)
    assert not found, "\n".join(found)


def set_theme(page, theme):
    page.emulate_media(color_scheme=theme)
    page.wait_for_function("theme => getComputedStyle(document.documentElement).colorScheme === theme", arg=theme)


def _faults(page, part, rules):
    for _ in range(_ATTEMPTS):
        page.wait_for_function("!document.querySelector('[data-test-script-state=running], [data-stale=true]')")
        found = (
            page.evaluate(_AXE_FAULTS, [part, rules])
            + page.evaluate(_FAINT_IN_DRAWINGS, part)
            + page.evaluate(_TOO_WIDE)
        )
        if not found:
            break
    return found
