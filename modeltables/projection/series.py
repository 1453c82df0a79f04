"""Tables that follow one another in time, for one or more groups."""

from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from modeltables._errors import ModelTablesError, warn
from modeltables._messages import Message, Setting
from modeltables.projection import remedies
from modeltables.table.arrays import Array
from modeltables.table.keys import Keys
from modeltables.table.labels import some_of
from modeltables.table.patterns import refuse_flagged
from modeltables.table.periods import dates_of
from modeltables.table.tables import Tables

_LONGEST_FORECAST = 500  # years


@dataclass(frozen=True, eq=False)
class Series:
    """A group is the tables that share a sex and every label but time."""

    tables: Tables  # batch (groups, years)
    keys: Keys  # of each group
    years: Array  # rising; the middle of a period
    span: float  # from the first year of a period to its last; 0 for single years

    @property
    def step(self) -> float:
        gaps = np.diff(self.years)
        if np.allclose(gaps, gaps[0]):
            return float(gaps[0])
        return float(np.gcd.reduce(np.rint(gaps).astype(int)) if (gaps % 1 == 0).all() else 1)

    @property
    def gaps(self) -> Array:
        """The steps from each table to the next."""
        return np.asarray((np.diff(self.years) / self.step).round(9))

    def ahead(self, to: float) -> Array:
        """The years, a step apart, that take the series as far as `to`."""
        last = self.years[-1] + self.span / 2
        if not isinstance(to, Real) or not last < float(to) <= last + _LONGEST_FORECAST:
            raise ModelTablesError(
                "cannot forecast to {to}: the tables end in {last:g}. Choose a later year, "
                "within {most}.",
                to=to,
                last=last,
                most=_LONGEST_FORECAST,
            )
        count = np.ceil((to - last) / self.step - 1e-9)
        return np.asarray(self.years[-1] + self.step * np.arange(1, count + 1))

    def labelled(self, years: Array) -> dict[str, Any]:
        """The sex and labels of a batch (groups, years), with no first axis for one group."""
        index = (slice(None), None) if self.keys.size > 1 else 0
        labels = {name: values[index] for name, values in self.keys.labels.items()}
        labels["year"] = years.astype(int) if (years % 1 == 0).all() else years
        if self.span:
            half = self.span / 2
            labels["period"] = np.array([f"{year - half:g}-{year + half:g}" for year in years])
        return {"sex": self.keys.sexes[index], "labels": labels}

    def squeeze(self, values: Array, axis: int = 0) -> Array:
        """Drop the axis of groups where there is only one."""
        return values if self.keys.size > 1 else np.asarray(values.take(0, axis))


def _without_labels_of_dates(keys: Keys, when: Array) -> Keys:
    """A label such as a period's title only repeats the date, so it tells no groups apart."""
    count = len(np.unique(when))

    def repeats_date(name: str) -> bool:
        texts = keys.labels[name].astype(str).ravel()
        return len(set(texts)) == len(set(zip(texts, when.ravel(), strict=True))) == count

    repeating = list(filter(repeats_date, keys.labels)) if count > 2 else []
    if repeating:
        warn(
            "these labels change with every date, so they are left out: {labels}.",
            labels=some_of(repeating),
        )
    return keys.only(name for name in keys.labels if name not in repeating)


def make_series(tables: Tables, fewest: int, purpose: Message | str) -> Series:
    """`purpose` is the name of a method, or of what else needs the series."""
    dates = dates_of(tables.keys.labels)
    if not dates:
        raise ModelTablesError(
            "{purpose} needs tables with a label year, or period as 1970-1975.",
            remedy="If a column of the file holds the years, read it with {column}. If its first "
            "row does, use {row}.",
            purpose=purpose,
            column=Setting("roles", {"COLUMN": "year"}),
            row=Setting("roles", {"row 1": "year"}),
        )
    refuse_flagged(tables)
    years, when = np.unique(dates[0].mean(axis=0), return_inverse=True)
    keys = _without_labels_of_dates(tables.keys.timeless(), when)
    group = keys.groups()
    keys = keys.take(np.unique(group, return_index=True)[1])
    held = np.zeros((keys.size, len(years)), int)
    np.add.at(held, (group, when), 1)
    if (held != 1).any():
        at, year = np.argwhere(held != 1)[0]
        raise ModelTablesError(
            "{group} has {count} tables for {year:g}, and each group needs one for every year.",
            remedy="Choose groups or years with {select}.",
            group=keys.name(at),
            count=held[at, year],
            year=years[year],
            select=remedies.SELECT,
        )
    if len(years) < fewest:
        raise ModelTablesError(
            "too few years: {purpose} needs {fewest}, and has {count}.",
            purpose=purpose,
            fewest=fewest,
            count=len(years),
        )
    rows = np.empty_like(held)
    rows[group, when] = np.arange(len(group))
    span = max(float(np.diff(pair[:, rows[0, -1]])[0]) for pair in dates)
    ends = {int(part.ages[-1]): of_part[0] for of_part, part in tables.parts()}
    if min(ends) < min(max(ends), 100):
        shortest = tables.keys.name(ends[min(ends)])
        warn(
            "every table is closed at {age}+, where {shortest} ends.",
            age=min(ends),
            shortest=shortest,
        )
    return Series(tables.take(rows), keys, years, span)
