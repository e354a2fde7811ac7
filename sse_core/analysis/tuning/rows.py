"""A sweep as a tidy table, one row a run. Its CSV file and its data frame have these columns."""

from __future__ import annotations

from typing import Any

from sse_core.analysis.tuning.summary import Judged
from sse_core.analysis.tuning.sweep import PARAM, SYMBOLS, Sweep
from sse_core.model.errors import InputError
from sse_core.model.settings import resolve

VERSION = "v1"
NUMBERS = ("regret", "shortfall", "seconds")


def columns(sweep: Sweep) -> list[str]:
    """Those of every run, where a param changes the members."""
    objectives = [f"F{player + 1}" for player in range(len(sweep.players))]
    params = dict.fromkeys(PARAM + param.name for problem in sweep.shapes for param in problem.params)
    moves = dict.fromkeys(f"x.{variable.name}" for problem in sweep.shapes for variable in problem.variables)
    return [
        *("sweep", "run", "method", "seed", *SYMBOLS, *params),
        *("status", "stopped", *objectives, *(f"fresh_{name}" for name in objectives if sweep.basis == "fresh")),
        *("answered_F1", "flattered", "error", "target", "target_source", "regret", "shortfall", "miss"),
        *("evaluations", "seconds", *moves, "note"),
    ]


def sweep_name(sweep: Sweep) -> str:
    return f"{VERSION}-{sweep.fingerprint}"


def cells(sweep: Sweep, judged: Judged) -> list[object]:
    score, chosen = judged.score, sweep.settings(judged.run)
    try:
        used = resolve(sweep.problem_of(judged.run), chosen)
    except InputError:
        used = sweep.resolved
    row: dict[str, Any] = {"sweep": sweep_name(sweep), "run": judged.run, "method": chosen.method, "seed": chosen.seed}
    row |= {name: getattr(used, name) for name in SYMBOLS} | {PARAM + name: it for name, it in used.params.items()}
    row |= {varied.name: value for varied, value in zip(sweep.varied, judged.choice.values, strict=True)}
    row |= {name: getattr(score, name) for name in ("status", "stopped", "evaluations", "note", *NUMBERS)}
    row |= {f"F{player}": value for player, value in enumerate(score.objectives or (), 1)}
    row |= {f"fresh_F{player}": value for player, value in enumerate(score.fresh or (), 1)}
    row |= {f"x.{name}": value for name, value in score.moves}
    row |= {"answered_F1": score.answered, "flattered": int(score.flattered)}
    row |= {"error": judged.error, "miss": judged.miss}
    row |= dict(zip(("target", "target_source"), judged.target or (), strict=False))
    return [row.get(name) for name in columns(sweep)]
