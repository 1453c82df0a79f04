"""The values of labels: how they are stored, matched, and read as dates."""

import re
from collections.abc import Iterable, Mapping
from decimal import Decimal, InvalidOperation
from typing import Any

import numpy as np

from modeltables.table.arrays import Array

_TIME_NAMES = (
    *("year", "año", "ano", "anio", "period", "periodo", "período", "time", "midperiod"),
    *("year1", "year2", "date", "fecha", "time_period", "année", "anno", "jahr"),
)
_PERIOD = re.compile(r"(\d{1,4}(?:\.\d+)?)(?:\s*[-/\N{EN DASH}]\s*(\d{4}|\d\d))?")


def as_labels(values: Any) -> Array:
    """A copy of a user's labels. Unless they are floats or dates, a missing one is None."""
    nulls = getattr(values, "null_count", 0)  # in polars and pyarrow
    if nulls() if callable(nulls) else nulls:
        values = np.array(values.to_list() if callable(nulls) else values.to_pylist(), object)
    elif np.any(getattr(values, "mask", False) if hasattr(values, "filled") else False):
        values = np.array(values.tolist(), object)
    elif getattr(values, "hasnans", False) and values.dtype.kind not in "fmM":
        values = values.astype(object)  # pandas would turn long integers into floats
    array = np.array(values)
    if array.dtype.kind == "O" and set(map(type, array.flat)) - {str, int, bool, type(None)}:
        import pandas as pd

        array[pd.isna(array)] = None
    return array


def distinct(values: Array) -> tuple[list[Any], Array]:
    """The distinct values, and the position among them of each one."""
    if values.size < 2000:  # for so few, importing pandas would take longer
        known: dict[Any, int] = {}
        codes = [
            known.setdefault(v if v == v else None, len(known)) for v in values.ravel().tolist()
        ]
        return list(known), np.array(codes, int).reshape(values.shape)
    import pandas as pd

    flat = np.ascontiguousarray(values).ravel()
    if (
        flat.dtype.kind == "U" and flat.itemsize <= 12
    ):  # short codes fit in a number, which is faster
        letters = flat.view(np.uint32).reshape(len(flat), -1).astype(np.int64)
        found = pd.factorize(letters @ 2 ** (21 * np.arange(letters.shape[1])))[0]
    else:
        found = pd.factorize(flat, use_na_sentinel=False)[0]
    example = np.empty(found.max() + 1, int)
    example[found] = np.arange(len(flat))
    return flat[example].tolist(), found.reshape(values.shape)


def some_of(values: Iterable[object]) -> str:
    """The first few distinct values, for a message."""
    words = list(dict.fromkeys(map(str, values)))
    return ", ".join(words[:12]) + ", ..." * (len(words) > 12)


def matches(values: Array, wanted: object) -> Array:
    """Which labels are `wanted`, or in a list of them. The number 2016 matches the text '2016'."""
    if values.dtype.kind == "M":
        return np.isin(values.ravel(), np.array(wanted, values.dtype))
    words, positions = np.unique(values.astype(str), return_inverse=True)
    asked = np.array(wanted, object).flat
    keys = {value if isinstance(value, str) else exact(str(value)) for value in asked}
    hit = np.array([word in keys or exact(word) in keys for word in words.tolist()], bool)
    found: Array = hit[positions.ravel()]
    return found


def exact(word: str) -> object:
    """The number that a word spells, if any. As floats, long codes would be rounded together."""
    try:
        return number if (number := Decimal(word)).is_finite() else word
    except InvalidOperation:
        return word


def is_time(name: str) -> bool:
    """Whether a label's name says that it dates the tables."""
    return str(name).casefold() in _TIME_NAMES


def dates_of(labels: Mapping[str, Array]) -> list[Array]:
    """The first and last year of each table, as (2, rows), from each label that gives them."""
    by_name, dates = {str(name).casefold(): values for name, values in labels.items()}, []
    for values in (by_name[name] for name in _TIME_NAMES if name in by_name):
        words, positions = np.unique(values.astype(str), return_inverse=True)
        found = [match for word in words if (match := _PERIOD.fullmatch(word.strip()))]
        if len(found) == len(words):
            # 1995-00 ends in 2000.
            ends = [(float(m[1]), (float(m[2] or m[1]) - float(m[1])) % 100) for m in found]
            dates.append(np.cumsum(ends, axis=1).T[:, positions.ravel()])
    return dates
