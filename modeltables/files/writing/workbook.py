"""Columns to an xlsx workbook: the data on the first sheet, and how they were made on the last."""

import io
import math
import re
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from modeltables._errors import ModelTablesError, import_extra
from modeltables.files.formats import about
from modeltables.files.writing.about import Account, lines_of
from modeltables.files.writing.cells import NOT_IN_A_CELL, SheetColumn, checked_text, copy_with_rows
from modeltables.files.writing.delimited import rows_of
from modeltables.report.text import as_texts, style_of
from modeltables.table.arrays import Array, Columns

_SHEET_ROWS = 1_048_576
_LEAST_WIDTH, _MOST_WIDTH = 7, 50  # in characters
_ABOUT_WIDTHS = (13, 110)
_LINE_HEIGHT = 15  # in points
_MOST_DIGITS, _MOST_DECIMALS = 6, 10  # of a column that has no fixed number of decimals


def write_workbook(
    chunks: Iterable[Columns], path: Path, account: Account, styles: Mapping[str, str] | None
) -> None:
    openpyxl = import_extra("openpyxl", "excel")
    held = _within_a_sheet(chunks)
    book = openpyxl.Workbook()
    book.active.title = "tables"
    columns = _lay_out(book.active, held, styles) if held else []
    _add_about(book.create_sheet(about.NAME), account)
    without_rows = io.BytesIO()
    book.save(without_rows)
    copy_with_rows(without_rows, path, columns, islice(rows_of(held), 1, None), 1 + _size(held))


def _size(chunks: Iterable[Columns]) -> int:
    return sum(len(next(iter(chunk.values()))) for chunk in chunks)


def _within_a_sheet(chunks: Iterable[Columns]) -> list[Columns]:
    """The rows are counted before any is written."""
    held, size = [], 1
    for chunk in chunks:
        held.append(chunk)
        size += _size([chunk])
        if size > _SHEET_ROWS:
            raise ModelTablesError(
                "a sheet holds {limit:,} rows, and there are more. Write CSV or Parquet.",
                limit=_SHEET_ROWS,
            )
    return held


def _lay_out(
    sheet: Any, chunks: Sequence[Columns], styles: Mapping[str, str] | None
) -> list[SheetColumn]:
    """Write the header, and give each column its width and the format of its numbers."""
    from openpyxl.cell import Cell

    names, columns = list(chunks[0]), []
    labels = names[: names.index("sex")] if "sex" in names else []
    for number, name in enumerate(names, 1):
        sample = np.concatenate([_sample(chunk[name]) for chunk in chunks])
        style = "" if name in labels else style_of(name, sample, styles)
        decimals = _decimals(style, sample)
        cell = Cell(sheet, row=2, column=number)
        if decimals is not None:
            cell.number_format = f"0.{'0' * decimals}".removesuffix(".")
            style = f".{decimals}f"
        longest = max(map(len, [str(name), *as_texts(name, sample, {name: style})]))
        width = min(max(longest + 3, _LEAST_WIDTH), _MOST_WIDTH)
        _add_heading(sheet, number, name, width, is_numeric=sample.dtype.kind in "fiu")
        columns.append(SheetColumn(cell.column_letter, cell.style_id))
    _keep_header_in_view(sheet)
    return columns


def _sample(values: Array) -> Array:
    """A few of the values: those that need the widest cells, and some that are not whole."""
    if values.dtype.kind not in "fiu":
        return np.array(sorted({*map(str, values.tolist())}, key=len)[-1:], object)
    finite = values[np.isfinite(values)]
    if not len(finite):
        return finite
    return np.array([finite.min(), finite.max(), *np.unique(finite[finite % 1 != 0])[-50:]])


def _decimals(style: str, values: Array) -> int | None:
    """How many decimals stand for one of Python's formats. None leaves it to the spreadsheet."""
    if style.endswith("f"):
        return int(style[1:-1])
    if not style.endswith("g") or not (values % 1).any():
        return None
    whole_digits = math.floor(math.log10(abs(values).max())) + 1
    most = max(min(int(style[1:-1]), _MOST_DIGITS) - whole_digits, 0)
    if most > _MOST_DECIMALS:
        return None
    return next((count for count in range(most) if (values.round(count) == values).all()), most)


def _add_heading(sheet: Any, column: int, name: str, width: int, is_numeric: bool = False) -> None:
    from openpyxl.styles import Alignment, Font

    cell = _add_text(sheet, 1, column, checked_text(name))
    cell.font = Font(name=cell.font.name, size=cell.font.size, bold=True)
    cell.alignment = Alignment(horizontal="right" if is_numeric else "left")
    sheet.column_dimensions[cell.column_letter].width = width


def _add_text(sheet: Any, row: int, column: int, text: str) -> Any:
    cell = sheet.cell(row, column, text)
    cell.data_type = "s"  # or a text that starts with = would be run as a formula
    return cell


def _keep_header_in_view(sheet: Any) -> None:
    """On the screen, and on each printed page, which holds all the columns."""
    sheet.freeze_panes = "A2"
    sheet.print_title_rows = "1:1"
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.page_setup.fitToHeight = 0


def _add_about(sheet: Any, account: Account) -> None:
    from openpyxl.styles import Alignment

    for column, (name, width) in enumerate(zip(about.HEADER, _ABOUT_WIDTHS, strict=True), 1):
        _add_heading(sheet, column, name, width)
    _keep_header_in_view(sheet)
    wrapped = Alignment(vertical="top", wrap_text=True)
    for row, line in enumerate(lines_of(account), 2):
        # Not every program makes a row as tall as its wrapped text.
        wrapped_lines = len(textwrap.wrap(line.text, _ABOUT_WIDTHS[1] - 10))
        sheet.row_dimensions[row].height = _LINE_HEIGHT * max(wrapped_lines, 1)
        for column, text in enumerate(line, 1):
            if text:
                _add_text(sheet, row, column, NOT_IN_A_CELL.sub(_escaped, text)).alignment = wrapped


def _escaped(match: re.Match[str]) -> str:
    """What a cell cannot hold, written as in a string of Python."""
    return "".join(sign if sign.isalnum() else f"\\u{ord(sign):04x}" for sign in match[0])
