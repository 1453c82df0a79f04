"""A user's arguments, checked and broadcast into flat rows."""

import re
from collections.abc import Mapping
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from modeltables._errors import ModelTablesError, warn
from modeltables.model.contents import EntrySet
from modeltables.table.arrays import Array, as_floats
from modeltables.table.entries import in_order, is_entry, parse_entry
from modeltables.table.indexed import aligned, columns_of
from modeltables.table.keys import Keys, sex_codes
from modeltables.table.labels import as_labels

OBSERVED = ("observed_1q0", "observed_4q1")


class Request(NamedTuple):
    entries: EntrySet
    keys: Keys
    values: list[Array]  # each flat
    sex: Array  # one code, or one a row
    sex_names: Any
    observed: list[Array] | None  # 1q0 and 4q1, flat, NaN where not observed

    @property
    def size(self) -> int:
        return self.keys.size

    def block(self, rows: slice | Array) -> Array:
        """The entries of some rows, as (entries, rows)."""
        return np.array([values[rows] for values in self.values])


def make_request(given: Any, by_row: dict[str, Any], batch: tuple[int, ...] = ()) -> Request:
    """`by_row` holds sex and the observed probabilities; `batch` is a further shape to join."""
    keywords = dict.fromkeys(("sex", *OBSERVED)) | by_row
    named, labels = (given, None) if isinstance(given, Mapping) else _split(given, keywords)
    entries, names = _sorted(tuple(named))
    named = keywords = dict(aligned({**named, **keywords}))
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
    keys = Keys(batch, np.broadcast_to(sex, batch) if sex.ndim else sex, {}, labels is not None)
    return Request(
        entries,
        keys.with_labels(labels) if labels else keys,
        flat[: len(entries)],
        _flat(sex, batch) if sex.ndim else sex,
        keywords["sex"],
        flat[len(entries) :] or None,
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
    if (columns := columns_of(given)) is None:
        raise ModelTablesError(
            'entries must be a mapping such as {"5q0": 0.05, "45q15": 0.2} or a data frame, '
            f"not {type(given).__name__}."
        )
    named, labels = {}, {}
    for name, column in columns.items():
        key = name.strip().lower()
        if is_entry(name):
            named[name] = column
        elif key in ("sex", *OBSERVED):
            option = keywords[key]
            if option is not None and {*as_labels(column).astype(str)} - {str(option)}:
                raise ModelTablesError(f"{key} is given both as a column and as an option.")
            keywords[key] = column
        elif key.startswith("observed"):
            raise ModelTablesError(f"column {name} is neither {' nor '.join(OBSERVED)}. Rename it.")
        else:
            if re.search(r"\d\s*q[\s_]*\d|^q\d+[_.]\d|^e[\s_(]*\d+\b", key):
                warn(f"column {name} is kept as a label. An entry's name is exact, as in 45q15.")
            labels[name] = column
    return named, labels
