"""Labels: the names, years or draws that tell the tables of a batch apart."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from modeltables._errors import ModelTablesError
from modeltables.table.arrays import Array
from modeltables.table.sex import SEXES

COLUMNS = ("mx", "qx", "ax", "lx", "dx", "Lx", "Tx", "ex", "Sx")
_TIME_NAMES = (
    *("year", "año", "ano", "anio", "period", "periodo", "período", "time", "midperiod"),
    *("year1", "year2", "date", "fecha"),
)
_PERIOD = re.compile(r"(\d{1,4}(?:\.\d+)?)(?:\s*[-/\N{EN DASH}]\s*(\d{4}|\d\d))?")


def check_labels(labels: Mapping[str, Any] | None, batch: tuple[int, ...]) -> dict[str, Array]:
    """Read-only copies of the labels, in the shape of the batch."""
    checked = {}
    for name, values in ({} if labels is None else labels).items():
        if name in ("sex", "age", "n", *COLUMNS):
            raise ModelTablesError(f"a label cannot be named {name}, as a column is. Rename it.")
        array = np.array(values)
        try:
            checked[name] = np.broadcast_to(array, batch)
        except ValueError:
            raise ModelTablesError(
                f"label {name} has shape {array.shape}, but the batch has shape {batch}."
            ) from None
    return checked


def describe(labels: Mapping[str, Array], sex: Array, row: int) -> str:
    """Name one table of a batch, as in 'Colima, 1960, male'."""
    words = [str(values.flat[row]) for values in labels.values()]
    if not words and sex.size > len(set(sex.flat[:4].tolist())):
        words = [f"table {row}"]
    return ", ".join([*words, SEXES[sex.flat[row]]] if sex.flat[row] >= 0 else words)


def some_of(values: Iterable[object]) -> str:
    """The first few distinct values, for a message."""
    words = list(dict.fromkeys(map(str, values)))
    return ", ".join(words[:12]) + ", ..." * (len(words) > 12)


def matches(values: Array, wanted: object) -> Array:
    """Which labels are `wanted`, or in a list of them. The number 2016 matches the text '2016'."""
    if values.dtype.kind == "M":
        return np.isin(values.ravel(), np.array(wanted, values.dtype))
    words, positions = np.unique(values.astype(str), return_inverse=True)
    keys = {_key(value) for value in np.atleast_1d(np.array(wanted, object))}
    hit = np.array([word in keys or _number(word) in keys for word in words.tolist()], bool)
    found: Array = hit[positions.ravel()]
    return found


def _key(value: object) -> object:
    return value if isinstance(value, str) else _number(str(value))


def _number(word: str) -> object:
    try:
        return float(word)
    except ValueError:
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
