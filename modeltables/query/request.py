"""A user's arguments, checked and broadcast into flat rows."""

import math
import re
from collections.abc import Mapping
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from modeltables._errors import ModelTablesError, warn
from modeltables.model.contents import EntrySet
from modeltables.table.arrays import Array, as_floats
from modeltables.table.entries import in_order, is_entry, parse_entry
from modeltables.table.labels import check_labels
from modeltables.table.sex import sex_codes

OBSERVED = ("observed_1q0", "observed_4q1")


class Request(NamedTuple):
    entries: EntrySet
    batch: tuple[int, ...]
    values: list[Array]  # each flat
    sex: Array  # one code, or one a row
    sex_names: Any
    observed: list[Array] | None  # 1q0 and 4q1, flat, NaN where not observed
    labels: dict[str, Array]

    @property
    def size(self) -> int:
        return math.prod(self.batch)

    def block(self, rows: slice | Array) -> Array:
        """The entries of some rows, as (entries, rows)."""
        return np.array([values[rows] for values in self.values])


def make_request(given: Any, keywords: dict[str, Any], batch: tuple[int, ...] = ()) -> Request:
    """`keywords` holds sex and the observed quotients; `batch` is a further shape to join."""
    named, labels = _split(given, keywords)
    entries, names = _sorted(tuple(named))
    arrays = {name: as_floats(named[name], name) for name in names}
    if keywords["observed_1q0"] is not None or keywords["observed_4q1"] is not None:
        for name in OBSERVED:
            value = keywords[name]
            arrays[name] = as_floats(np.nan if value is None else value, name)
            if value is not None and not arrays[name].ndim and np.isnan(arrays[name]):
                raise ModelTablesError(f"{name} is NaN. Give a probability, or leave it out.")
    sex = sex_codes(keywords["sex"], strict=False)
    shapes = {batch, sex.shape, *(array.shape for array in arrays.values())} - {()}
    try:
        batch = max(shapes, default=()) if len(shapes) < 2 else np.broadcast_shapes(*shapes)
    except ValueError:
        listed = {**arrays, "sex": sex, "reference": np.empty(batch)}
        found = ", ".join(f"{name} {array.shape}" for name, array in listed.items() if array.ndim)
        raise ModelTablesError(f"these shapes do not broadcast together: {found}.") from None
    flat = [_flat(array, batch) for array in arrays.values()]
    return Request(
        entries,
        batch,
        flat[: len(entries)],
        _flat(sex, batch) if sex.ndim else sex,
        keywords["sex"],
        flat[len(entries) :] or None,
        check_labels(labels, batch),
    )


@lru_cache(maxsize=512)
def _sorted(names: tuple[str, ...]) -> tuple[EntrySet, list[str]]:
    if not names:
        raise ModelTablesError("there are no entries. Name one or more, such as 5q0 and 45q15.")
    by_entry = {parse_entry(name): name for name in names}
    entries = in_order(map(parse_entry, names))
    return entries, [by_entry[entry] for entry in entries]


def _flat(array: Array, batch: tuple[int, ...]) -> Array:
    return (array if array.shape == batch else np.broadcast_to(array, batch)).reshape(-1)


def _split(given: Any, keywords: dict[str, Any]) -> tuple[Mapping[str, Any], dict[str, Any]]:
    """Entries and labels; a frame's sex and observed columns go into `keywords`."""
    if isinstance(given, Mapping):
        series = [v for v in (*given.values(), *keywords.values()) if hasattr(v, "iloc")]
        if not all(other.index.equals(series[0].index) for other in series[1:]):
            raise ModelTablesError("the series have different indexes. Join them in one frame.")
        return given, {}
    if not hasattr(given, "columns"):
        raise ModelTablesError(
            'entries must be a mapping such as {"5q0": 0.05, "45q15": 0.2} or a data frame, '
            f"not {type(given).__name__}."
        )
    if len(set(given.columns)) < len(given.columns):
        raise ModelTablesError(f"the frame repeats a column's name: {list(given.columns)}.")
    named, labels = {}, {}
    for name in getattr(getattr(given, "index", None), "names", ()):
        if name is not None and name not in given.columns:
            given = given.reset_index(name)
    for name in given.columns:
        column, key = given[name].to_numpy(), str(name).strip().lower()
        if is_entry(name):
            named[name] = column
        elif key in keywords:
            if keywords[key] is not None and {*column.astype(str)} != {str(keywords[key])}:
                raise ModelTablesError(f"{key} is given both as a column and as an option.")
            keywords[key] = column
        elif key.startswith("observed"):
            raise ModelTablesError(f"column {name} is neither {' nor '.join(OBSERVED)}. Rename it.")
        else:
            if re.search(r"\d\s*q[\s_]*\d|^q\d+[_.]\d|^e[\s_(]*\d+\b", key):
                warn(f"column {name} is kept as a label. An entry's name is exact, as in 45q15.")
            gappy = column.dtype.kind == "f" and given[name].dtype.kind in "iu"  # Int64 with NA
            labels[str(name)] = given[name].to_numpy(object, na_value=None) if gappy else column
    return named, labels
