"""Sources whose columns have names and types: Parquet, Stata and data frames."""

import re
import warnings
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import unquote

import numpy as np
import pandas as pd

from modeltables._errors import ModelTablesError, import_extra
from modeltables.files.formats.chunk import ROWS
from modeltables.files.formats.source import check_size
from modeltables.table.arrays import Array
from modeltables.table.labels import as_labels

_ROW_NUMBERS = ("__index_level_", "__null_dask_index__")


class Typed(NamedTuple):
    names: list[str]
    batches: Iterator[list[Array]]
    size: int


def frame_columns(columns: Mapping[str, Any]) -> Typed:
    arrays = list(map(_plain, columns.values()))
    size = len(arrays[0]) if arrays else 0
    batches = ([array[at : at + ROWS] for array in arrays] for at in range(0, size, ROWS))
    return Typed(list(columns), batches, size)


def _plain(column: Any) -> Array:
    values = as_labels(column)
    if values.dtype == np.float32:  # by its digits, so that 0.1 is not 0.10000000149
        return values.astype(str).astype(float)
    return values.astype(object) if values.dtype.kind in "UT" else values


def stata_columns(path: Path) -> Typed:
    check_size(path.stat().st_size, path)
    try:
        with warnings.catch_warnings(action="ignore"):  # of the encoding of old versions
            frame = _stata_frame(path)
    except Exception as error:  # pandas lets through whatever its unpacking raises
        raise ModelTablesError(
            "it cannot be read as a Stata file ({reason}). Export it from Stata as CSV.",
            reason=str(error) or type(error).__name__,
        ) from error
    return frame_columns(dict(frame.items()))


def _stata_frame(path: Path) -> pd.DataFrame:
    with pd.read_stata(path, iterator=True) as reader:
        # Stata lets two codes share a label, and pandas does not. The codes keep them apart.
        for labels in reader.value_labels().values():
            counts = Counter(labels.values())
            labels.update({code: f"{t} ({code})" for code, t in labels.items() if counts[t] > 1})
        frame = reader.read()
    # pandas makes 1 January of a year, which Stata stores as its own number.
    dates = [name for name, column in frame.items() if _are_dates(column)]
    if dates:
        stored = pd.read_stata(path, columns=dates, convert_dates=False, convert_categoricals=False)
        for name in dates:
            known = frame[name].dropna()
            if [date.year for date in known] == stored[name].dropna().tolist():
                frame[name] = stored[name]
    return frame


def _are_dates(column: pd.Series) -> bool:
    return any(isinstance(cell, datetime) for cell in column.dropna()[:1])


def parquet_columns(path: Path) -> Typed:
    """One file, or a folder of parts. A folder named sex=male gives its rows that label."""
    arrow, parquet = (import_extra(name, "parquet") for name in ("pyarrow", "pyarrow.parquet"))
    parts = _parts(path) if path.is_dir() else {path: {}}

    @contextmanager
    def opened(part: Path) -> Iterator[Any]:
        try:
            with parquet.ParquetFile(part, buffer_size=2**20, pre_buffer=False) as file:
                yield file
        except (arrow.ArrowException, OSError) as error:
            if part == path:
                raise ModelTablesError(
                    "it is cut short or damaged ({error}).", error=error
                ) from error
            raise ModelTablesError(
                "{part} is cut short or damaged ({error}).", part=part.name, error=error
            ) from error

    def plain(name: str, column: Any) -> Array:
        if arrow.types.is_dictionary(column.type):
            column = column.dictionary_decode()
        if name in gappy or column.type.num_fields:
            return np.array([v if v is None else str(v) for v in column.to_pylist()], object)
        return np.asarray(column.to_numpy(zero_copy_only=False))

    def batches() -> Iterator[list[Array]]:
        for part, labels in parts.items():
            with opened(part) as file:
                own = [name for name in names if name in file.schema_arrow.names]
                for batch in file.iter_batches(ROWS, columns=own, use_threads=False):
                    yield [
                        plain(name, batch[name])
                        if name in own
                        else np.full(len(batch), labels.get(name), object)
                        for name in names
                    ]

    found, gappy, size, unpacked = [*next(iter(parts.values()))], set(), 0, 0
    for part in parts:
        with opened(part) as file:
            groups = map(file.metadata.row_group, range(file.num_row_groups))
            check_size(own := sum(group.total_byte_size for group in groups), part)
            size, unpacked = size + file.metadata.num_rows, unpacked + own
            check_size(unpacked)
            fields = [f for f in file.schema_arrow if not f.name.startswith(_ROW_NUMBERS)]
            found += [field.name for field in fields]
            # numpy has no missing integer, and floats would round long codes: they go as text.
            whole = [field.name for field in fields if arrow.types.is_integer(field.type)]
            scanned = file.iter_batches(columns=whole) if whole else ()
            gappy |= {name for batch in scanned for name in whole if batch[name].null_count}
    names = list(dict.fromkeys(found))
    return Typed(names, batches(), size)


def _parts(folder: Path) -> dict[Path, dict[str, str]]:
    """The files in the order of their numbers, with the labels that their folders give."""

    def order(part: Path) -> str:
        return re.sub(r"\d+", lambda number: number[0].zfill(12), str(part))

    parts = {}
    for part in sorted(folder.rglob("*.parq*"), key=order):
        steps = part.relative_to(folder).parts
        if part.is_file() and not any(step.startswith((".", "_")) for step in steps):
            pairs = (unquote(step).partition("=") for step in steps[:-1] if "=" in step)
            parts[part] = {name: value for name, _, value in pairs}
    if not parts:
        raise ModelTablesError("it is a folder with no Parquet files in it. Name one file.")
    return parts
