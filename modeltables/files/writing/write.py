"""Columns of data to CSV, JSON, xlsx or Parquet, a chunk at a time."""

import json
import os
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import IO, Any

from modeltables._atomic import whole_file
from modeltables._errors import ModelTablesError, check_choice, import_extra
from modeltables._messages import Setting, one_of
from modeltables.files.writing.about import Account
from modeltables.files.writing.delimited import plain, rows_of, write_delimited
from modeltables.files.writing.workbook import write_workbook
from modeltables.table.arrays import Array, Columns
from modeltables.table.history import last_step
from modeltables.table.life_table import LifeTable, core

FORMATS = ("csv", "tsv", "json", "xlsx", "parquet")


def write_tables(
    tables: LifeTable, path: str | os.PathLike[str], *, format: str | None = None
) -> None:
    """Write the columns of `to_frame` at full precision, whole or not at all.

    The format is that of the path's extension, unless given: csv, tsv, json, xlsx or parquet.
    `read_tables` reads each of them back. A workbook has a last sheet, "about", that says how the
    tables were made: the calls, the models with their citations, the files and the warnings.

    >>> import modeltables as mt
    >>> write_tables(mt.load_model("mexico").standard(["male", "female"]), "standard.csv")
    >>> mt.read_tables("standard.csv").sex.tolist()
    ['male', 'female']
    """
    account = Account(history=last_step(tables))
    write_columns([core(tables).long()], path, format or format_of(path), account)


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
    chunks: Iterable[Columns],
    path: str | os.PathLike[str] | None,
    format: str,
    account: Account | None = None,
    styles: Mapping[str, str] | None = None,
) -> None:
    """With no path, text goes to standard output.

    Only a workbook holds the `account`, and shows its numbers in the `styles` of `report.text`.
    """
    check_choice("format", format, FORMATS)
    if path is None:
        _text(chunks, sys.stdout, format)
        return
    with whole_file(path) as scratch:
        if format == "xlsx":
            write_workbook(chunks, scratch, account or Account(), styles)
        elif format == "parquet":
            _parquet(chunks, scratch)
        else:
            with scratch.open("w", encoding="utf-8", newline="") as file:
                _text(chunks, file, format)


def _text(chunks: Iterable[Columns], file: IO[str], format: str) -> None:
    if format != "json":
        write_delimited(chunks, file, "," if format == "csv" else "\t")
        return
    rows = rows_of(chunks)
    names, encode = list(next(rows)), json.JSONEncoder(ensure_ascii=False, default=str).encode
    file.write("[")
    for number, row in enumerate(rows):
        file.write(",\n" if number else "\n")
        file.write(encode(dict(zip(names, row, strict=True))))
    file.write("\n]\n")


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
