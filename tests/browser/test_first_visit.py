"""What a browser fetches for its first chart, and what it fetches only for a chart in 3-D."""

from playwright.sync_api import expect

DRAW = """async (type) => {
  window.plot ??= document.body.appendChild(document.createElement("div"));
  await SSE.draw(plot, { data: [{ type, x: [0, 1], y: [0, 1], z: [0, 1] }], layout: {} });
  return plot._fullData[0].type;
}"""
FETCHED = """() => performance.getEntriesByType("resource").map((it) => it.name.split("/").pop())"""


def test_the_whole_of_plotly_comes_only_for_a_trace_that_needs_it_and_takes_over_the_other_charts(page):
    page.goto("?problem=markets/duopoly&v=1&page.speed=instant")
    chart = page.locator(".js-plotly-plot .main-svg").first
    expect(chart).to_be_visible()
    assert page.evaluate(DRAW, "bar") == "bar"
    assert [name for name in page.evaluate(FETCHED) if "plotly" in name] == ["plotly.js"]

    assert page.evaluate(DRAW, "scatter3d") == "scatter3d"
    assert page.evaluate(DRAW, "scatter") == "scatter"
    width = chart.get_attribute("width")
    page.set_viewport_size({"width": 1600, "height": 768})
    expect(chart).not_to_have_attribute("width", width)
