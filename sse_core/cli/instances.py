"""Finds and reads the two files of an instance in the MibS format."""

from __future__ import annotations

import os
from pathlib import Path

from sse_core import mibs
from sse_core.model import limits
from sse_core.model.errors import InputError


def converted(file: str, aux: str | None) -> str:
    mps = _read(file)
    if aux is None:
        refuse_auxiliary(file)
        if not mibs.is_mps_name(file) and mibs.kind_of(mps) != mibs.MPS:
            raise InputError(f"{file} is not an MPS file.", "Name one that ends in .mps or .mps.gz.")
        aux = _auxiliary_of(file)
    return mibs.convert(mps, _read(aux), Path(file).name)


def kind_of(file: str) -> str | None:
    return mibs.kind_of(_read(file)) if os.path.isfile(file) else None


def refuse_auxiliary(file: str) -> None:
    if kind_of(file) == mibs.AUXILIARY:
        mps = next((it for it in _namesakes(file) if mibs.is_mps_name(it)), f"{mibs.stem(file)}.mps")
        raise InputError(f"{file} is the auxiliary file of an instance.", f"Name its MPS file instead: {mps}")


def _auxiliary_of(file: str) -> str:
    for suffix in (".aux", ".txt"):
        for other in _namesakes(file):
            if other[len(mibs.stem(other)) :].lower().startswith(suffix):
                return other
    name = mibs.stem(Path(file).name)
    cause = f"{file} has no auxiliary file, which says what is the follower's."
    raise InputError(cause, f"Put {name}.aux or {name}.txt beside it, or give --aux FILE.")


def _namesakes(file: str) -> list[str]:
    """The other files of its stem, in its folder."""
    path = Path(file)
    try:
        others = [it for it in path.parent.iterdir() if it.name != path.name]
    except OSError:
        return []
    return sorted(str(it) for it in others if mibs.stem(it.name) == mibs.stem(path.name))


def _read(file: str) -> bytes:
    try:
        with open(file, "rb") as stream:
            return stream.read(limits.MAX_UPLOAD_BYTES + 1)  # enough to know that it is too long
    except FileNotFoundError:
        raise InputError(f"There is no file {file}.", "Check the spelling and the folder.") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{file:.200} cannot be read: {reason}.", "Check the path and its permissions.") from None
