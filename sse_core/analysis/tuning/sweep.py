"""The plan of a sweep: which settings are tried, on which seeds, and in what order."""

from __future__ import annotations

import hashlib
import itertools
import json
import math
import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple

from sse_core.analysis.tuning.lasting_text import lasting_lines
from sse_core.language import shaped
from sse_core.model import limits
from sse_core.model.errors import InputError, LimitError
from sse_core.model.problem import Player, Problem
from sse_core.model.settings import CHOICES, SETTINGS, Resolved, Settings, checked, resolve, widest_range
from sse_core.report.records import lasting_settings
from sse_core.scenarios import draw

# The settings that a sweep can vary. They are columns of its file, so one more needs a new version of that format.
SYMBOLS = {key: SETTINGS[key].symbol for key in ("beta", "rho", "q", "pi", "n", "alpha", "gamma1")}
PARAM = "param."  # keeps a param called q apart from the setting q
DEFAULT_SEEDS = 6  # the fewest on which winning every time is beyond luck at the 5% level
_MOST_LISTED = 20  # params in a message
_USUAL = {
    "rho": (3, 10, 30, 100),
    "q": (2, 5, 10, 20),
    "pi": (0, 3, 10, 30),
    "n": (10, 30, 100, 300),
    "alpha": (0.8, 0.9, 0.95, 0.99),
    "gamma1": (0.25, 0.5, 0.75, 1),
}

# What a run is judged on: all the scenarios there are, fresh ones, or its own sample where its moves fit no other.
Basis = Literal["exact", "fresh", "sample"]


@dataclass(frozen=True)
class Varied:
    name: str  # a key of SYMBOLS, or PARAM and a param's name
    values: tuple[float, ...]

    @property
    def symbol(self) -> str:
        return SYMBOLS.get(self.name) or self.name.removeprefix(PARAM)

    @property
    def changes_problem(self) -> bool:
        """Its values have different true optima, so their runs are never ranked against each other."""
        return self.name.startswith(PARAM) or SETTINGS[self.name].changes_problem


class Choice(NamedTuple):
    """One method with one value of each varied setting. It is run once on every seed."""

    method: str
    values: tuple[float, ...]


@dataclass(frozen=True)
class Sweep:
    """Runs are numbered from 0, seed after seed, so that a sweep cut short has tried every choice equally often."""

    problem: Problem
    varied: tuple[Varied, ...]
    methods: tuple[str, ...] = CHOICES["method"]
    seeds: range = range(DEFAULT_SEEDS)
    base: Settings = field(default_factory=Settings)

    def __post_init__(self) -> None:
        names = [varied.name for varied in self.varied]
        if not 1 <= len(names) <= 2 or len(set(names)) < len(names):
            raise InputError("A sweep varies one setting, or two different ones.", "Name each once.")
        if not self.seeds:
            raise InputError("A sweep needs at least one seed.", f"Use a number such as {DEFAULT_SEEDS}.")
        checked("seed", self.seeds[0])  # these also keep len() from overflowing
        checked("seed", self.seeds[-1])
        if len(self) > limits.MAX_SWEEP_RUNS:
            cause = f"A sweep of {len(self):,} runs is past the limit of {limits.MAX_SWEEP_RUNS:,}."
            raise LimitError(cause, "Use fewer values or seeds.")
        # What every run overrides is dropped, so that it can neither be at fault nor make this another sweep.
        overridden = ("method", "seed", "threads", "prove", *names)
        unset: dict[str, Any] = {name: None for name in overridden if PARAM not in name}
        params = {name: value for name, value in (self.base.params or {}).items() if PARAM + name not in names}
        unset |= {"gamma2": None} if "gamma1" in names else {}
        object.__setattr__(self, "base", replace(self.base, **unset, params=params or None))
        object.__setattr__(self, "problem", shaped(self.problem, self.base))
        draw(self.problem, self.resolved)

    def __getstate__(self) -> dict[str, object]:
        """Without what is cached, as for a `Problem`."""
        return {each.name: getattr(self, each.name) for each in fields(self)}

    def __len__(self) -> int:
        return math.prod(len(varied.values) for varied in self.varied) * len(self.methods) * len(self.seeds)

    @cached_property
    def resolved(self) -> Resolved:
        return resolve(self.problem, self.base)

    @cached_property
    def choices(self) -> tuple[Choice, ...]:
        grid = itertools.product(*(varied.values for varied in self.varied))
        return tuple(Choice(method, values) for values in grid for method in self.methods)

    @cached_property
    def _shapes(self) -> dict[tuple[float, ...], Problem]:
        """By `instance`: a param may change which members the problem has. Those that are refused are left out."""
        found = {}
        for run in {self.instance(choice): run for run, choice in enumerate(self.choices)}.values():
            with suppress(InputError):
                found[self.instance(self.choice(run))] = shaped(self.problem, self.settings(run))
        return found

    @cached_property
    def shapes(self) -> list[Problem]:
        """The problem in each form that some run gives it."""
        return list({problem.shape: problem for problem in self._shapes.values()}.values()) or [self.problem]

    @cached_property
    def players(self) -> list[Player | None]:
        """Whose objectives F1, F2, … are; None where that differs between the runs."""
        places = itertools.zip_longest(*(problem.players for problem in self.shapes))
        found = ({player.name: player for player in place if player} for place in places)
        return [next(iter(named.values())) if len(named) == 1 else None for named in found]

    @cached_property
    def basis(self) -> Basis:
        return basis(self.problem, self.resolved)

    @cached_property
    def fingerprint(self) -> str:
        """Equal for two sweeps exactly when they have the same runs."""
        plan = [[(varied.name, varied.values) for varied in self.varied], self.methods, self.seeds[0], len(self.seeds)]
        lines = lasting_lines(self.problem.text)
        content = json.dumps([lines, lasting_settings(self.resolved), self.base.beta, plan], sort_keys=True)
        return hashlib.sha256(content.encode()).hexdigest()[:12]

    def choice(self, run: int) -> Choice:
        return self.choices[run % len(self.choices)]

    def seed(self, run: int) -> int:
        return self.seeds[run // len(self.choices)]

    def settings(self, run: int) -> Settings:
        """What repeats this run."""
        method, values = self.choice(run)
        chosen: dict[str, Any] = {"method": method, "seed": self.seed(run)}
        params = dict(self.base.params or {})
        for varied, value in zip(self.varied, values, strict=True):
            if varied.name.startswith(PARAM):
                params[varied.symbol] = value
            else:
                chosen[varied.name] = value
        return replace(self.base, **chosen, params=params or None)

    def problem_of(self, run: int) -> Problem:
        return self._shapes.get(self.instance(self.choice(run)), self.problem)

    def instance(self, choice: Choice) -> tuple[float, ...]:
        """Choices with equal instances solve the same problem."""
        return tuple(value for varied, value in zip(self.varied, choice.values, strict=True) if varied.changes_problem)

    def label(self, choice: Choice) -> str:
        """Such as "paper, β = 0.1". It may hold a param's name, so show it as text."""
        values = (f"{it.symbol} = {value:.12g}" for it, value in zip(self.varied, choice.values, strict=True))
        return ", ".join((choice.method, *values))


def basis(problem: Problem, settings: Resolved) -> Basis:
    if settings.scenarios is not None or draw(problem, settings).origin != "sampled":
        return "exact"
    committed = settings.recourse == "committed" and any(variable.recourse for variable in problem.variables)
    return "sample" if committed else "fresh"


def read_varied(problem: Problem, name: str, text: str) -> Varied:
    """From a name and a list of numbers as the user typed them. A bare name is a setting's before it is a param's."""
    params = [param.name for param in problem.params]
    name = {symbol: key for key, symbol in SYMBOLS.items() if symbol not in params}.get(name, name)
    if name not in SYMBOLS:
        if name.removeprefix(PARAM) not in params:
            listed = [*SYMBOLS, *(PARAM + it if it in SYMBOLS else it for it in params[:_MOST_LISTED])]
            fix = f"Use one of: {', '.join(listed)}{', …' if len(params) > _MOST_LISTED else '.'}"
            raise InputError(f"There is no setting or param called {name!r:.40} to vary.", fix)
        name = PARAM + name.removeprefix(PARAM)
    words = [word for word in re.split(r"[\s,;]+", text.replace("−", "-")) if word]
    if not words:
        raise InputError(f"No values are given for {name.removeprefix(PARAM)}.", "List them like 1, 2, 5.")
    return Varied(name, tuple(sorted({_read_value(name, word) for word in words})))


def usual_values(problem: Problem, name: str) -> tuple[float, ...]:
    """A few values worth trying first, for a name as `Varied` has it."""
    if name == "beta":
        written = resolve(problem)
        widths = [float(f"{written.beta * factor:.2g}") for factor in (0.5, 1, 2, 4)]
        return (*widths[:2], *(width for width in widths[2:] if width <= widest_range(problem, written)))
    if name in _USUAL:
        return _USUAL[name]
    param = next(param for param in problem.params if PARAM + param.name == name)
    low, high = param.range or sorted((param.value / 2, 1.5 * param.value or 1.0))
    steps = (low + (high - low) * step / 4 for step in range(5))
    return tuple(sorted({float(round(value) if param.integer else f"{value:.6g}") for value in steps}))


def write_values(values: Iterable[float]) -> str:
    return ", ".join(f"{value:.12g}" for value in values)


def _read_value(name: str, word: str) -> float:
    try:
        value = float(word)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        cause = f"{word!r:.40} among the values of {name.removeprefix(PARAM)} is not a finite number."
        raise InputError(cause, "List numbers with commas between them, like 0.5, 1, 2.")
    try:
        return checked(name, value) if name in SYMBOLS else value
    except LimitError:
        return value  # its runs become rows that say so
