"""Holds a page, as it stands, to WCAG 2.2 AA in both themes. It loads nothing, so call it in a visit that exists:

assert_accessible(page)  # once the page has come to rest

The page is left in the other theme, as going back would redraw every chart once more.
"""

from importlib.resources import files

AXE = files("axe_playwright_python") / "axe.min.js"
EVERY_RULE = {"type": "tag", "values": ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "wcag22aa"]}
RULES_OF_COLOUR = {"type": "rule", "values": ["color-contrast", "link-in-text-block"]}
_ATTEMPTS = 3  # what is fading in or about to be redrawn is no fault

_AXE_FAULTS = """async (runOnly) => {
  for (const animation of document.getAnimations()) if (animation instanceof CSSTransition) animation.finish();
  const options = { runOnly, resultTypes: ["violations"], preload: false };
  const { violations } = await axe.run({ exclude: [".katex"] }, options);
  return violations.flatMap(({ id, nodes }) => nodes.map((node) => `${id}: ${node.html} ${node.failureSummary}`));
}"""

# Axe gives no verdict on text in a drawing, nor on a formula's single letters, so both are judged here instead.
# Text on a heat map or in a tooltip has a ground of its own.
_FAINT_SYMBOLS = """() => {
  globalThis.SSE?.refresh();
  const { Color, flattenColors, getContrast } = axe.commons.color;
  const colour = (text) => new Color().parseString(text);
  const page = document.querySelector(".stApp") ?? document.documentElement;
  const paper = colour(getComputedStyle(page).backgroundColor);
  const drawn = "svg :is(text, tspan):not(:is(.heatmaplayer, .hoverlayer, #js-plotly-tester) *)";
  const texts = [...document.querySelectorAll(`${drawn}, .katex, .katex [style*=color]`)];
  return texts.filter((text) => text.textContent.trim() && text.checkVisibility()).flatMap((text) => {
    const { color, fill, fillOpacity } = getComputedStyle(text);
    const ink = colour(text instanceof SVGElement ? fill : color);
    ink.alpha *= fillOpacity;
    for (let box = text; box; box = box.parentElement) ink.alpha *= getComputedStyle(box).opacity;
    const ratio = getContrast(paper, flattenColors(ink, paper));
    return ink.alpha && ratio < 4.5 ? [`faint: ${text.textContent} has a contrast of ${ratio.toFixed(2)}`] : [];
  });
}"""

_ALIKE_BUT_FOR_COLOUR = """() => [...document.querySelectorAll(".js-plotly-plot")].flatMap((plot) => {
  const names = new Map();
  const listed = plot._fullData.filter((trace) => plot._fullLayout.showlegend && trace.showlegend && trace.visible);
  return listed.flatMap(({ name, legend, type, mode, fill, line = {}, marker = {} }) => {
    const [symbol, size] = [marker.symbol, marker.size].map((value) => [value].flat()[0]);
    const isHollow = marker.color === "rgba(0,0,0,0)";
    const look = [legend, type, mode, fill, line.dash, line.width, symbol, size, isHollow].join();
    if (!names.has(look)) names.set(look, name);
    return names.get(look) === name ? [] : [`only colour tells ${name} from ${names.get(look)}`];
  });
})"""

_TOO_WIDE = """() => {
  const page = document.querySelector('[data-testid="stMain"]') ?? document.documentElement;
  if (page.scrollWidth <= page.clientWidth) return [];
  const sticksOut = (part) => part instanceof HTMLElement && part.getBoundingClientRect().right > page.clientWidth + 1;
  const names = [...page.querySelectorAll("*")].filter(sticksOut).map((part) => part.className || part.tagName);
  return [`the page scrolls sideways at ${innerWidth} pixels: ${[...new Set(names)].slice(0, 12)}`];
}"""

# Of the element that has the focus. A slider's or a switch's input is hidden in its mark, and a field has a caret.
_STOP = """() => {
  let stop = document.activeElement;
  while (stop.shadowRoot?.activeElement) stop = stop.shadowRoot.activeElement;
  if (stop === document.body) return null;
  const [isThumb, isSwitch] = [".stSlider input", ".stCheckbox input"].map((kind) => stop.matches(kind));
  const mark = isThumb ? stop.parentElement.parentElement : isSwitch ? stop.parentElement.nextSibling : stop;
  const hasCaret = stop.matches("textarea, [type=text], [type=number]");
  const { left, right, top, bottom } = mark.getBoundingClientRect();
  const middle = (from, to, most) => (Math.max(from, 0) + Math.min(to, most)) / 2;
  const onTop = stop.getRootNode().elementFromPoint(middle(left, right, innerWidth), middle(top, bottom, innerHeight));
  for (const animation of document.getAnimations()) if (animation instanceof CSSTransition) animation.finish();
  const isShown = mark.checkVisibility({ opacityProperty: true }) && mark.parentElement.contains(onTop);
  const name = stop.ariaLabel || stop.labels?.[0]?.textContent || stop.textContent.slice(0, 40) || stop.outerHTML;
  return { name: name.trim(), isSeen: isShown && (hasCaret || getComputedStyle(mark).outlineStyle !== "none") };
}"""
_MOST_STOPS = 200


def tab_stops(page):
    """The names of all that Tab comes to, each of which must show that it has the focus."""
    page.evaluate("""() => {
      Object.assign(document.body, { tabIndex: -1 }).focus();
      document.body.removeAttribute("tabindex");
    }""")
    stops = []
    page.keyboard.press("Tab")
    while stop := page.evaluate(_STOP):
        stops.append(stop)
        assert len(stops) < _MOST_STOPS, f"The keyboard is trapped at {stop['name']}"
        page.keyboard.press("Tab")
    unseen = [stop["name"] for stop in stops if not stop["isSeen"]]
    assert not unseen, f"The focus cannot be seen on {unseen}"
    return [stop["name"] for stop in stops]


def assert_told_apart(page):
    """The part of `assert_accessible` that costs nothing: no two series of a legend differ in their colour alone."""
    found = page.evaluate(_ALIKE_BUT_FOR_COLOUR)
    assert not found, "\n".join(found)


def assert_accessible(page):
    if not page.evaluate("'axe' in window"):
        page.evaluate(AXE.read_text(encoding="utf-8"))
    other = "light" if page.evaluate("matchMedia('(prefers-color-scheme: dark)').matches") else "dark"
    found = _faults(page, EVERY_RULE)
    page.emulate_media(color_scheme=other)
    page.wait_for_function("theme => getComputedStyle(document.documentElement).colorScheme === theme", arg=other)
    found += [f"in the {other} theme, {fault}" for fault in _faults(page, RULES_OF_COLOUR)]
    assert not found, "\n".join(found)


def _faults(page, rules):
    for _ in range(_ATTEMPTS):
        page.wait_for_function("!document.querySelector('[data-test-script-state=running], [data-stale=true]')")
        found = page.evaluate(_AXE_FAULTS, rules)
        for check in (_FAINT_SYMBOLS, _ALIKE_BUT_FOR_COLOUR, _TOO_WIDE):
            found += page.evaluate(check)
        if not found:
            break
    return found
