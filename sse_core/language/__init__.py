"""The problem language (docs/language.md). Text is parsed, never executed.

The way from text to a problem: decoding, tokens, statements, names, marking, grammar, script, draft, assembly.
"""

import os

from sse_core.language.assembly import assemble
from sse_core.language.decoding import decode, may_be_garbled, tidy
from sse_core.language.shaping import shaped
from sse_core.language.source import Source
from sse_core.language.tokens import canonical_name
from sse_core.model import limits
from sse_core.model.errors import InputError, LimitError
from sse_core.model.problem import Problem

__all__ = ["canonical_name", "load", "parse", "shaped"]

# The limit is on the text as UTF-8, so that it does not depend on how a file was saved. UTF-32 with CRLF is the widest.
_MAX_FILE_BYTES = 8 * limits.MAX_TEXT_BYTES + 4


def parse(text: str | bytes) -> Problem:
    """The problem that `text` states. A mistake raises `InputError`, with its line, column, cause and likely fix."""
    if not isinstance(text, str | bytes | bytearray):
        raise InputError(f"A problem is text, not {type(text).__name__}.", "To read a file, use load(path).")
    if len(text) > _MAX_FILE_BYTES:
        raise _too_long()
    decoded = tidy(text) if isinstance(text, str) else decode(bytes(text))
    if len(decoded.encode()) > limits.MAX_TEXT_BYTES:
        raise _too_long()
    source = Source(decoded)
    if not isinstance(text, str) and may_be_garbled(bytes(text)):
        source.note(0, "The file was read as Windows-1252. If its words look garbled, save it as UTF-8.")
    return assemble(source, {})


def load(path: str | os.PathLike[str]) -> Problem:
    """The problem in a file."""
    name = os.fspath(path)
    if os.path.isdir(name):
        raise InputError(f"{name} is a folder.", "Name a problem file, such as one that ends in .mlp.")
    try:
        with open(name, "rb") as file:
            data = file.read(_MAX_FILE_BYTES + 1)
    except FileNotFoundError:
        raise InputError(f"There is no file {name}.", "Check the spelling and the folder.") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{name:.200} cannot be read: {reason}.", "Check the path and its permissions.") from None
    return parse(data)


def _too_long() -> LimitError:
    cause = f"The text is past the limit of {limits.MAX_TEXT_BYTES:,} bytes."
    return LimitError(cause, "Check that it is a problem file. Long lists of samples belong in a CSV file.")
