"""Says which of the written-out names belong together, and over which sets."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from typing import Any

from sse_core.language.draft import Draft
from sse_core.language.heads import Head
from sse_core.model.labels import Label, Member
from sse_core.model.problem import Dual, Family, IndexSet


def families(draft: Draft, params: Collection[str], duals: Sequence[Dual]) -> tuple[Family, ...]:
    """`params` are those that can be set. One that follows another is a let."""
    found: dict[tuple[Any, str], dict[Label, Head]] = {}
    sets = []
    for declaration in draft.script.declarations:
        kind = declaration.statement.kind.replace("recourse", "var")
        if kind == "index":
            sets.append(draft.catalogue.index(declaration.name).set)
        elif declaration.slots:
            entries = draft.catalogue.written_out(declaration)
            if kind == "param" and not entries:
                found.setdefault((kind, declaration.name.value), {})  # a link may still carry its members
            for entry in entries:
                is_let = kind == "param" and entry.label.variable not in params
                found.setdefault(("let" if is_let else kind, entry.label.stem), {})[entry.label] = entry.head
    for dual in duals:
        if dual.label.index and (head := draft.named[replace(dual.label, is_dual=False)].head):
            found.setdefault(("dual", dual.label.stem), {})[dual.label] = head
    return tuple(_family(kind, stem, members, sets) for (kind, stem), members in found.items())


def _family(kind: Any, stem: str, heads: dict[Label, Head], sets: Sequence[IndexSet]) -> Family:
    over = _common_sets(list(heads.values())) or tuple(_fitting_sets([label.index for label in heads], sets))
    ranks = [{member: rank for rank, member in enumerate(each.members)} for each in over]

    def order(label: Label) -> list[int]:
        parts = iter(label.index)
        return [rank[tuple(next(parts) for _ in each.members[0])] for rank, each in zip(ranks, over, strict=True)]

    return Family(kind, stem, over, tuple(sorted(heads, key=order)))


def _common_sets(heads: Sequence[Head]) -> tuple[IndexSet, ...]:
    """The sets that every head runs over, if they all say the same."""
    choices = {tuple(axis and axis.value == axis.whole and axis.over for axis in head.axes) for head in heads}
    return tuple(over.set for over in axes if over) if len(choices) == 1 and all(axes := choices.pop()) else ()


def _fitting_sets(members: Sequence[Member], sets: Sequence[IndexSet]) -> Iterator[IndexSet]:
    """For a name that is declared in parts: the smallest declared sets that hold them all, or else new ones."""
    at, width = 0, min(map(len, members), default=0)
    while at < width:
        holding = [
            each
            for each in sets
            if each.members and {member[at : at + len(each.members[0])] for member in members} <= set(each.members)
        ]
        parts = list(dict.fromkeys(member[at : at + 1] for member in members))
        made = IndexSet("", tuple(sorted(parts) if all(isinstance(part, int) for (part,) in parts) else parts))
        best = min(holding, key=lambda each: (-len(each.members[0]), len(each.members)), default=made)
        at += len(best.members[0])
        yield best
