"""The problems that come with the app."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache
from pathlib import Path

from sse_core.language import parse
from sse_core.model.errors import InputError
from sse_core.model.expression import Call, walk
from sse_core.model.problem import Chance, Comparison, Problem
from sse_core.model.settings import resolve

_PACKAGE = Path(__file__).resolve().parent
# The folder with app.py: inside the package in a wheel, beside it in a checkout.
APP_ROOT = _PACKAGE / "_app" if (_PACKAGE / "_app").is_dir() else _PACKAGE.parent


@dataclass(frozen=True)
class Entry:
    key: str  # the path under problems/ without its suffix. Links store it, so a file is never renamed.
    text: str
    problem: Problem
    features: frozenset[str]


def all_keys() -> list[str]:
    """The paper's examples, then the other folders in alphabetical order."""
    return sorted(_paths(), key=lambda key: (not key.startswith("paper/"), key))


@cache
def entries() -> tuple[Entry, ...]:
    return tuple(entry(key) for key in all_keys())


@cache
def texts() -> dict[str, str]:
    """By key, without the cost of parsing them."""
    return {key: path.read_text(encoding="utf-8") for key, path in _paths().items()}


@cache
def entry(key: str) -> Entry:
    if key not in _paths():
        raise InputError(f"The gallery has no problem called {key!r:.60}.", "Pick one such as paper/example1.")
    text = texts()[key]
    problem = parse(text)
    return Entry(key, text, problem, features(problem))


def features(problem: Problem) -> frozenset[str]:
    """Plain words for what a problem has, to filter by."""
    settings, lets = resolve(problem), dict(problem.lets)
    constraints = [constraint for player in problem.players for constraint in player.constraints]
    chances = [constraint for constraint in constraints if isinstance(constraint, Chance)]
    nodes = [node for player in problem.players for node in walk(player.objective, lets)]
    operations = {node.op for node in nodes if isinstance(node, Call)}
    has = {
        "deterministic": not problem.randoms,
        "stochastic": problem.randoms,
        "at once": len(problem.players) > len(problem.levels),
        "indices": problem.families,
        "dual": problem.duals,
        "integer": any(variable.integer for variable in problem.variables),
        "recourse": any(variable.recourse for variable in problem.variables),
        "chance constraint": chances,
        "joint chance constraint": any(len(chance.events) > 1 for chance in chances),
        "mean and variance": problem.randoms and (settings.gamma2 > 0 or "Var" in operations),
        "CVaR": "CVaR" in operations,
        "equality": any(isinstance(item, Comparison) and item.relation == "=" for item in constraints),
        "pessimistic": settings.ties == "pessimistic",
        "params": any(param.range for param in problem.params),
        "infeasible": problem.known and problem.known.infeasible,
    }
    return frozenset(word for word, present in has.items() if present)


@cache
def _paths() -> dict[str, Path]:
    folder = APP_ROOT / "problems"
    paths = folder.rglob("[!.]*.mlp")  # on a USB stick, macOS puts a binary `._name` beside each file
    return {path.relative_to(folder).with_suffix("").as_posix(): path for path in paths}
