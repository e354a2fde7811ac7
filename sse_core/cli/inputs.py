"""The arguments and options that describe a problem and its settings, for every command that takes them."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from sse_core import gallery
from sse_core.language import load
from sse_core.model import limits
from sse_core.model.errors import InputError
from sse_core.model.problem import Problem
from sse_core.model.scenarios import Scenarios
from sse_core.model.settings import CHOICES
from sse_core.scenarios import read_table


def _option(flag: str, metavar: str, text: str) -> Any:
    return typer.Option(f"--{flag}", metavar=metavar, help=text, show_default=False)


def _choice(key: str, text: str) -> Any:
    return _option(key, "|".join(CHOICES[key]), text)


File = Annotated[str, typer.Argument(metavar="FILE", help="A .mlp file, or a gallery key such as paper/example1.")]
Method = Annotated[str | None, _choice("method", "The tight search, or the paper's algorithm as printed.")]
Beta = Annotated[float | None, _option("beta", "B", "Width of a cell.")]
Rho = Annotated[int | None, _option("rho", "R", "Rounds of sampling.")]
Particles = Annotated[int | None, _option("q", "Q", "Particles in the swarm.")]
Steps = Annotated[int | None, _option("pi", "K", "Steps of the swarm.")]
Count = Annotated[int | None, _option("n", "N", "Scenarios to draw.")]
Alpha = Annotated[float | None, _option("alpha", "A", "Reliability of chance constraints, from 0 to 1.")]
Gamma1 = Annotated[float | None, _option("gamma1", "G", "Weight of the mean, from 0 to 1.")]
Gamma2 = Annotated[float | None, _option("gamma2", "G", "Weight of the variance; 1 - gamma1 unless given.")]
Seed = Annotated[int | None, _option("seed", "S", "One seed gives one result.")]
Recourse = Annotated[str | None, _choice("recourse", "When the wait-and-see moves are made.")]
Ties = Annotated[str | None, _choice("ties", "Which of its equally good reactions a follower takes.")]
Coupling = Annotated[str | None, _choice("coupling", "Whether a constraint binds its own level or all.")]
Sampling = Annotated[str | None, _choice("sampling", "How scenarios are drawn.")]
Params = Annotated[list[str] | None, _option("param", "NAME=VALUE", "Move a param; repeat for more.")]
Table = Annotated[str | None, _option("scenarios", "FILE.csv", "Scenarios to use in place of the distributions.")]
TimeLimit = Annotated[float | None, _option("time-limit", "SECONDS", "Stop then, with the best point so far.")]
Threads = Annotated[int | None, _option("threads", "T", "Cores to use; all unless given.")]


def read_problem(file: str) -> Problem:
    """The file of that name or, if there is none, the gallery's problem with that key."""
    if file in gallery.all_keys() and not Path(file).exists():
        return gallery.entry(file).problem
    return load(file)


def read_params(assignments: Sequence[str] | None) -> dict[str, float]:
    params = {}
    for assignment in assignments or ():
        name, _, value = assignment.partition("=")
        try:
            params[name.strip()] = float(value)
        except ValueError:
            raise InputError(f"--param cannot be {assignment!r:.60}.", "Write it like --param cost=2.5") from None
    return params


def read_scenarios(file: str | None, problem: Problem) -> Scenarios | None:
    if file is None:
        return None
    try:
        with open(file, "rb") as stream:
            data = stream.read(limits.MAX_UPLOAD_BYTES + 1)  # enough to know that it is too long
    except OSError as error:
        raise InputError(f"Cannot read {file}: {error.strerror}.", "Give --scenarios the path of a CSV file.") from None
    return read_table(data, problem)
