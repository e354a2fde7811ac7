"""Bytes to text, however an editor or a spreadsheet saved them."""

import codecs
import re

from sse_core.model.errors import InputError

# UTF-32 comes first: its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_FORMATS = {
    b"%PDF-": "a PDF",
    b"PK\x03\x04": "a Word, Excel or ZIP file",
    b"\xd0\xcf\x11\xe0": "a Word or Excel file",
    b"{\\rtf": "rich text (RTF)",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
}
_SAVE_AS_TEXT = "Save it as plain text (UTF-8) and try again."
_CONTROLS = re.compile("[\x00-\x08\x0e-\x1a\x1c-\x1f]")
_FOREIGN_WORD = re.compile(rb"[\x80-\x9f\xa1-\xff]{4}")
_STRAY_BYTES = {0xDC00 + byte: bytes([byte]).decode("cp1252", errors="replace") for byte in range(0x80, 0x100)}
_SURROGATES = re.compile("[\ud800-\udfff]")


def decode(data: bytes) -> str:
    """Reads UTF-8, UTF-16, UTF-32 or Windows-1252, and ends lines with `\\n`. What is not text raises `InputError`."""
    for signature, kind in _FORMATS.items():
        if data.startswith(signature):
            raise InputError(f"This is {kind}, not plain text.", _SAVE_AS_TEXT)
    if encoding := _wide_encoding(data):
        text = data.decode(encoding, errors="replace")
    else:
        data = data.removeprefix(codecs.BOM_UTF8)
        text = _as_utf8(data) or data.decode("cp1252", errors="replace")
    text = tidy(text).rstrip("\x00\x1a")  # padding, and the end-of-file mark of DOS
    if "\x00" in text or len(_CONTROLS.findall(text[:4096])) > 8:
        raise InputError("This is binary data, not plain text.", _SAVE_AS_TEXT)
    return text


def tidy(text: str) -> str:
    """`text` without a byte-order mark or half characters, and with one kind of line end."""
    return _SURROGATES.sub("\ufffd", text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n"))


def may_be_garbled(data: bytes) -> bool:
    """Whether `decode` takes for Windows-1252 what looks more like the code page of another script."""
    return bool(_FOREIGN_WORD.search(data)) and not _wide_encoding(data) and not _as_utf8(data)


def _as_utf8(data: bytes) -> str | None:
    """A few bytes pasted in from Windows-1252 do not make the rest of a UTF-8 file something else."""
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        valid = data.decode("utf-8", errors="ignore")
    strays, accents = len(data) - len(valid.encode()), len(valid) - len(valid.encode("ascii", errors="ignore"))
    return data.decode("utf-8", errors="surrogateescape").translate(_STRAY_BYTES) if accents >= strays else None


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, the zero bytes of digits, spaces and Latin letters give the width and the order away.
    head = data[:4096].rstrip(b"\x00")
    zeros = [head[i::4].count(0) / max(1, len(head[i::4])) for i in range(4)]
    if min(zeros[2], zeros[3]) > 0.9:
        return "utf-32-le"
    if min(zeros[0], zeros[1]) > 0.9:
        return "utf-32-be"
    even, odd = (zeros[0] + zeros[2]) / 2, (zeros[1] + zeros[3]) / 2
    if abs(odd - even) > 0.1:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None
