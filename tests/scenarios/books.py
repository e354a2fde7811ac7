"""Workbooks from their XML, which is far quicker than through a library, and can hold what none would write."""

import io
import zipfile
from functools import cache
from xml.sax.saxutils import escape

import openpyxl

NAMESPACE = 'xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"'
STRINGS = "application/vnd.openxmlformats-officedocument.spreadsheetml.sharedStrings+xml"


def workbook(rows, after="", strings="", sheets=1, others=()):
    """With this XML for each sheet's rows, for what follows them, and for the shared strings."""
    sheet = f"<worksheet {NAMESPACE}><sheetData>{rows}</sheetData>{after}</worksheet>"
    parts = empty(sheets) | {f"xl/worksheets/sheet{number + 1}.xml": sheet for number in range(sheets)}
    return zipped(parts | {"xl/sharedStrings.xml": f"<sst {NAMESPACE}>{strings}</sst>"} | dict(others))


def cells_xml(rows):
    def cell(value):
        if isinstance(value, str):
            return f'<c t="inlineStr"><is><t>{escape("".join(filter(str.isprintable, value)))}</t></is></c>'
        return "<c/>" if value is None else '<c t="b"><v>1</v></c>' if value is True else f"<c><v>{value}</v></c>"

    return "".join(f"<row>{''.join(map(cell, row))}</row>" for row in rows)


@cache
def empty(sheets):
    book = openpyxl.Workbook()
    for _ in range(sheets - 1):
        book.create_sheet()
    book.save(file := io.BytesIO())
    parts = {name: xml for name, xml in parts_of(file.getvalue()).items() if "theme" not in name and "doc" not in name}
    listed = f'<Override PartName="/xl/sharedStrings.xml" ContentType="{STRINGS}"/></Types>'.encode()
    return parts | {"[Content_Types].xml": parts["[Content_Types].xml"].replace(b"</Types>", listed)}


def parts_of(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def zipped(parts):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return file.getvalue()
