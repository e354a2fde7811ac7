"""Results and settings as JSON data, and back. What is read may come from anywhere, so all of it is checked."""

from __future__ import annotations

import math
import sys
from dataclasses import fields
from typing import Any, get_args

import numpy as np

from sse_core.model import limits
from sse_core.model.errors import InputError
from sse_core.model.result import ConstraintState, Point, Proved, Regret, Result, Status, Stopped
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
}


def result_to_dict(result: Result) -> dict[str, Any]:
    """Strict JSON data: a number that is not finite becomes null. A `level` is an index into `level_names`."""
    return {
        "status": result.status,
        "stopped": result.stopped,
        "x": _write_point(result.x),
        "objectives": None if result.objectives is None else [_write(value) for value in result.objectives],
        "seconds": _write(result.seconds),
        "evaluations": int(result.evaluations),
        "level_names": list(result.level_names),
        "regrets": [
            {
                "level": int(regret.level),
                "gain": _write(regret.gain),
                "passed": bool(regret.passed),
                "better_move": _write_point(regret.better_move),
            }
            for regret in result.regrets
        ],
        "constraints": [
            {
                "level": int(state.level),
                "text": state.text,
                "line": int(state.line),
                "slack": _write(state.slack),
                "reliability": _write(state.reliability),
            }
            for state in result.constraints
        ],
        "closest": _write_point(result.closest),
        "proved": result.proved,
        "bound": _write(result.bound),
        "named": {name: _write(value) for name, value in result.named.items()},
        "sampled": int(result.sampled),
        "settings": settings_to_dict(result.settings),
    }


def result_from_dict(data: Any) -> Result:
    """The inverse of `result_to_dict`. Keys that it does not know are ignored. Its format has one player a level."""
    record = _Field(data, "result")
    names = tuple(name.text() for name in record["level_names"].items(1, limits.MAX_LEVELS))
    status, last = record["status"].choice(get_args(Status)), len(names) - 1
    for key in ("x", "objectives"):
        record[key].expect((record[key].value is None) == (status == "infeasible"), "null exactly when infeasible")
    objectives = None if status == "infeasible" else record["objectives"].items(len(names), len(names))
    # The first release wrote none of these three, nor the bound.
    proved, named, sampled = record["proved"], record["named"].unless_missing({}), record["sampled"].unless_missing(0)
    proved.expect(proved.value is None or proved.value in _PROVABLE[status], f"null, or a proof that suits {status}")
    return Result(
        status=status,
        stopped=record["stopped"].choice(get_args(Stopped)),
        x=record["x"].point(),
        objectives=None if objectives is None else tuple(value.number_or_nan() for value in objectives),
        seconds=record["seconds"].number(least=0),
        evaluations=record["evaluations"].whole(2**63),
        level_names=names,
        player_names=names,
        settings=_read_resolved(record["settings"]),
        regrets=tuple(
            Regret(
                item["level"].whole(last),
                item["level"].whole(last),
                item["gain"].number_or_nan(),
                item["passed"].flag(),
                item["better_move"].point(),
            )
            for item in record["regrets"].items(0, last)
        ),
        constraints=tuple(
            ConstraintState(
                item["level"].whole(last),
                item["level"].whole(last),
                item["text"].text(),
                item["line"].whole(limits.MAX_TEXT_BYTES),
                item["slack"].number_or_none(),
                item["reliability"].number_or_none(),
            )
            for item in record["constraints"].items(0, limits.MAX_CONSTRAINTS * limits.MAX_LEVELS)
        ),
        closest=record["closest"].point(),
        proved=proved.value,
        bound=record["bound"].number_or_none(),
        named={name: value.number_or_nan() for name, value in named.members().items()},
        sampled=sampled.whole(limits.MAX_SCENARIOS),
    )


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
        }
    return data


def lasting_settings(settings: Resolved) -> dict[str, Any]:
    """As `settings_to_dict`, less the later settings at their defaults, so that a hash of it outlasts a new setting."""
    data = settings_to_dict(settings)
    return {key: value for key, value in data.items() if key in _FIRST_SETTINGS or value != DEFAULTS.get(key)}


def settings_from_dict(data: Any) -> Settings:
    return Settings(**_read_settings(_Field(data, "settings")))


def _write(value: float | None) -> float | None:
    return float(value) + 0.0 if value is not None and math.isfinite(value) else None  # + 0.0 turns -0.0 into 0.0


def _write_point(point: Point | None) -> dict[str, Any] | None:
    if point is None:
        return None
    return {name: [*map(_write, value)] if isinstance(value, list) else _write(value) for name, value in point.items()}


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
    return Scenarios(names, values, np.array(weights), record["origin"].choice(("sampled", "enumerated", "table")))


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
