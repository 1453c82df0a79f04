"""A user's arguments, checked and broadcast into flat rows."""

import re
from collections.abc import Mapping
from functools import lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from modeltables._errors import ModelTablesError, warn
from modeltables._messages import Message, in_turn
from modeltables.model.contents import EntrySet
from modeltables.table.arrays import Array, as_floats
from modeltables.table.entries import Entry, in_order, is_entry, parse_entry
from modeltables.table.error_labels import without_errors
from modeltables.table.identity import ERROR_LABEL
from modeltables.table.indexed import aligned, columns_of_entries
from modeltables.table.keys import Keys, sex_codes
from modeltables.table.labels import as_labels, distinct
from modeltables.table.names import Name, joined
from modeltables.table.periods import period_of

if TYPE_CHECKING:
    from modeltables.query.plan import Plan

OBSERVED = ("observed_1q0", "observed_4q1")
LEVEL_NAME = "level"
_YEARS = (1750, 2300)


class Request(NamedTuple):
    """Each array is flat. Sex, country and year may instead be one value for all rows."""

    entries: EntrySet
    keys: Keys
    values: list[Array]
    sex: Array
    sex_names: Any
    observed: list[Array] | None  # 1q0 and 4q1, NaN where not observed
    errors: dict[int, Array]  # standard errors, by the position of their entry
    country: Array | None
    year: Array | None
    levels: Array | None = None  # Coale and Demeny's, if they stand in the place of e0

    @property
    def size(self) -> int:
        return self.keys.size

    @property
    def identity(self) -> Keys:
        """The keys that say which population a row is."""
        return without_errors(self.keys)

    @property
    def names(self) -> list[str]:
        """The entries as the user names them."""
        names = [entry.name for entry in self.entries]
        return names if self.levels is None else [LEVEL_NAME if n == "e0" else n for n in names]

    def block(self, rows: slice | Array) -> Array:
        """The entries of some rows, as (entries, rows)."""
        return np.array([values[rows] for values in self.values])

    def with_values(self, values: list[Array]) -> "Request":
        return self._replace(values=values)

    def with_e0_of_levels(self, groups: Array, plans: Mapping[int, "Plan"]) -> "Request":
        """Each level replaced by the e0 that it has in its row's plan, or by NaN."""
        if self.levels is None:
            return self
        e0 = np.full(self.size, np.nan)
        for group, plan in plans.items():
            if plan.levels is not None:
                rows = np.broadcast_to(groups == group, self.size)
                e0[rows] = plan.levels.e0(self.levels[rows])
        named = zip(self.names, self.values, strict=True)
        return self.with_values([e0 if is_level(name) else values for name, values in named])

    def unobserved(self) -> "Request":
        return self._replace(observed=None)


def make_request(
    given: Any, by_row: dict[str, Any], batch: tuple[int, ...] = (), *, levels: bool = False
) -> Request:
    """`by_row` holds the other arguments of a lookup; `batch` is a further shape to join.

    If `levels`, a level may be an entry. It takes the place of e0, until a plan converts it.
    """
    keywords = {name: value for name, value in by_row.items() if value is not None}
    named, labels = (given, None) if isinstance(given, Mapping) else _split(given, keywords)
    if levels and labels and not named:  # beside entries, a column of that name is only a label
        named = {name: labels.pop(name) for name in list(labels) if is_level(name)}
    entries, names, level = _sorted(tuple(named), levels)
    if level is not None:
        _refuse_error_of_level(keywords.get("errors"), labels or {})
    errors = _errors(entries, keywords.pop("errors", {}), labels or {})
    found = aligned({**named, **keywords, **errors})
    arrays = {name: as_floats(found[name], name) for name in (*names, *errors)}
    if not keywords.keys().isdisjoint(OBSERVED):
        arrays |= {name: _observed(name, found.get(name)) for name in OBSERVED}
    arrays["sex"] = sex_codes(found.get("sex"), strict=False)
    place = {name: _whole(as_labels(found[name])) for name in ("country", "year") if name in found}
    arrays |= place
    shapes = {batch, *(array.shape for array in arrays.values())} - {()}
    try:
        batch = max(shapes, default=()) if len(shapes) < 2 else np.broadcast_shapes(*shapes)
    except ValueError:
        listed = {**arrays, "reference": np.empty(batch)}
        sizes = joined(in_turn([name, array.shape]) for name, array in listed.items() if array.ndim)
        raise ModelTablesError(
            "these shapes do not broadcast together: {sizes}.", sizes=sizes
        ) from None

    def each(name: str) -> Array:
        return _flat(arrays[name], batch) if arrays[name].ndim else arrays[name]

    sex = each("sex")
    keys = Keys(batch, sex.reshape(batch) if sex.ndim else sex, {}, labels is not None)
    if labels or place:
        # A frame's own labels already tell its rows apart.
        keys = keys.with_labels(labels or place)
    by_entry = {
        at: arrays.get(_error_name(entry.name)) for at, entry in enumerate(entries) if errors
    }
    return Request(
        entries,
        keys,
        [_flat(arrays[name], batch) for name in names],
        sex,
        found.get("sex"),
        [_flat(arrays[name], batch) for name in OBSERVED] if OBSERVED[0] in arrays else None,
        {at: _checked(entries[at], _flat(e, batch)) for at, e in by_entry.items() if e is not None},
        each("country") if "country" in place else None,
        _years(each("year")) if "year" in place else None,
        None if level is None else _flat(arrays[level], batch),
    )


def _whole(labels: Array) -> Array:
    """A year or the code of a country may come as a float, as all numbers do from R."""
    is_whole = labels.dtype.kind == "f" and (abs(labels) < 1e9).all() and not (labels % 1).any()
    return labels.astype(np.int64) if is_whole else labels


def _observed(name: str, value: Any) -> Array:
    array = as_floats(np.nan if value is None else value, name)
    if value is not None and not array.ndim and np.isnan(array):
        raise ModelTablesError(
            "{name} is NaN. Give a probability, or leave it out.", argument=name, name=name
        )
    return array


def _years(labels: Array) -> Array:
    """A period such as 2015-2020 stands for its middle. A missing year is NaN."""
    values, codes = distinct(labels)
    years = np.full(len(values), np.nan)
    for at, value in enumerate(values):
        if value is not None and value == value and value != "":
            period = period_of(getattr(value, "year", value))
            if period is None or not _YEARS[0] <= (year := sum(period) / 2) <= _YEARS[1]:
                raise ModelTablesError(
                    '"{value}" is not a year. Write it as 1995 or 1995-2000.',
                    argument="year",
                    value=value,
                )
            years[at] = year
    return np.asarray(years[codes])


def _errors(entries: EntrySet, given: Any, columns: Mapping[str, Any]) -> dict[str, Any]:
    """Standard errors, from the argument or from columns such as 5q0_se, 5q0_low and 5q0_high."""
    if not isinstance(given, Mapping):
        raise ModelTablesError('give errors by entry, as in {"5q0": 0.004}.', argument="errors")
    if not (columns or given):
        return {}
    columns = {name.lower(): column for name, column in columns.items()}
    errors = {}
    for name in (entry.name for entry in entries):
        ends = [columns[key] for key in (f"{name}_low", f"{name}_high") if key in columns]
        if f"{name}_se" in columns:
            errors[name] = columns[f"{name}_se"]
        elif len(ends) == 2:
            errors[name] = (as_floats(ends[1], name) - as_floats(ends[0], name)) / (2 * 1.959964)
        elif ends:
            warn(
                "{entry} has only one of {entry}_low and {entry}_high, so it is taken as exact.",
                entry=name,
            )
    for name, error in given.items():
        if parse_entry(name) not in entries:
            raise ModelTablesError(
                "there is an error for {entry}, which is not one of the entries.",
                argument="errors",
                entry=name,
            )
        errors[parse_entry(name).name] = error
    return {_error_name(name): error for name, error in errors.items()}


def _error_name(entry: str) -> str:
    return Name(Message("error of {entry}", entry=entry))


def _checked(entry: Entry, error: Array) -> Array:
    """A missing error is 0: the entry is taken as exact."""
    most = 0.5 if entry.is_quotient else 30
    if (bad := (error < 0) | (error > most)).any():
        raise ModelTablesError(
            "the standard error of {entry} is {error:g}. It must be from 0 to {most}, in the "
            "unit of {entry} itself.",
            argument="errors",
            entry=entry.name,
            error=error[bad][0],
            most=most,
        )
    return np.nan_to_num(error)


def is_level(name: object) -> bool:
    return isinstance(name, str) and name.strip().lower() == LEVEL_NAME


def _refuse_error_of_level(errors: Any, columns: Mapping[str, Any]) -> None:
    names = [*(errors if isinstance(errors, Mapping) else ()), *columns]
    if any(re.fullmatch("level|e0|(level|e0)_(se|low|high)", str(n).lower()) for n in names):
        raise ModelTablesError(
            "a level cannot have a standard error.",
            remedy="Give e0 with its error instead of the level.",
            argument="errors",
        )


@lru_cache(maxsize=512)
def _sorted(names: tuple[str, ...], levels: bool) -> tuple[EntrySet, list[str], str | None]:
    """The entries in order, the name of each, and the name that is a level, if one is."""
    if not names:
        raise ModelTablesError("there are no entries. Name one or more, such as 5q0 and 45q15.")
    level = next(filter(is_level, names), None) if levels else None
    entries = [parse_entry("e0" if name == level else name) for name in names]
    if level is not None and entries.count(parse_entry("e0")) > 1:
        raise ModelTablesError("a level stands for an e0. Give only one of the two.")
    name_of = dict(zip(entries, names, strict=True))
    ordered = in_order(entries)
    return ordered, [name_of[entry] for entry in ordered], level


def _flat(array: Array, batch: tuple[int, ...]) -> Array:
    return (array if array.shape == batch else np.broadcast_to(array, batch)).reshape(-1)


def _split(given: Any, keywords: dict[str, Any]) -> tuple[Mapping[str, Any], dict[str, Any]]:
    """Entries and labels; a frame's sex and observed columns go into `keywords`."""
    if (columns := columns_of_entries(given)) is None:
        raise ModelTablesError(
            'entries must be a mapping such as {{"5q0": 0.05, "45q15": 0.2}} or a data frame, '
            "not {kind}.",
            kind=type(given).__name__,
        )
    named, labels = {}, {}
    for name, column in columns.items():
        key = name.strip().lower()
        if is_entry(name):
            named[name] = column
        elif key in ("sex", *OBSERVED):
            option = keywords.get(key)
            if option is not None and {*as_labels(column).astype(str)} - {str(option)}:
                raise ModelTablesError(
                    "{name} is given both as a column and as an option.", argument=key, name=key
                )
            keywords[key] = column
        elif key.startswith("observed"):
            raise ModelTablesError(
                "column {name} is neither observed_1q0 nor observed_4q1. Rename it.", name=name
            )
        else:
            if not ERROR_LABEL.fullmatch(key) and re.search(
                r"\d\s*q[\s_]*\d|^q\d+[_.]\d|^e[\s_(]*\d+\b", key
            ):
                warn(
                    "column {name} is kept as a label. If it is an entry, write its name "
                    "exactly, as in 45q15.",
                    name=name,
                )
            labels[name] = column
    return named, labels
