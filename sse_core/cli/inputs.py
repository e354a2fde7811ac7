"""The arguments and options that describe a problem and its settings, for every command that takes them."""

from __future__ import annotations

import inspect
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from inspect import Parameter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from sse_core import gallery, mibs
from sse_core.cli import instances
from sse_core.cli.terminal import say
from sse_core.language import load, parse, shaped
from sse_core.model import limits
from sse_core.model.domains import OneOf, Whole
from sse_core.model.errors import InputError
from sse_core.model.problem import Problem
from sse_core.model.scenarios import Scenarios
from sse_core.model.settings import SETTINGS, Settings
from sse_core.scenarios import read_table

Command = Callable[..., None]
File = Annotated[
    str, typer.Argument(metavar="FILE", help="A .mlp file, a MibS .mps file, or a gallery key such as paper/example1.")
]
Aux = Annotated[
    str | None, typer.Option("--aux", metavar="FILE", help="An MPS file's auxiliary file, if it has another stem.")
]


def _option(kind: Any, flag: str, placeholder: str, text: str) -> Any:
    option = typer.Option(f"--{flag.replace('_', '-')}", metavar=placeholder, help=text, show_default=False)
    return Annotated[kind | None, option]


def _flag(key: str) -> Any:
    """The annotation that makes a field of `Settings` an option."""
    if key == "params":
        return _option(list[str], "param", "NAME=VALUE", 'Move a param, as in n=5 or "cost[Coal]=3"; repeat for more.')
    if key == "scenarios":
        return _option(str, key, "FILE", "A CSV or .xlsx table of scenarios, in place of the distributions.")
    setting = SETTINGS[key]
    kind = str if isinstance(setting.domain, OneOf) else int if isinstance(setting.domain, Whole) else float
    return _option(kind, key, setting.placeholder, setting.help)


if TYPE_CHECKING:
    Threads = int | None
else:
    Threads = _flag("threads")


@dataclass(frozen=True)
class SettingFlags:
    """What was typed for each field of `Settings`."""

    typed: Mapping[str, Any]
    sheet: str | None = None

    def settings(self, problem: Problem) -> Settings:
        params = _read_params(self.typed["params"])
        scenarios = _read_scenarios(self.typed["scenarios"], self.sheet, shaped(problem, Settings(params=params)))
        return Settings(**{**self.typed, "params": params, "scenarios": scenarios})


def with_setting_flags(command: Command) -> Command:
    """Gives a command an option for each setting that it has none for, and hands them over as its `flags`."""
    own = inspect.signature(command, eval_str=True).parameters
    keys = [each.name for each in fields(Settings) if each.name not in own]
    options = [Parameter(key, Parameter.KEYWORD_ONLY, default=None, annotation=_flag(key)) for key in keys]
    sheet = _option(str, "sheet", "NAME", "The sheet of --scenarios, if several have the columns.")
    options.insert(
        keys.index("scenarios") + 1, Parameter("sheet", Parameter.KEYWORD_ONLY, default=None, annotation=sheet)
    )
    parameters = [each for name, parameter in own.items() for each in (options if name == "flags" else [parameter])]

    def run(**given: Any) -> None:
        flags = SettingFlags({key: given.pop(key) for key in keys}, given.pop("sheet"))
        command(**given, flags=flags)

    run.__doc__, run.__annotations__ = command.__doc__, {each.name: each.annotation for each in parameters}
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    return run


def read_problem(file: str, aux: str | None = None) -> Problem:
    """The file of that name or, if there is none, the gallery's problem with that key."""
    if aux is None and file in gallery.all_keys() and not Path(file).exists():
        return gallery.entry(file).problem
    if aux is None and not mibs.is_mps_name(file):
        try:
            return load(file)
        except InputError:
            if instances.kind_of(file) is None:  # or else it is half of an instance, under some other name
                raise
    problem = parse(instances.converted(file, aux))
    for remark in problem.about.splitlines():
        say(f"Note: {remark}")
    return replace(problem, notes=tuple(replace(note, line=0) for note in problem.notes))  # of a text that nobody saw


def _read_params(assignments: Sequence[str] | None) -> dict[str, float]:
    params = {}
    for assignment in assignments or ():
        name, _, value = assignment.partition("=")
        try:
            params[re.sub(r"\s*([][,])\s*", r"\1", name.strip())] = float(value)
        except ValueError:
            raise InputError(f"--param cannot be {assignment!r:.60}.", "Write it like --param cost=2.5") from None
    return params


def _read_scenarios(file: str | None, sheet: str | None, problem: Problem) -> Scenarios | None:
    if file is None:
        if sheet is not None:
            raise InputError("--sheet is given, but no workbook.", "Add --scenarios FILE.xlsx")
        return None
    try:
        with open(file, "rb") as stream:
            data = stream.read(limits.MAX_UPLOAD_BYTES + 1)  # enough to know that it is too long
    except OSError as error:
        fix = "Give --scenarios the path of a CSV or .xlsx file."
        raise InputError(f"Cannot read {file}: {error.strerror}.", fix) from None
    table = read_table(data, problem, sheet)
    say(f"Note: {len(table):,} scenario{'s' * (len(table) > 1)} from {file}. {table.note}")
    return table
