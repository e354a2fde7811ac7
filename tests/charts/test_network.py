import itertools
import random
import re
from xml.etree import ElementTree

import pytest

from sse_core.charts.layers import lay_out
from sse_core.charts.network import network_html
from sse_core.report.networks import Network, OnArcs, networks
from sse_core.report.tables import Answer
from tests.report.examples import answered

TOLLS = """index road in {(S, A), (A, T), (S, T)}
index tolled in {(A, T)}
index trip in {Work, School}
level Operator
  var toll[tolled] in [0, 9]
  max sum(toll[tolled] for tolled)
level Drivers
  var flow[trip, road] in [0, 9]
  min sum(flow[trip, road] for trip, road)"""
VALUES = {"toll[A,T]": 2.5, "flow[Work,S,A]": 3, "flow[Work,A,T]": 3, "flow[School,A,T]": 1}


def pictures(html):
    return [ElementTree.fromstring(svg) for svg in re.findall("<svg.*?</svg>", html)]


def plain(flows):
    return Network("road", tuple(flows), OnArcs("flow", 0, flows), (), ())


def test_the_last_players_flow_is_summed_and_tolls_lie_on_their_arcs():
    (network,) = networks(Answer(*answered(TOLLS, lambda label: VALUES.get(label.variable, 0))))
    assert (network.flow.player, network.flow.values) == (1, {("S", "A"): 3, ("A", "T"): 4, ("S", "T"): 0})
    assert network.others == (OnArcs("toll", 0, {("A", "T"): 2.5}),)
    total, _, school = pictures(network_html(network, "n"))
    labels = [["".join(it.itertext()) for it in view.findall("g[@class='sse-label']")] for view in (total, school)]
    assert labels == [["4 · toll 2.5", "3"], ["1 · toll 2.5"]]
    widths = {arc[0].text[:5]: float(arc[1].get("stroke-width")) for arc in total.findall("g[path]")}
    assert widths["S → T"] < widths["S → A"] < widths["A → T"]
    assert [arc[0].text for arc in total.findall("g[@class='sse-unused']")] == ["S → T: flow = 0"]


def test_members_stay_text():
    (picture,) = pictures(html := network_html(plain({("<img>", '"&'): 1.0}), "n"))
    assert "<img" not in html
    assert [node.find("text").text for node in picture.findall("g[@class='sse-node']")] == ["<img>", '"&']


def test_a_large_network_shows_only_the_arcs_in_use_or_else_nothing():
    arcs = list(itertools.permutations(range(15), 2))
    assert "without the 196 unused arcs" in network_html(plain({(a, b): float(b == a + 1) for a, b in arcs}), "n")
    assert network_html(plain(dict.fromkeys(arcs, 1.0)), "n") == ""


def test_arcs_without_a_cycle_run_to_the_right_and_a_tree_has_no_crossing():
    arcs = [("a", "a1"), ("b", "b1"), ("a", "a2"), ("b", "b2"), ("root", "b"), ("root", "a")]
    routes = lay_out(arcs).routes.values()
    assert all(end[0] == start[0] + 1 for start, end in routes)
    for (start, end), (other_start, other_end) in itertools.combinations(routes, 2):
        assert start[0] != other_start[0] or (start[1] - other_start[1]) * (end[1] - other_end[1]) >= 0


@pytest.mark.parametrize("seed", range(20))
def test_any_network_is_drawn_whole_with_its_nodes_apart_and_in_the_picture(seed):
    generator = random.Random(seed)
    pairs = list(itertools.product(range(generator.randint(1, 9)), repeat=2))  # with loops and cycles
    arcs = generator.sample(pairs, generator.randint(1, min(len(pairs), 25)))
    (picture,) = pictures(network_html(plain({arc: float(generator.randint(-1, 2)) for arc in arcs}), "n"))
    left, top, width, height = map(float, picture.get("viewBox").split())
    places = [(float(it.get("x")), float(it.get("y"))) for it in picture.findall("g[@class='sse-node']/text")]
    assert (len(places), len(picture.findall("g[path]"))) == (len({node for arc in arcs for node in arc}), len(arcs))
    assert all(left < x < left + width and top < y < top + height for x, y in places)
    assert all(abs(complex(*a) - complex(*b)) >= 49 for a, b in itertools.combinations(places, 2))
