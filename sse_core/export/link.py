"""The app's whole state as a link's query, and back. docs/app.md describes the format, which must always open."""

from __future__ import annotations

import base64
import json
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import urlencode

from sse_core import gallery
from sse_core.language import parse, shaped
from sse_core.model import limits
from sse_core.model.errors import InputError, LimitError
from sse_core.model.problem import Problem
from sse_core.model.settings import CHOICES, NUMBERS, Settings, resolve
from sse_core.report.records import settings_from_dict, settings_to_dict, stated_params

VERSION = "1"
FIRST_PROBLEM = "paper/example1"  # of a link that names none, for good

_PARAM, _PAGE, _APP = "param.", "page.", "app."
_KEYS = {"v", "problem", "text", "scenarios", "omitted", "hide", *NUMBERS, *CHOICES}
_ASK_AGAIN = "Ask for the link again and copy all of it, or pick a problem and go on from here."


@dataclass(frozen=True)
class Setup:
    problem: Problem
    settings: Settings = field(default_factory=Settings)
    hidden: frozenset[str] = frozenset()  # controls that the app does not show
    page: Mapping[str, str] = field(default_factory=dict)  # whatever else a page needs to look the same
    omitted: str = ""  # read from a link: "scenarios" if its sender had some that did not fit
    app: Mapping[str, str] = field(default_factory=dict)  # what else follows the user from page to page


def gallery_key(problem: Problem) -> str | None:
    return next((entry.key for entry in gallery.entries() if entry.text == problem.text), None)


def write_query(setup: Setup) -> dict[str, str]:
    """What does not fit is left out and named under `omitted`: first the scenarios, then the problem."""
    key = gallery_key(setup.problem)
    query = {"problem": key} if key else {"text": _pack(setup.problem.text)}
    for name in (*CHOICES, *NUMBERS):
        if (value := getattr(setup.settings, name)) is not None:
            query[name] = value if name in CHOICES else _number(value)
    query |= {_PARAM + name: _number(value) for name, value in stated_params(setup.problem, setup.settings).items()}
    query |= {_PAGE + name: value for name, value in setup.page.items()}
    query |= {_APP + name: value for name, value in setup.app.items()}
    if setup.hidden:
        query["hide"] = ".".join(sorted(setup.hidden))
    if (table := setup.settings.scenarios) is not None:
        packed = None
        if table.values.size <= limits.MAX_LINKED_TABLE_VALUES:
            data = json.dumps(settings_to_dict(Settings(scenarios=table))["scenarios"], separators=(",", ":"))
            packed = _pack(data) if len(data.encode()) <= limits.MAX_LINKED_TABLE_BYTES else None
        query |= {"scenarios": packed} if packed and _fits(query | {"scenarios": packed}) else {"omitted": "scenarios"}
    # The version comes last, so that a link that was cut short is known by its absence.
    return (query if _fits(query) else {"omitted": "problem"}) | {"v": VERSION}


def read_query(query: Mapping[str, str], opening: str = FIRST_PROBLEM) -> Setup:
    """Keys that are not ours, as mail and chat programs add them, are ignored. Without any of ours, `opening` opens."""
    ours = {key: value for key, value in query.items() if key in _KEYS or key.startswith((_PARAM, _PAGE, _APP))}
    if not ours:
        return Setup(gallery.entry(opening).problem)
    if sum(len(key) + len(value) + 2 for key, value in ours.items()) > limits.MAX_LINK_CHARACTERS:
        raise LimitError(
            f"The link is past the limit of {limits.MAX_LINK_CHARACTERS:,} characters.",
            "Ask for the problem or the saved run as a file.",
        )
    if not ours.get("v"):
        raise InputError("The link is cut short: it should end in v=1.", _ASK_AGAIN)
    if ours["v"] != VERSION:
        cause = f"The link has format version {ours['v']!r:.20}, and this app reads version {VERSION}."
        raise InputError(cause, "Update the app, or ask for the problem as a file.")
    if ours.get("omitted") == "problem":
        raise LimitError("The problem was too long to fit in a link.", "Ask for the problem or saved run as a file.")
    if "text" in ours:
        problem = parse(_unpack(ours["text"], "problem", limits.MAX_TEXT_BYTES))
    else:
        problem = gallery.entry(ours.get("problem", FIRST_PROBLEM)).problem
    settings = _read_settings(ours)
    problem = shaped(problem, settings)
    resolve(problem, settings)
    hidden = frozenset(filter(None, ours.get("hide", "").split(".")))
    return Setup(problem, settings, hidden, _under(_PAGE, ours), ours.get("omitted", ""), _under(_APP, ours))


def _read_settings(query: Mapping[str, str]) -> Settings:
    data: dict[str, Any] = {name: query[name] for name in CHOICES if name in query}
    data |= {name: _read_number(name, query[name]) for name in NUMBERS if name in query}
    data["params"] = {name: _read_number(name, value) for name, value in _under(_PARAM, query).items()} or None
    if "scenarios" in query:
        unpacked = _unpack(query["scenarios"], "scenarios", limits.MAX_LINKED_TABLE_BYTES)
        try:
            data["scenarios"] = json.loads(unpacked)
        except (ValueError, RecursionError):
            raise InputError("The link is damaged: its scenarios cannot be read.", _ASK_AGAIN) from None
    return settings_from_dict(data)


def _under(prefix: str, query: Mapping[str, str]) -> dict[str, str]:
    return {key.removeprefix(prefix): value for key, value in query.items() if key.startswith(prefix)}


def _number(value: float) -> str:
    return repr(float(value)).removesuffix(".0")


def _read_number(name: str, text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"The link is damaged: {name:.40} is {text!r:.40}, not a number.", _ASK_AGAIN) from None


def _fits(query: Mapping[str, str]) -> bool:
    return len(urlencode(query)) <= limits.MAX_LINK_CHARACTERS - 300  # leaves room for the address


def _pack(text: str) -> str:
    return base64.urlsafe_b64encode(zlib.compress(text.encode(), 9)).decode().rstrip("=")


def _unpack(packed: str, what: str, most_bytes: int) -> bytes:
    damaged = InputError(f"The link is damaged: its {what} cannot be read.", _ASK_AGAIN)
    reader = zlib.decompressobj()
    try:
        data = reader.decompress(base64.urlsafe_b64decode(packed + "=="), most_bytes + 1)
    except (ValueError, zlib.error):
        raise damaged from None
    if len(data) > most_bytes:
        raise LimitError(f"Unpacked, the link is past the limit of {most_bytes:,} bytes for its {what}.", _ASK_AGAIN)
    if not reader.eof:
        raise damaged
    return data
