"""An .xlsx file is a ZIP archive of XML. This unpacks it within limits, before any library sees it."""

from __future__ import annotations

import io
import re
import zipfile

from sse_core.model import limits
from sse_core.model.errors import InputError, LimitError
from sse_core.scenarios.parts import ONE_SHEET, SAVE, UNCOMPUTED, Layout, Parts, damaged, too_much

_ZIP, _COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_OTHER_FORMATS = {  # by a file that each one holds
    "content.xml": ("an OpenDocument file, such as .ods", "Choose File › Save As, and then .xlsx or CSV."),
    "Document.iwa": ("a Numbers file", "In Numbers, choose File › Export To › Excel or CSV."),
    "Index.zip": ("a Numbers file", "In Numbers, choose File › Export To › Excel or CSV."),
    "workbook.bin": ("a binary workbook (.xlsb)", SAVE),
}
_NOT_NEEDED = re.compile(r"docProps/|customXml/|xl/(?:calcChain|chart|comments|drawings|externalLinks|pivot|theme)")
_REFERRED_TO = re.compile("styles|strings", re.IGNORECASE)
_MOST_PARTS = 2_000


def is_workbook(data: bytes) -> bool:
    """Or some other kind of file that `screened` can name."""
    return data.startswith((_ZIP, _COMPOUND))


def screened(data: bytes) -> tuple[bytes, dict[str, Layout]]:
    """An archive of the checked parts that hold no cells, and the layout of each part by its name."""
    if data.startswith(_COMPOUND):
        if "EncryptedPackage".encode("utf-16-le") in data:
            raise InputError("The workbook is encrypted with a password.", "Save a copy without one, as .xlsx or CSV.")
        raise InputError("The scenarios are in an old Office format, such as .xls.", SAVE)
    checked, parts = io.BytesIO(), Parts()
    with zipfile.ZipFile(io.BytesIO(data)) as archive, zipfile.ZipFile(checked, "w") as copy:
        for part in sorted(_needed_parts(archive), key=lambda part: not _REFERRED_TO.search(part.filename)):
            with archive.open(part) as source:
                parts.read(part.filename, source)
            if not (parts.layouts[part.filename].rows or _REFERRED_TO.search(part.filename)):
                copy.writestr(part.filename, archive.read(part))
    for layout in parts.layouts.values() if parts.is_stale else ():  # a program that computes no formulas wrote 0
        for row, column in layout.zeros:
            layout.rows[row][column] = UNCOMPUTED
    return checked.getvalue(), parts.layouts


def _needed_parts(archive: zipfile.ZipFile) -> list[zipfile.ZipInfo]:
    parts = {part.filename: part for part in archive.infolist()}
    if any(part.flag_bits & 1 for part in parts.values()):
        raise InputError("The file of scenarios is encrypted with a password.", "Save a copy without one.")
    for name in parts:
        if other := _OTHER_FORMATS.get(name.rpartition("/")[2]):
            raise InputError(f"The scenarios are {other[0]}.", other[1])
    if not any(name.startswith("xl/") for name in parts):
        raise InputError("The scenarios are a Word or ZIP file, not a workbook.", f"Take the table out of it. {SAVE}")
    needed = [part for name, part in parts.items() if name.endswith((".xml", ".rels")) and not _NOT_NEEDED.match(name)]
    if sum(part.file_size for part in needed) > limits.MAX_WORKBOOK_BYTES:  # zipfile gives no more than is declared
        cause = f"Unpacked, the workbook is past the limit of {limits.MAX_WORKBOOK_BYTES:,} bytes."
        raise LimitError(cause, ONE_SHEET)
    if len(needed) > _MOST_PARTS:
        raise too_much()
    if any(part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for part in needed):
        raise damaged()  # zipfile unpacks the other kinds without a limit
    return needed
