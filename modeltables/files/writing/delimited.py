"""Columns to CSV or TSV. Long ones go through pyarrow, if it is installed, which is faster."""

import io
import re
from collections.abc import Iterable, Iterator, Mapping
from importlib.util import find_spec
from typing import IO, Any

import numpy as np

from modeltables.files.formats.formulas import guard
from modeltables.table.arrays import Array, Columns

_ROWS_AT_ONCE = 20_000
_WORTH_PYARROW = 100_000  # cells: for fewer, importing it takes longer than writing them


def plain(values: Array) -> list[Any]:
    """Python's own values, with None for a missing one."""
    missing = values != values if values.dtype.kind in "fOMm" else np.zeros(0, bool)
    if values.dtype.kind == "M":
        values = np.datetime_as_string(values, unit="auto")
    if missing.any():
        values = values.astype(object)
        values[missing] = None
    return list(values.tolist())


def rows_of(chunks: Iterable[Columns]) -> Iterator[Iterable[Any]]:
    """The header, then each row as plain Python values, with None for NaN."""
    for number, chunk in enumerate(chunks):
        if number == 0:
            yield list(chunk)
        for start in range(0, len(next(iter(chunk.values()))), _ROWS_AT_ONCE):
            part = (plain(values[start : start + _ROWS_AT_ONCE]) for values in chunk.values())
            yield from zip(*part, strict=True)


def write_delimited(chunks: Iterable[Mapping[str, Array]], file: IO[str], delimiter: str) -> None:
    hasten = False
    for number, chunk in enumerate(chunks):
        names, size = list(chunk), len(next(iter(chunk.values())))
        if number == 0:
            file.write(delimiter.join(_quoted(guard(str(n))) for n in names) + "\n")
            hasten = size * len(names) >= _WORTH_PYARROW and find_spec("pyarrow") is not None
        # A label is text, even if it is a number: 2020.0 must be spelled one way throughout.
        keys = names.index("sex") if "sex" in names else 0
        for start in range(0, size, _ROWS_AT_ONCE):
            part = [values[start : start + _ROWS_AT_ONCE] for values in chunk.values()]
            columns = [
                v if v.dtype.kind in "iu" or (v.dtype.kind == "f" and at >= keys) else _runs(v)
                for at, v in enumerate(part)
            ]
            file.write((_by_pyarrow if hasten else _by_python)(columns, delimiter))


def _runs(values: Array) -> tuple[list[str], Array]:
    """The text of each run of equal cells, and the run of each cell."""
    starts = np.concatenate([[True], values[1:] != values[:-1]])
    texts = ["" if value is None else guard(str(value)) for value in plain(values[starts])]
    return texts, np.cumsum(starts) - 1


def _quoted(text: str) -> str:
    """A spreadsheet may part the cells at any of these marks, whatever the file's own is."""
    special = re.search('[,;\t"\r\n]', text)
    return '"{}"'.format(text.replace('"', '""')) if special else text


def _by_python(columns: list[Any], delimiter: str) -> str:
    def cells(column: Any) -> Iterable[str]:
        if isinstance(column, tuple):
            return list(np.array([_quoted(t) for t in column[0]], object)[column[1]])
        return ["" if value != value else repr(value) for value in column.tolist()]

    return "\n".join(map(delimiter.join, zip(*map(cells, columns), strict=True))) + "\n"


def _by_pyarrow(columns: list[Any], delimiter: str) -> str:
    import pyarrow as pa
    from pyarrow import csv

    words = "".join(text for column in columns if isinstance(column, tuple) for text in column[0])
    quoting = "none" if _quoted(words) == words else "needed"
    arrays = [
        pa.array(c[0], pa.string()).take(c[1])
        if isinstance(c, tuple)
        else pa.array(c.astype(float) if c.dtype.kind == "f" else c, from_pandas=True)
        for c in columns
    ]
    out = io.BytesIO()
    options = csv.WriteOptions(include_header=False, delimiter=delimiter, quoting_style=quoting)
    csv.write_csv(pa.table(arrays, names=[""] * len(arrays)), out, options)
    return out.getvalue().decode()
