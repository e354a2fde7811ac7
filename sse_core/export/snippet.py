"""A Python script that gives a run's result again."""

from __future__ import annotations

from sse_core.model.problem import Problem
from sse_core.model.settings import SETTINGS, Resolved
from sse_core.report.records import settings_to_dict, stated_params


def python_snippet(problem: Problem, settings: Resolved) -> str:
    chosen = settings_to_dict(settings)
    chosen["params"] = {name: float(value) for name, value in stated_params(problem, settings).items()}
    table = chosen.pop("scenarios", None)
    local = {key for key, setting in SETTINGS.items() if setting.is_local}
    arguments = [f"{key}={value!r}" for key, value in chosen.items() if key not in local and value != {}]
    imports = "import sse_core"
    if table:
        imports = "import numpy as np\n\nimport sse_core"
        arrays = f"np.array({table['values']}), np.array({table['weights']})"
        arrays += f", {table['origin']!r}" * (table["origin"] != "table")
        arguments.append(f"scenarios=sse_core.Scenarios({tuple(table['names'])!r}, {arrays})")
    listed = "".join(f"    {argument},\n" for argument in arguments)
    return (
        f"{imports}\n\nproblem = sse_core.parse({_quoted(problem.text)})\n"
        f"settings = sse_core.Settings(\n{listed})\n"
        "result = sse_core.solve(problem, settings)\n"
        "print(result.status, result.x, result.objectives)\n"
    )


def _quoted(text: str) -> str:
    """A string literal that keeps the lines readable, and that nothing in the text can end."""
    plain = {"\n": "\n", '"': '\\"'}
    return '"""\\\n' + "".join(plain.get(character) or repr(character)[1:-1] for character in text) + '"""'
