"""`sse explain`: the derivation, as text, JSON or LaTeX."""

from __future__ import annotations

import json
from typing import Annotated

import typer

from sse_core.cli import inputs
from sse_core.cli.kernel import load_kernel, start_algebra
from sse_core.cli.terminal import inert, interruptible, say_notes
from sse_core.language import shaped
from sse_core.model.control import Control
from sse_core.model.errors import InputError
from sse_core.model.settings import resolve
from sse_core.scenarios import draw


@inputs.with_setting_flags
def command(
    file: inputs.File,
    *,
    aux: inputs.Aux = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object in place of the text.")] = False,
    as_latex: Annotated[bool, typer.Option("--latex", help="Print a LaTeX document in place of the text.")] = False,
    flags: inputs.SettingFlags,
) -> None:
    """Derive the outcome by backward induction, step by step and in formulas.

    Where there is no closed form, it prints the steps that hold and says why it stops. So do Ctrl-C and the time limit.
    Exit status: 0 whether or not a closed form was reached, 2 bad input.
    """
    if as_json and as_latex:
        raise InputError(
            "--json and --latex cannot be given together.", "Leave one out: the JSON has each step's LaTeX."
        )
    start_algebra()
    from sse_core.export.working.explanation import explain, explanation_to_dict

    problem = inputs.read_problem(file, aux)
    chosen = flags.settings(problem)
    problem = shaped(problem, chosen)
    settings = resolve(problem, chosen)
    draw(problem, settings)  # so that bad settings are refused before any wait for the compiler
    say_notes(problem)
    interruptible(lambda: load_kernel(for_workers=True))
    control = Control()
    explanation = interruptible(lambda: explain(problem, settings, control), control)
    if as_json:
        print(json.dumps(explanation_to_dict(explanation), allow_nan=False))
        return
    print(inert(explanation.to_latex().rstrip() if as_latex else str(explanation)))
