"""The one owner of aligning by age. Labels are read as ages once, and values follow those."""

import re
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import numpy as np

from modeltables._age_labels import read_age
from modeltables._errors import ModelTablesError, warn
from modeltables.table.arrays import Array
from modeltables.table.identity import name_key

_NAME_OF_AGES = r"(?:.* )?(ages?|agegrp|agegroup|edad(es)?|idades?|alter|eta)(?: .*)?"


class AgeLabels(NamedTuple):
    starts: Array  # the first age of each label
    certain: bool  # they cannot be row numbers or codes


def age_labels(index: Any) -> AgeLabels | None:
    """What an index says of ages, in any one of its levels. None if it holds no ages."""
    if getattr(index, "nlevels", 1) > 1:
        levels = (age_labels(index.get_level_values(at)) for at in range(index.nlevels))
        varying = [level for level in levels if level and len(set(level.starts)) > 1]
        return max(varying, key=lambda level: level.certain, default=None)
    ages = [read_age(str(label)) for label in np.ravel(np.array(index, object))]
    known = [age for age in ages if age and not age.from_date]
    if not known or len(known) < len(ages):
        return None
    has_ranges = any(not np.isnan(age.stop) for age in known)
    is_named = names_ages(getattr(index, "name", None))
    return AgeLabels(np.array([age.start for age in known]), has_ranges or is_named)


def _numbers_in(index: Any) -> AgeLabels | None:
    """For labels of an unknown form, such as age_5_9, the first number in each."""
    starts = []
    for label in np.ravel(np.array(index, object)):
        if age := read_age(str(label)):
            starts.append(age.start)
        elif isinstance(label, str) and (number := re.search(r"\d+", label)):
            starts.append(float(number[0]))
        else:
            return None
    return AgeLabels(np.array(starts), names_ages(getattr(index, "name", None))) if starts else None


def names_ages(name: object) -> bool:
    """Whether the name of an index or a dimension is a word for age."""
    return re.fullmatch(_NAME_OF_AGES, name_key(name)) is not None


def positions_by_age(name: str, index: Any, ages: Any, is_series: bool) -> Array | None:
    """Where each of `ages` stands in the index of the argument `name`.

    None if the index does not say, so that the values are to be paired in some other way.
    """
    labels = age_labels(index) or _numbers_in(index)
    if labels is None and names_ages(getattr(index, "name", None)):
        warn(
            "the ages in the index of {name} cannot be read, so it is paired by position.",
            name=name,
        )
    wanted = None if labels is None else age_labels(ages) or _numbers_in(ages)
    if labels is None or wanted is None:
        return None
    starts = wanted.starts
    if len(starts) == len(labels.starts) + 1:  # the last age only ends the last group
        starts = starts[:-1]
    if _may_be_row_numbers(index, labels, starts, is_series):
        return None
    if len(set(starts)) == len(starts) and np.array_equal(np.sort(starts), np.sort(labels.starts)):
        return np.asarray(np.argsort(labels.starts)[np.argsort(np.argsort(starts))])
    if not labels.certain or len(starts) != len(labels.starts):
        return None
    if not np.array_equal(np.argsort(labels.starts), np.argsort(starts)):
        raise ModelTablesError(
            "the ages in the index of {name} are not those of `ages`, and they stand in another "
            "order. Give both the same ages, or sort the index.",
            argument=name,
            name=name,
        )
    warn(
        "the index of {name} holds other ages than `ages`, so it is paired by position.", name=name
    )
    return np.arange(len(starts))


def _may_be_row_numbers(index: Any, labels: AgeLabels, starts: Array, is_series: bool) -> bool:
    """The unnamed index of a series may number its rows, though they look like single ages."""
    unnamed = getattr(index, "name", None) is None and getattr(index, "nlevels", 1) == 1
    counted = unnamed and not labels.certain and np.asarray(index).dtype.kind == "i"
    return is_series and counted and np.array_equal(np.sort(starts), np.arange(len(starts)))


def from_youngest(given: Mapping[str, Any], by_age: Collection[str]) -> Mapping[str, Any]:
    """The arguments sorted by age, if `ages` is a column or holds labels, and is out of order.

    Grouping a frame sorts labels as text, or not at all. A list of numbers is left to be checked.
    """
    ages = given["ages"]
    listed = np.array(ages, object)
    is_column = hasattr(ages, "to_numpy")
    if listed.ndim != 1 or not (is_column or any(isinstance(age, str) for age in listed)):
        return given
    labels = age_labels(ages)
    if labels is None or (np.diff(labels.starts) > 0).all():
        return given
    order, arguments = np.argsort(labels.starts, kind="stable"), dict(given)
    for name in by_age:
        shape = np.shape(given.get(name, ()))
        if shape[-1:] == order.shape:
            arguments[name] = taken(given[name], order, len(shape) - 1)
        elif shape[-1:] == (len(order) - 1,):  # it is not known which of the ages it lacks
            return given
    return arguments


def taken(values: Any, positions: Array, axis: int) -> Any:
    """The values at these positions of one axis, which keep any labels of pandas or xarray."""
    if not (hasattr(values, "iloc") or hasattr(values, "dims")):
        values = np.asanyarray(values)
    picker = (*[slice(None)] * axis, positions) if axis else positions
    return getattr(values, "iloc", values)[picker]
