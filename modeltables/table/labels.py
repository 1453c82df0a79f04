"""The values of labels: how they are stored, counted and listed."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from modeltables._messages import Message
from modeltables.table.arrays import Array, with_missing_of_r
from modeltables.table.names import Name, joined

_MOST_LISTED = 12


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
    if array.dtype.kind == "i":
        return with_missing_of_r(array, None)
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
    words = list(dict.fromkeys(v if isinstance(v, Name) else str(v) or '""' for v in values))
    if len(words) <= _MOST_LISTED:
        return joined(words)
    first, rest = words[:_MOST_LISTED], words[_MOST_LISTED:]
    return Name(Message("{first} and {count:,} more", first=joined(first), count=len(rest)))
