"""Rows of data as the XML of a sheet.

openpyxl makes the rest of the workbook. For these rows it would take ten times as long, and it
keeps only 16 digits of a float, which may need 17.
"""

import math
import re
import tempfile
import zipfile
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import IO, Any, NamedTuple
from xml.sax.saxutils import escape

from modeltables._errors import ModelTablesError

_CELL_LENGTH = 32_767
# A spreadsheet reads _x000D_ as the character with that code.
NOT_IN_A_CELL = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_x[0-9A-Fa-f]{4}_")
_FIRST_SHEET = "xl/worksheets/sheet1.xml"
_END_OF_ROWS = b"</sheetData>"


class SheetColumn(NamedTuple):
    letter: str
    style: int  # its position among the workbook's styles


def checked_text(value: object) -> str:
    text = str(value)
    if len(text) > _CELL_LENGTH or NOT_IN_A_CELL.search(text):
        raise ModelTablesError(
            "a workbook cannot hold the label {label!r}: it is too long, or has a control "
            "character. Write CSV or Parquet.",
            label=text[:40],
        )
    return text


def copy_with_rows(
    book: IO[bytes],
    path: Path,
    columns: Sequence[SheetColumn],
    rows: Iterable[Iterable[Any]],
    last_row: int,
) -> None:
    """Copy a workbook whose first sheet has only a header, and put these rows under it."""
    with (
        zipfile.ZipFile(book) as source,
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as target,
        tempfile.TemporaryDirectory() as folder,
    ):
        start, _, end = source.read(_FIRST_SHEET).partition(_END_OF_ROWS)
        # Some readers believe the size that a sheet states.
        start = re.sub(rb'(<dimension ref="A1:[A-Z]+)1"', rb'\g<1>%d"' % last_row, start)
        # From a file, zipfile knows beforehand whether the part needs its format for large ones.
        sheet = Path(folder) / "sheet.xml"
        with sheet.open("wb") as file:
            file.write(start)
            for number, row in enumerate(rows, 2):
                file.write(_row(number, columns, row).encode())
            file.write(_END_OF_ROWS + end)
        for name in source.namelist():
            if name == _FIRST_SHEET:
                target.write(sheet, name)
            else:
                target.writestr(name, source.read(name))


def _row(number: int, columns: Sequence[SheetColumn], values: Iterable[Any]) -> str:
    cells = [
        f'<c r="{column.letter}{number}" s="{column.style}"{_content(value)}</c>'
        for column, value in zip(columns, values, strict=True)
        if value is not None
    ]
    return f'<row r="{number}">{"".join(cells)}</row>'


def _content(value: object) -> str:
    """What follows the place and the style of a cell: its type, and its value."""
    if isinstance(value, float) and math.isfinite(value):
        return f"><v>{repr(float(value)).removesuffix('.0')}</v>"
    if isinstance(value, bool):
        return f' t="b"><v>{value:d}</v>'
    # A spreadsheet keeps 15 digits of a number, so a longer code goes as text.
    if isinstance(value, int) and abs(value) < 10**15:
        return f"><v>{value:d}</v>"
    # Text of this type is never run as a formula.
    return f' t="inlineStr"><is><t xml:space="preserve">{escape(checked_text(value))}</t></is>'
