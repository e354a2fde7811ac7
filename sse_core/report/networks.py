"""Reads the networks in an answer: which family is the flow over a set of pairs, and what else is on its arcs."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass

from sse_core.model.labels import Member
from sse_core.model.problem import Family, IndexSet
from sse_core.report.tables import Answer, member_name, split, stem_name


@dataclass(frozen=True)
class OnArcs:
    name: str
    player: int | None
    values: dict[Member, float]


@dataclass(frozen=True)
class Network:
    name: str
    arcs: tuple[Member, ...]
    flow: OnArcs  # summed over any further index
    parts: tuple[OnArcs, ...]  # of the flow, one for each member of that index
    others: tuple[OnArcs, ...]  # such as tolls


def networks(answer: Answer) -> list[Network]:
    """One for each set of pairs that a variable runs over. A set that lies within another is drawn on that one."""
    families = [it for it in answer.families if sum(over.is_of_pairs for over in it.over) == 1]
    families = [it for it in families if not any(isinstance(v, list) for v in answer.entries(it).values())]
    found = []
    while variables := [it for it in families if it.kind == "var"]:
        pairs = max(map(_pairs, variables), key=lambda it: len(it.members))
        own = [it for it in families if set(_pairs(it).members) <= set(pairs.members)]
        families = [it for it in families if it not in own]
        found.append(_network(answer, pairs, own))
    return found


def _network(answer: Answer, pairs: IndexSet, families: list[Family]) -> Network:
    """The flow is what the last player sets on every arc: drivers follow tolls, and smugglers follow patrols."""
    whole = {variable.name for variable in answer.problem.variables if variable.integer}

    def rank(family: Family) -> tuple[int, bool, int]:
        first = family.labels[0].variable
        return answer.problem.level_of(answer.owners[first]), first not in whole, len(family.over)

    candidates = [it for it in families if it.kind == "var" and len(_pairs(it).members) == len(pairs.members)]
    flow = max(candidates, key=rank)
    parts = _parts(answer, flow) if len(flow.over) > 1 else []
    others = [it for it in families if it is not flow and len(it.over) == 1]
    return Network(
        pairs.name, pairs.members, _total(answer, flow), (*parts,), (*(_total(answer, it) for it in others),)
    )


def _pairs(family: Family) -> IndexSet:
    return next(over for over in family.over if over.is_of_pairs)


def _total(answer: Answer, family: Family) -> OnArcs:
    sums: dict[Member, float] = defaultdict(float)
    for part in _parts(answer, family):
        for arc, value in part.values.items():
            sums[arc] += value
    return OnArcs(stem_name(family), answer.owner(family), dict(sums))


def _parts(answer: Answer, family: Family) -> list[OnArcs]:
    """One for each member of its further indices."""
    place = family.over.index(_pairs(family))
    parts: dict[tuple[Member, ...], OnArcs] = {}
    for label in family.labels:
        if isinstance(value := answer.values.get(label.variable), float):
            members = list(split(label.index, family.over))
            arc = members.pop(place)
            name = ", ".join(map(member_name, members))
            part = parts.setdefault(tuple(members), OnArcs(name, answer.owners.get(label.variable), {}))
            part.values[arc] = value
    return list(parts.values())
