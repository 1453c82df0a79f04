"""Entries: summary measures such as 30q5 and e0."""

import re
from collections.abc import Iterable
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from modeltables._errors import ModelTablesError
from modeltables.table.ages import describe_ages
from modeltables.table.arrays import Array

# R puts an X before a name that starts with a digit.
_NAME = re.compile(r"x?0*([1-9]\d{0,2})q(\d{1,3})|e(\d{1,3})", re.IGNORECASE)


class Entry(NamedTuple):
    """The probability of dying from `start` to `stop`, or the expectancy at `start`."""

    start: int
    stop: float  # infinite for an expectancy

    @property
    def is_quotient(self) -> bool:
        return self.stop != np.inf

    @property
    def name(self) -> str:
        return f"{self.stop - self.start:g}q{self.start}" if self.is_quotient else f"e{self.start}"

    def fits(self, ages: Array) -> bool:
        return self.start in ages and (not self.is_quotient or self.stop in ages)

    def cuts(self, ages: Array) -> bool:
        """Whether it starts or ends inside a closed group, and single years can give it.

        They cannot inside a group that starts at birth, as nothing there shows the infants' share.
        """
        if ages.dtype.kind != "i" or self.fits(ages):
            return False
        ends = (self.start, self.stop) if self.is_quotient else (self.start,)
        first_cut = ages[1] if ages[0] == 0 else ages[0]
        return all(age == ages[0] or first_cut <= age <= ages[-1] for age in ends)

    def groups(self, ages: Array, model: str | None = None) -> slice:
        """The closed groups that the entry depends on, in a table or in the model of this name."""
        if not self.fits(ages):
            raise self._misfit(ages, model)
        first, last = np.searchsorted(ages, [self.start, min(self.stop, ages[-1])]).tolist()
        return slice(first, last)

    def _misfit(self, ages: Array, model: str | None) -> ModelTablesError:
        if self.start < ages[0]:
            return ModelTablesError(
                "the table has no {entry}: its first age is {age:g}.", entry=self.name, age=ages[0]
            )
        values = {
            "entry": self.name,
            "age": self.stop if self.start in ages or ages[-1] < self.stop < np.inf else self.start,
            "ages": describe_ages(ages),
        }
        if model is None:
            return ModelTablesError(
                "the table has no {entry}, which needs a group that starts at age {age:g}. "
                "Its ages are {ages}.",
                **values,
            )
        return ModelTablesError(
            'model "{model}" has no {entry}, which needs a group that starts at age {age:g}. '
            "Its ages are {ages}.",
            model=model,
            **values,
        )


def without_r_prefix(name: str) -> str:
    """R puts an X before a name that starts with a digit, so that 5q0_se becomes X5q0_se."""
    return re.sub(r"(?i)^x(?=\d+q\d+)", "", name)


def is_entry(name: object) -> bool:
    return isinstance(name, str) and _NAME.fullmatch(name.strip()) is not None


@lru_cache(maxsize=512)
def parse_entry(name: str) -> Entry:
    match = _NAME.fullmatch(str(name).strip())
    if match is None:
        raise ModelTablesError(
            "{name!r} is not an entry. Name a probability of dying, such as 5q0 or 45q15, or a "
            "life expectancy, such as e0.",
            name=name,
        )
    width, start, age = match.groups()
    return Entry(int(age), np.inf) if age else Entry(int(start), int(start) + int(width))


def join_names(entries: tuple[Entry, ...]) -> str:
    """A set of entries as users write it: '5q0/45q15'."""
    return "/".join(entry.name for entry in entries)


def parse_entries(names: str) -> tuple[Entry, ...]:
    """A set of entries from '5q0/45q15', quotients first and each kind by age."""
    if not isinstance(names, str):
        raise ModelTablesError('write a set of entries as "5q0/45q15", not {names!r}.', names=names)
    return _parsed(names)


@lru_cache(maxsize=512)  # a model file names each set many times
def _parsed(names: str) -> tuple[Entry, ...]:
    return in_order(parse_entry(name) for name in re.split(r"[/,]", names))


def in_order(entries: Iterable[Entry]) -> tuple[Entry, ...]:
    ordered = tuple(sorted(entries, key=lambda entry: (not entry.is_quotient, entry)))
    for entry, following in pairwise(ordered):
        if entry == following:
            raise ModelTablesError("the entry {entry} is given twice.", entry=entry.name)
    return ordered
