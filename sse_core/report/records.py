"""Results and settings as JSON data, and back. What is read may come from anywhere, so all of it is checked."""

from __future__ import annotations

import math
import sys
from dataclasses import asdict, fields
from typing import Any, get_args

import numpy as np

from sse_core.model import limits
from sse_core.model.errors import InputError
from sse_core.model.problem import Problem
from sse_core.model.result import (
    ChanceState,
    ConstraintState,
    Equilibrium,
    Point,
    Proved,
    Regret,
    Result,
    Runaway,
    Status,
    Stopped,
    Trial,
    Verdict,
)
from sse_core.model.scenarios import Scenarios
from sse_core.model.settings import DEFAULTS, SETTINGS, Resolved, Settings, checked
from sse_core.model.tolerances import WEIGHT_TOLERANCE

_SETTINGS = tuple(field.name for field in fields(Settings))
# What every record of format version 1 holds. A setting that is added later has its default where a record lacks it.
_FIRST_SETTINGS = (
    *("method", "beta", "rho", "q", "pi", "n", "alpha", "gamma1", "gamma2", "seed"),
    *("recourse", "ties", "coupling", "sampling", "params"),
)
_PROVABLE: dict[Status, tuple[Proved, ...]] = {
    "verified": ("optimal", "followers"),
    "unverified": ("infeasible",),  # the paper method keeps its point
    "infeasible": ("infeasible",),
    "unbounded": (),
}
_MOST_EQUILIBRIA = 10_000
_LONGEST_NOTE = 20_000  # characters; more than the reader of tables writes


def result_to_dict(result: Result) -> dict[str, Any]:
    """Strict JSON data: a number that is not finite becomes null. A `level` or a `player` is an index, from 0."""
    runaway = result.runaway
    return {
        "status": result.status,
        "stopped": result.stopped,
        "x": _write_point(result.x),
        "objectives": None if result.objectives is None else [_write(value) for value in result.objectives],
        "seconds": _write(result.seconds),
        "evaluations": int(result.evaluations),
        "level_names": list(result.level_names),
        "players": [
            {"name": name, "level": int(level)}
            for name, level in zip(result.player_names, result.player_levels, strict=True)
        ],
        "regrets": [
            {
                "level": int(regret.level),
                "player": int(regret.player),
                "gain": _write(regret.gain),
                "passed": bool(regret.passed),
                "better_move": _write_point(regret.better_move),
            }
            for regret in result.regrets
        ],
        "constraints": [
            {
                "level": int(state.level),
                "player": int(state.player),
                "text": state.text,
                "line": int(state.line),
                "slack": _write(state.slack),
                "reliability": _write(state.reliability),
                "chance": state.chance and asdict(state.chance),
            }
            for state in result.constraints
        ],
        "closest": _write_point(result.closest),
        "proved": result.proved,
        "bound": _write(result.bound),
        "named": {name: _write(value) for name, value in result.named.items()},
        "duals": _write_point(result.duals),
        "equilibria": [
            {"level": int(other.level), "x": _write_point(other.x), "objectives": [*map(_write, other.objectives)]}
            for other in result.equilibria
        ],
        "unsettled": None if result.unsettled is None else int(result.unsettled),
        "runaway": runaway
        and {"player": int(runaway.player), "direction": {name: int(sign) for name, sign in runaway.direction}},
        "sampled": int(result.sampled),
        "weights": [*map(_write, result.weights)],
        "settings": settings_to_dict(result.settings),
    }


def result_from_dict(data: Any) -> Result:
    """The inverse of `result_to_dict`. Keys that it does not know are ignored; those added later may be missing."""
    record = _Field(data, "result")
    level_names = tuple(name.text() for name in record["level_names"].items(1, limits.MAX_LEVELS))
    names, levels = _read_players(record["players"], level_names)
    status, last_level = record["status"].choice(get_args(Status)), len(level_names) - 1
    has_point = status in ("verified", "unverified")
    for key in ("x", "objectives"):
        record[key].expect((record[key].value is not None) == has_point, "null exactly when infeasible or unbounded")
    proved, named, sampled = record["proved"], record["named"].unless_missing({}), record["sampled"].unless_missing(0)
    proved.expect(proved.value is None or proved.value in _PROVABLE[status], f"null, or a proof that suits {status}")

    def objectives(item: _Field) -> tuple[float, ...]:
        return tuple(value.number_or_nan() for value in item["objectives"].items(len(names), len(names)))

    def owner(item: _Field) -> tuple[int, int]:
        level = item["level"].whole(last_level)
        player = item["player"].unless_missing(level).whole(len(names) - 1)
        item["player"].expect(levels[player] == level, "a player on that level")
        return level, player

    return Result(
        status=status,
        stopped=record["stopped"].choice(get_args(Stopped)),
        x=record["x"].point(),
        objectives=objectives(record) if has_point else None,
        seconds=record["seconds"].number(least=0),
        evaluations=record["evaluations"].whole(2**63),
        level_names=level_names,
        player_names=names,
        settings=_read_resolved(record["settings"]),
        regrets=tuple(
            Regret(*owner(item), item["gain"].number_or_nan(), item["passed"].flag(), item["better_move"].point())
            for item in record["regrets"].items(0, len(names))
        ),
        constraints=tuple(
            ConstraintState(
                *owner(item),
                item["text"].text(),
                item["line"].whole(limits.MAX_TEXT_BYTES),
                item["slack"].number_or_none(),
                item["reliability"].number_or_none(),
                _read_chance(item),
            )
            for item in record["constraints"].items(0, limits.MAX_CONSTRAINTS * limits.MAX_LEVELS)
        ),
        closest=record["closest"].point(),
        proved=proved.value,
        bound=record["bound"].number_or_none(),
        named={name: value.number_or_nan() for name, value in named.members().items()},
        sampled=sampled.whole(limits.MAX_SCENARIOS),
        player_levels=levels,
        duals=record["duals"].point() or {},
        equilibria=tuple(
            Equilibrium(item["level"].whole(last_level), item["x"].point() or {}, objectives(item))
            for item in record["equilibria"].unless_missing([]).items(0, _MOST_EQUILIBRIA)
        ),
        unsettled=None if record["unsettled"].value is None else record["unsettled"].whole(last_level),
        runaway=_read_runaway(record["runaway"], len(names)),
        weights=tuple(it.number(least=0) for it in record["weights"].unless_missing([]).items(0, limits.MAX_SCENARIOS)),
    )


def stated_params(problem: Problem, settings: Settings) -> dict[str, float]:
    """The params to name in a link, a script or a handout: of a table, only the entries that were moved."""
    tabled = {label.variable for family in problem.families if family.kind == "param" for label in family.labels}
    written = {param.name: param.value for param in problem.params if param.name in tabled}
    return {name: value for name, value in (settings.params or {}).items() if written.get(name) != value}


def settings_to_dict(settings: Settings) -> dict[str, Any]:
    """Whatever is left as None is left out."""
    data = {key: value for key in _SETTINGS if (value := getattr(settings, key)) is not None}
    data |= {key: checked(key, value) for key, value in data.items() if key in SETTINGS}
    if settings.params is not None:
        data["params"] = {name: _write(value) for name, value in settings.params.items()}
    if (table := settings.scenarios) is not None:
        data["scenarios"] = {
            "names": list(table.names),
            "values": table.values.tolist(),
            "weights": table.weights.tolist(),
            "origin": table.origin,
            **({"note": table.note} if table.note else {}),
        }
    return data


def lasting_settings(settings: Resolved) -> dict[str, Any]:
    """As `settings_to_dict`, less the later settings at their defaults, so that a hash of it outlasts a new setting."""
    data = settings_to_dict(settings)
    data.get("scenarios", {}).pop("note", None)
    return {key: value for key, value in data.items() if key in _FIRST_SETTINGS or value != DEFAULTS.get(key)}


def settings_from_dict(data: Any) -> Settings:
    return Settings(**_read_settings(_Field(data, "settings")))


def _write(value: float | None) -> float | None:
    return float(value) + 0.0 if value is not None and math.isfinite(value) else None  # + 0.0 turns -0.0 into 0.0


def _write_point(point: Point | None) -> dict[str, Any] | None:
    if point is None:
        return None
    return {name: [*map(_write, value)] if isinstance(value, list) else _write(value) for name, value in point.items()}


def _read_players(record: _Field, level_names: tuple[str, ...]) -> tuple[tuple[str, ...], tuple[int, ...]]:
    """Their names and levels. Without the list, each level is one player."""
    every_level = tuple(range(len(level_names)))
    if record.value is None:
        return level_names, every_level
    players = record.items(len(level_names), limits.MAX_PLAYERS)
    levels = tuple(player["level"].whole(every_level[-1]) for player in players)
    record.expect(list(levels) == sorted(levels) and set(levels) == set(every_level), "every level's, in order")
    return tuple(player["name"].text() for player in players), levels


def _read_chance(state: _Field) -> ChanceState | None:
    if (record := state["chance"]).value is None:
        return None
    state["reliability"].share()
    fresh, most = record["fresh"], limits.MAX_SCENARIOS
    trial = None
    if fresh.value is not None:
        verdict = fresh["verdict"].choice(get_args(Verdict))
        trial = Trial(fresh["count"].whole(most), fresh["reliability"].share(), verdict)
    counts = record["held"].whole(most), record["scenarios"].whole(most)
    return ChanceState(
        record["promised"].share(), record["required"].share(), *counts, record["is_sample"].flag(), trial
    )


def _read_runaway(record: _Field, players: int) -> Runaway | None:
    if record.value is None:
        return None
    signs = record["direction"].members()
    direction = tuple((name, int(sign.expect(sign.value in (1, -1), "1 or -1"))) for name, sign in signs.items())
    return Runaway(record["player"].whole(players - 1), direction)


def _read_resolved(record: _Field) -> Resolved:
    values = _read_settings(record)
    for key in _FIRST_SETTINGS:
        record[key].expect(key in values, "given")
    return Resolved(**{**DEFAULTS, **values})


def _read_settings(record: _Field) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for key, field in record.members().items():
        if key not in _SETTINGS:
            raise InputError(f"There is no setting called {key!r:.40}.", f"The settings are: {', '.join(_SETTINGS)}.")
        if field.value is None:
            continue
        if key == "params":
            values[key] = {name: value.number() for name, value in field.members().items()}
        else:
            values[key] = _read_scenarios(field) if key == "scenarios" else checked(key, field.value)
    return values


def _read_scenarios(record: _Field) -> Scenarios:
    names = tuple(name.text() for name in record["names"].items(0, limits.MAX_RANDOM_VARIABLES))
    record["names"].expect(len(set(names)) == len(names), "free of repeats")
    rows = record["values"].items(1, limits.MAX_SCENARIOS)
    values = np.array([[cell.number() for cell in row.items(len(names), len(names))] for row in rows])
    weights = [weight.number(least=0) for weight in record["weights"].items(len(rows), len(rows))]
    record["weights"].expect(abs(sum(weights) - 1) <= WEIGHT_TOLERANCE, "weights that add up to 1")
    origin, note = record["origin"].choice(("sampled", "enumerated", "table")), record["note"].unless_missing("").text()
    return Scenarios(names, values, np.array(weights), origin, note[:_LONGEST_NOTE])


class _Field:
    """A value in JSON data together with its path, so that an error can name the place."""

    def __init__(self, value: Any, path: str) -> None:
        self.value = value
        self.path = path

    def expect(self, holds: bool, what: str) -> Any:
        if not holds:
            raise InputError(
                f"The saved data is damaged: {self.path:.80} must be {what}.", "Use the file or link as it was saved."
            )
        return self.value

    def __getitem__(self, key: str) -> _Field:
        return _Field(self.expect(isinstance(self.value, dict), "an object").get(key), f"{self.path}.{key}")

    def unless_missing(self, default: Any) -> _Field:
        return _Field(default, self.path) if self.value is None else self

    def members(self) -> dict[str, _Field]:
        self.expect(isinstance(self.value, dict) and all(isinstance(key, str) for key in self.value), "an object")
        return {key: self[key] for key in self.value}

    def items(self, least: int, most: int) -> list[_Field]:
        size = str(least) if least == most else f"{least} to {most:,}"
        self.expect(isinstance(self.value, list) and least <= len(self.value) <= most, f"a list of {size} items")
        return [_Field(item, f"{self.path}[{index}]") for index, item in enumerate(self.value)]

    def text(self) -> str:
        return self.expect(isinstance(self.value, str), "text")

    def flag(self) -> bool:
        return self.expect(isinstance(self.value, bool), "true or false")

    def choice(self, options: tuple[str, ...]) -> Any:
        return self.expect(self.value in options, f"one of {', '.join(options)}")

    def whole(self, most: int) -> int:
        return self.expect(type(self.value) is int and 0 <= self.value <= most, f"a whole number from 0 to {most:,}")

    def number(self, least: float = -math.inf) -> float:
        self.expect(type(self.value) in (int, float) and abs(self.value) <= sys.float_info.max, "a finite number")
        return float(self.expect(self.value >= least, f"at least {least:g}"))

    def share(self) -> float:
        return float(self.expect(self.number(least=0) <= 1, "at most 1"))

    def number_or_none(self) -> float | None:
        return None if self.value is None else self.number()

    def number_or_nan(self) -> float:
        return math.nan if self.value is None else self.number()

    def point(self) -> Point | None:
        if self.value is None:
            return None
        return {
            name: [item.number_or_nan() for item in field.items(1, limits.MAX_SCENARIOS)]
            if isinstance(field.value, list)
            else field.number_or_nan()
            for name, field in self.members().items()
        }
