"""Columns to an xlsx workbook: the data on the first sheet, and how they were made on the last."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from modeltables._errors import ModelTablesError, import_extra
from modeltables.files.formats import about
from modeltables.files.writing.about import Account, lines_of
from modeltables.files.writing.delimited import rows_of
from modeltables.report.text import as_texts
from modeltables.table.arrays import Array, Columns
from modeltables.table.figures import decimals_of

_SHEET_ROWS = 1_048_576
_CELL_LENGTH = 32_767
# A spreadsheet reads _x000D_ as the character with that code.
_NOT_IN_A_CELL = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_x[0-9A-Fa-f]{4}_")
_WIDTHS = (7, 50)  # the least and the most, in characters
_ABOUT_WIDTHS = (13, 110)


def write_workbook(
    chunks: Iterable[Columns], path: Path, account: Account, styles: Mapping[str, str] | None
) -> None:
    openpyxl = import_extra("openpyxl", "excel")
    held = _within_a_sheet(chunks)
    book = openpyxl.Workbook(write_only=True)
    try:
        _add_data(book.create_sheet("tables"), held, styles)
        _add_about(book.create_sheet(about.NAME), account)
    except BaseException:
        for sheet in book.worksheets:
            sheet.close()
        raise
    book.save(path)


def _within_a_sheet(chunks: Iterable[Columns]) -> list[Columns]:
    """The rows are counted first, as writing a full sheet takes minutes."""
    held, size = [], 1
    for chunk in chunks:
        held.append(chunk)
        size += len(next(iter(chunk.values())))
        if size > _SHEET_ROWS:
            raise ModelTablesError(
                "a sheet holds {limit:,} rows, and there are more. Write CSV or Parquet.",
                limit=_SHEET_ROWS,
            )
    return held


def _add_data(sheet: Any, chunks: Sequence[Columns], styles: Mapping[str, str] | None) -> None:
    if not chunks:
        return
    names = list(chunks[0])
    labels = names[: names.index("sex")] if "sex" in names else []
    # One cell serves a whole column, as each row is written at once.
    cells, widths = [_cell(sheet) for _ in names], []
    for name, cell in zip(names, cells, strict=True):
        parts = [chunk[name] for chunk in chunks]
        shown = np.concatenate([_sample(values) for values in parts])
        style = "" if name in labels else _style_of(name, shown, styles)
        cell.number_format = _number_format(style, shown)
        texts = [str(name), *as_texts(name, shown, {name: style})]
        widths.append(min(max(max(map(len, texts)) + 3, _WIDTHS[0]), _WIDTHS[1]))
    is_numeric = [values.dtype.kind in "fiu" for values in chunks[0].values()]
    _start(sheet, names, widths, is_numeric)
    rows = rows_of(chunks)
    next(rows)
    for row in rows:
        sheet.append([_filled(cell, value) for cell, value in zip(cells, row, strict=True)])


def _style_of(name: str, values: Array, styles: Mapping[str, str] | None) -> str:
    decimals = decimals_of(name)
    usual = ".6g" if decimals is None else f".{decimals}f"
    return (styles or {}).get(name, usual) if values.dtype.kind == "f" else ""


def _sample(values: Array) -> Array:
    """Those of the values that need the widest cells."""
    if values.dtype.kind not in "fiu":
        return np.array(sorted({*map(str, values.tolist())}, key=len)[-1:], object)
    finite = values[np.isfinite(values)]
    if not len(finite):
        return finite
    return np.array([finite.min(), finite.max(), *finite[finite % 1 != 0][:20]])


def _number_format(style: str, values: Array) -> str:
    """The spreadsheet's form of one of Python's formats, for a column with these values."""
    if style.endswith("f"):
        decimals = int(style[1:-1])
    elif style.endswith("g") and (values % 1).any():
        # The column has as many decimals as its largest number needs.
        whole_digits = math.floor(math.log10(abs(values).max())) + 1
        digits = min(int(style[1:-1]), 6) - whole_digits
        if digits > 10:
            return "General"
        needed = (count for count in range(digits) if (values.round(count) == values).all())
        decimals = max(next(needed, digits), 0)
    else:
        return "General"
    return f"0.{'0' * decimals}" if decimals else "0"


def _start(sheet: Any, header: Sequence[str], widths: Sequence[int], right: Sequence[bool]) -> None:
    """Set the widths, and write a header that stays in view."""
    from openpyxl.styles import Alignment, Font
    from openpyxl.utils import get_column_letter

    sheet.freeze_panes = "A2"
    sheet.print_title_rows = "1:1"
    sheet.sheet_properties.pageSetUpPr.fitToPage, sheet.page_setup.fitToHeight = True, 0
    for number, width in enumerate(widths, 1):
        sheet.column_dimensions[get_column_letter(number)].width = width
    cells = [_filled(_cell(sheet), name) for name in header]
    for cell, is_right in zip(cells, right, strict=True):
        cell.font = Font(name="Calibri", size=11, bold=True)
        cell.alignment = Alignment(horizontal="right" if is_right else "left")
    sheet.append(cells)


def _cell(sheet: Any) -> Any:
    from openpyxl.cell import WriteOnlyCell

    return WriteOnlyCell(sheet)


def _filled(cell: Any, value: object) -> Any:
    if isinstance(value, float) and math.isfinite(value):
        # By itself openpyxl keeps 16 digits, and a float may need 17.
        cell.value = repr(float(value)).removesuffix(".0")
        cell.data_type = "n"
    # A spreadsheet keeps 15 digits of a number, so a longer code goes as text.
    elif isinstance(value, float | None) or (isinstance(value, int) and abs(value) < 10**15):
        cell.value = value
    elif len(str(value)) > _CELL_LENGTH or _NOT_IN_A_CELL.search(str(value)):
        raise ModelTablesError(
            "a workbook cannot hold the label {label!r}: it is too long, or has a control "
            "character. Write CSV or Parquet.",
            label=str(value)[:40],
        )
    else:
        cell.value = str(value)
        cell.data_type = "s"  # or a label that starts with = would be run as a formula
    return cell


def _add_about(sheet: Any, account: Account) -> None:
    from openpyxl.styles import Alignment

    header, *lines = lines_of(account)
    _start(sheet, header, _ABOUT_WIDTHS, [False, False])
    cells = [_cell(sheet), _cell(sheet)]
    for cell in cells:
        cell.alignment = Alignment(vertical="top", wrap_text=True)
        cell.number_format = "@"  # so it is still text after someone edits it
    for line in lines:
        texts = (_NOT_IN_A_CELL.sub(_escape, text) or None for text in line)
        sheet.append([_filled(cell, text) for cell, text in zip(cells, texts, strict=True)])


def _escape(match: re.Match[str]) -> str:
    """What a cell cannot hold, with its first character written as in a Python string."""
    return f"\\u{ord(match[0][0]):04x}{match[0][1:-1]}" + ("\\u005f" if match[0][1:] else "")
