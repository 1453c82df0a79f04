"""Columns of data to CSV, JSON, xlsx or Parquet, a chunk at a time."""

import json
import os
import re
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import IO, Any

from modeltables._atomic import whole_file
from modeltables._errors import ModelTablesError, check_choice, import_extra
from modeltables._messages import Setting, one_of
from modeltables.files.writing.delimited import plain, write_delimited
from modeltables.table.arrays import Array, Columns
from modeltables.table.life_table import LifeTable, core

FORMATS = ("csv", "tsv", "json", "xlsx", "parquet")
_SHEET_ROWS = 1_048_576
_CELL_LENGTH = 32_767
# A spreadsheet reads _x000D_ as the character with that code.
_NOT_IN_A_CELL = r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_x[0-9A-Fa-f]{4}_"
_ROWS_AT_ONCE = 20_000


def write_tables(
    tables: LifeTable, path: str | os.PathLike[str], *, format: str | None = None
) -> None:
    """Write the columns of `to_frame` at full precision, whole or not at all.

    The format is that of the path's extension, unless given: csv, tsv, json, xlsx or parquet.
    `read_tables` reads each of them back.

    >>> import modeltables as mt
    >>> write_tables(mt.load_model("mexico").standard(["male", "female"]), "standard.csv")
    >>> mt.read_tables("standard.csv").sex.tolist()
    ['male', 'female']
    """
    write_columns([core(tables).long()], path, format or format_of(path))


def format_of(path: str | os.PathLike[str]) -> str:
    suffix = Path(path).suffix.lower().lstrip(".")
    if suffix not in FORMATS:
        raise ModelTablesError(
            "the name {path} does not say its format. End it in {endings}.",
            remedy="Or give {format}.",
            path=path,
            endings=one_of(f".{name}" for name in FORMATS),
            format=Setting("format"),
        )
    return suffix


def write_columns(
    chunks: Iterable[Columns], path: str | os.PathLike[str] | None, format: str
) -> None:
    """With no path, text goes to standard output."""
    check_choice("format", format, FORMATS)
    if path is None:
        _text(chunks, sys.stdout, format)
        return
    with whole_file(path) as scratch:
        if format == "xlsx":
            _workbook(chunks, scratch)
        elif format == "parquet":
            _parquet(chunks, scratch)
        else:
            with scratch.open("w", encoding="utf-8", newline="") as file:
                _text(chunks, file, format)


def _rows(chunks: Iterable[Columns]) -> Iterator[Iterable[Any]]:
    """The header, then each row as plain Python values, with None for NaN."""
    for number, chunk in enumerate(chunks):
        if number == 0:
            yield list(chunk)
        for start in range(0, len(next(iter(chunk.values()))), _ROWS_AT_ONCE):
            part = (plain(values[start : start + _ROWS_AT_ONCE]) for values in chunk.values())
            yield from zip(*part, strict=True)


def _text(chunks: Iterable[Columns], file: IO[str], format: str) -> None:
    if format != "json":
        write_delimited(chunks, file, "," if format == "csv" else "\t")
        return
    rows = _rows(chunks)
    names, encode = list(next(rows)), json.JSONEncoder(ensure_ascii=False, default=str).encode
    file.write("[")
    for number, row in enumerate(rows):
        file.write(",\n" if number else "\n")
        file.write(encode(dict(zip(names, row, strict=True))))
    file.write("\n]\n")


def _workbook(chunks: Iterable[Columns], path: Path) -> None:
    openpyxl, held, size = import_extra("openpyxl", "excel"), [], 1
    for chunk in chunks:  # counted first, as writing a full sheet takes minutes
        held.append(chunk)
        if (size := size + len(next(iter(chunk.values())))) > _SHEET_ROWS:
            raise ModelTablesError(
                "a sheet holds {limit:,} rows, and there are more. Write CSV or Parquet.",
                limit=_SHEET_ROWS,
            )
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("tables")
    sheet.freeze_panes = "A2"

    def cell(value: object) -> object:
        # A spreadsheet keeps 15 digits of a number, so a longer code goes as text.
        if isinstance(value, float | None) or (isinstance(value, int) and abs(value) < 10**15):
            return value
        if len(str(value)) > _CELL_LENGTH or re.search(_NOT_IN_A_CELL, str(value)):
            raise ModelTablesError(
                "a workbook cannot hold the label {label!r}: it is too long, or has a control "
                "character. Write CSV or Parquet.",
                label=str(value)[:40],
            )
        text = openpyxl.cell.WriteOnlyCell(sheet, str(value))
        text.data_type = "s"  # or a label that starts with = would be run as a formula
        return text

    try:
        for row in _rows(held):
            sheet.append([cell(value) for value in row])
    except BaseException:
        sheet.close()
        raise
    book.save(path)


def _parquet(chunks: Iterable[Columns], path: Path) -> None:
    arrow, parquet = (import_extra(name, "parquet") for name in ("pyarrow", "pyarrow.parquet"))

    def column(values: Array) -> Any:
        if values.dtype.kind in "OU":
            texts = [value if value is None else str(value) for value in plain(values)]
            return arrow.array(texts, arrow.string())
        return arrow.array(values, from_pandas=True)

    writer = None
    try:
        for chunk in chunks:
            table = arrow.table({name: column(values) for name, values in chunk.items()})
            if writer is None:
                repeated = [name for name, values in chunk.items() if values.dtype.kind != "f"]
                writer = parquet.ParquetWriter(path, table.schema, use_dictionary=repeated)
            writer.write_table(table.cast(writer.schema))
    finally:
        if writer is not None:
            writer.close()
