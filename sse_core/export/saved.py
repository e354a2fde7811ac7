"""A run as a JSON file, and back. docs/app.md describes the format, which must always open.

The rounds are not stored: the problem, the settings and the seed give them again.
"""

from __future__ import annotations

import json

from sse_core.language import parse, shaped
from sse_core.model import limits
from sse_core.model.errors import InputError, LimitError
from sse_core.model.problem import Problem
from sse_core.model.result import Result
from sse_core.model.settings import resolve
from sse_core.report.records import result_from_dict, result_to_dict

FORMAT = "sse-run"
VERSION = 1
_AS_SAVED = "Open the file as Download › Run saved it."


def write_run(problem: Problem, result: Result) -> str:
    data = {"format": FORMAT, "version": VERSION, "problem": problem.text, "result": result_to_dict(result)}
    readable = result.settings.scenarios is None  # a table would take a line for every number
    return json.dumps(data, indent=1 if readable else None, allow_nan=False) + "\n"


def read_run(content: bytes | str) -> tuple[Problem, Result]:
    if len(content) > limits.MAX_UPLOAD_BYTES:
        raise LimitError(f"The saved run is past the limit of {limits.MAX_UPLOAD_BYTES:,} bytes.", _AS_SAVED)
    try:
        data = json.loads(content.removeprefix("\ufeff") if isinstance(content, str) else content)
    except json.JSONDecodeError as error:
        raise InputError(
            f"The saved run is not valid JSON: {error.msg}.", _AS_SAVED, error.lineno, error.colno
        ) from None
    except (ValueError, RecursionError):
        raise InputError("The saved run is not valid JSON.", _AS_SAVED) from None
    if not isinstance(data, dict) or data.get("format") != FORMAT:
        raise InputError("This JSON file is not a saved run.", _AS_SAVED)
    if data.get("version") != VERSION:
        cause = f"The saved run has format version {data.get('version')!r:.20}, and this app reads version {VERSION}."
        raise InputError(cause, "Update the app.")
    if not isinstance(data.get("problem"), str):
        raise InputError("The saved run is damaged: it holds no problem.", _AS_SAVED)
    problem, result = parse(data["problem"]), result_from_dict(data.get("result"))
    problem = shaped(problem, result.settings)
    if result.player_levels != tuple(map(problem.level_of, range(len(problem.players)))):
        raise InputError("The saved run is damaged: its result is for another problem.", _AS_SAVED)
    resolve(problem, result.settings)
    return problem, result
