"""Refuses a workbook whose cells span too large an area.

A sheet is loaded as a full rectangle, so one stray cell far from the table could use all memory.
"""

import re
import zipfile
from functools import reduce

from emulator import limits
from emulator.data.files.text import read_member
from emulator.errors import InputError

_XLSX_CELL = re.compile(rb"<(?:\w+:)?c\s[^>]*?\br=[\"']([A-Z]+)(\d+)[\"'][^>]*(?<!/)>")
_ODS_TAG = re.compile(rb"<(?:\w+:)?(table|table-row|(?:covered-)?table-cell)(?=[\s/>])([^>]*)>")
_REPEATED = re.compile(rb"number-(?:rows|columns)-repeated\s*=\s*[\"'](\d{1,18})")


def check_extent(workbook: zipfile.ZipFile, name: str) -> None:
    for member in workbook.infolist():
        is_xlsx = member.filename.startswith("xl/worksheets/") and member.filename.endswith(".xml")
        if is_xlsx or member.filename == "content.xml":
            xml = read_member(workbook, member)
            if (_xlsx_cells(xml) if is_xlsx else _ods_cells(xml)) > limits.SHEET_CELLS:
                raise InputError(
                    f"{name}: a sheet spans more than the limit of {limits.SHEET_CELLS:,} cells. "
                    "Is there a stray cell far from the table?"
                )


def _xlsx_cells(xml: bytes) -> int:
    height = 0
    columns = set()
    for cell in _XLSX_CELL.finditer(xml):
        height = max(height, int(cell[2][:18]))
        columns.add(cell[1])
    numbers = (reduce(lambda number, letter: 26 * number + letter - ord("A") + 1, name, 0) for name in columns)
    return height * max(numbers, default=0)


def _ods_cells(xml: bytes) -> int:
    """Count the cells of all sheets, since they are loaded together. One ODS row or cell may stand for many copies."""
    total = height = width = row = column = 0
    for tag in _ODS_TAG.finditer(xml):
        count = int(repeated[1]) if (repeated := _REPEATED.search(tag[2])) else 1
        if tag[1] == b"table":
            total += height * width
            height = 0
            width = 0
            row = 0
        elif tag[1] == b"table-row":
            row += count
            column = 0
        else:
            column += count
            if b"value" in tag[2] or b"formula" in tag[2]:
                height = row
                width = max(width, column)
    return total + height * width
