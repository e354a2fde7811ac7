"""The two files of an instance: their names, their compression, and errors that point into them."""

from __future__ import annotations

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from sse_core.language.decoding import decode
from sse_core.model import limits
from sse_core.model.errors import InputError, LimitError

MPS, AUXILIARY = "MPS file", "auxiliary file"

_PACKED = r"(\.(gz|bz2|xz|zip))?$"
_MPS_NAME = re.compile(rf"\.mps{_PACKED}", re.IGNORECASE)
_SUFFIX = re.compile(rf"(\.(mps|aux|txt))?{_PACKED}", re.IGNORECASE)
_SIGNS = {
    MPS: re.compile(r"^ROWS\s++[NLGE]\s", re.MULTILINE),
    AUXILIARY: re.compile(r"\A\s*(@[A-Z]{2}|[NM]\s+\d+\s+[A-Z@])"),
}
_NUMBER = re.compile(r"[-+]?(([0-9]++(\.[0-9]*+)?|\.[0-9]++)([ed][-+]?[0-9]++)?|inf|infinity)", re.IGNORECASE)
_FILLED_LINE = re.compile(r"^(?!\*)[^\S\n]*+\S.*", re.MULTILINE)
_MOST_WORDS = 2 * limits.MAX_TEXT_BYTES  # an instance that fits a problem's text has under half as many
_MOST_STREAMS = 10_000  # each takes time, however empty; gzip's two bytes turn up 300 times by chance in 20 MB
INFINITY = 1e20  # from here on, an MPS file means no bound


def is_mps_name(name: str) -> bool:
    return bool(_MPS_NAME.search(name))


def stem(name: str) -> str:
    """What the names of an instance's two files share: `a.b` for `a.b.mps.gz` and for `a.b.aux`."""
    return _SUFFIX.sub("", name)


def kind_of(data: bytes) -> str | None:
    """`MPS` or `AUXILIARY`, if the content looks like one."""
    try:
        return _kind_of(_text(data, "file"))
    except InputError:
        return None


@dataclass(frozen=True)
class Line:
    kind: str  # of its file
    number: int
    text: str

    def error(self, cause: str, fix: str) -> InputError:
        return InputError(f"In the {self.kind}, {cause}", fix, self.number, excerpt=self.text)

    def value(self, word: str, *, finite: bool = True) -> float:
        if not _NUMBER.fullmatch(word):
            raise self.error(f"{word!r:.40} stands where a number belongs.", "Write it like 12, -0.5 or 1e3.")
        value = float(word.lower().replace("d", "e"))
        if finite and abs(value) >= INFINITY:
            raise self.error(f"{word:.40} counts as infinite, which this number cannot be.", "Rescale the instance.")
        return value


@dataclass(frozen=True)
class File:
    kind: str
    text: str

    @classmethod
    def read(cls, data: bytes, kind: str) -> File:
        text = _text(data, kind)
        if not text.strip():
            raise InputError(f"The {kind} is empty.", "Check that it is the right file, and that it was saved whole.")
        if (found := _kind_of(text)) not in (kind, None):
            raise InputError(f"What was given as the {kind} is an {found}.", "An instance needs one of each.")
        return cls(kind, text)

    def lines(self) -> Iterator[Line]:
        """Without blank ones and comments."""
        number, counted, words = 1, 0, 0
        for match in _FILLED_LINE.finditer(self.text):
            number, counted = number + self.text.count("\n", counted, match.start()), match.start()
            words += len(match[0].split(maxsplit=_MOST_WORDS))
            if words > _MOST_WORDS:
                raise too_large(f"{_MOST_WORDS:,} words in the {self.kind}")
            yield Line(self.kind, number, match[0].rstrip())


def too_large(limit: str) -> LimitError:
    return LimitError(f"The instance is past the limit of {limit}.", "Use a smaller instance.")


def some(names: list[str], shown: int = 3) -> str:
    more = f" and {len(names) - shown:,} more" if len(names) > shown else ""
    return ", ".join(f"{name:.40}" for name in names[:shown]) + more


def _kind_of(text: str) -> str | None:
    return next((kind for kind, sign in _SIGNS.items() if sign.search(text[:100_000])), None)


def _text(data: bytes, kind: str) -> str:
    if len(data) <= limits.MAX_UPLOAD_BYTES:
        data = _unpacked(data, kind)
    if len(data) > limits.MAX_UPLOAD_BYTES:
        cause = f"The {kind}, uncompressed, is past the limit of {limits.MAX_UPLOAD_BYTES:,} bytes."
        raise LimitError(cause, "Use a smaller instance.")
    try:
        return decode(data.replace(b"\r\r\n", b"\n"))
    except InputError as error:
        raise InputError(f"The {kind} cannot be read. {error.cause}", error.fix) from None


def _only_member(stream: io.BytesIO) -> Any:
    archive = zipfile.ZipFile(stream)
    members = [it for it in archive.infolist() if not it.is_dir() and not it.filename.startswith("__MACOSX/")]
    if len(members) != 1:
        raise ValueError(f"the archive holds {len(members)} files, not one")
    if members[0].compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):  # the others ignore a read's size
        raise ValueError("the archive uses an unusual compression")
    return archive.open(members[0])


_OPENERS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
    b"PK\x03\x04": _only_member,
}


def _unpacked(data: bytes, kind: str) -> bytes:
    """At most one byte more than the limit."""
    for signature, opener in _OPENERS.items():
        if data.startswith(signature):
            if data.count(signature) > _MOST_STREAMS:
                raise too_large(f"{_MOST_STREAMS:,} compressed parts in the {kind}")
            try:
                with opener(io.BytesIO(data)) as stream:
                    return stream.read(limits.MAX_UPLOAD_BYTES + 1)
            except (OSError, EOFError, ValueError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile) as why:
                cause = f"The {kind} cannot be uncompressed: {why!s:.100}."
                raise InputError(cause, "Fetch it again, or unpack it yourself.") from None
    return data
