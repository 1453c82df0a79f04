"""Censuses that stand in two files, or in two columns whose headers have no dates."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from modeltables._errors import ModelTablesError, warn
from modeltables._messages import Setting
from modeltables.files.counts.census_dates import is_date, year_of
from modeltables.files.counts.census_sums import check_sums_are_whole
from modeltables.files.counts.censuses import NEAR, Years
from modeltables.files.counts.counts import Counts
from modeltables.files.counts.partners import shared_labels
from modeltables.table import identity
from modeltables.table.arrays import Array


def date_labels(keys: pd.DataFrame) -> list[str]:
    """The labels that give each row a date. A column of codes such as 1801 does not."""

    def is_named(name: str) -> bool:
        if identity.is_time(name.rstrip("12 _")) or name == "series":
            return True
        return identity.kind_of(name) is None and keys[name].nunique() == 1

    return [
        name
        for name in keys.columns[:-1]
        if is_named(name) and all(map(is_date, keys[name].unique()))
    ]


def _dates_in(keys: pd.DataFrame) -> Array:
    """As (areas, labels)."""
    labels = date_labels(keys)
    dates = [
        keys[name].astype(str).map({text: year_of(text) for text in map(str, keys[name].unique())})
        for name in labels
    ]
    return np.array(dates, float).reshape(len(labels), len(keys)).T


def in_two_columns(
    first: Counts, second: Counts, years: Years, sum_over: Sequence[str]
) -> tuple[Counts, Counts, Array]:
    """Two other columns, such as year1 and year2, may give the dates."""
    first, second = _of_same_areas(first, second, sum_over)
    _check_order_of_dates(first.keys)
    dates = np.sort(_dates_in(first.keys))
    if dates.shape[1] != 2:
        return first, second, _typed(years, len(dates))
    if years is None:
        return first, second, dates
    rows = np.flatnonzero((np.abs(dates - years) <= NEAR).all(axis=1))
    if not len(rows):
        raise _other_dates(dates[0])
    return first.areas(rows), second.areas(rows), _typed(years, len(rows))


def _check_order_of_dates(keys: pd.DataFrame) -> None:
    """Where the dates are numbered as the censuses are, the first must be the earlier."""
    labels = sorted(date_labels(keys), key=lambda name: name[-1:])
    if [name[-1:] for name in labels] == ["1", "2"]:
        dates = _dates_in(keys[[*labels, "sex"]])
        if (dates[:, 0] > dates[:, 1]).any():
            raise ModelTablesError(
                "{first} is later than {second}. The first census must be the earlier one.",
                first=labels[0],
                second=labels[1],
            )


def in_two_files(
    first: Counts, second: Counts, years: Years, sum_over: Sequence[str]
) -> tuple[Counts, Counts, Array]:
    """Each file may have a label with its date, which `years` outranks."""
    undated = []
    for census in (first, second):
        dates = _dates_in(census.keys)
        most_exact = dates[:, (dates % 1 > 0).sum(axis=0).argmax()] if dates.size else np.nan
        keys = census.keys.drop(columns=date_labels(census.keys))
        if keys.duplicated().any():
            raise ModelTablesError(
                "{file} holds several censuses.",
                remedy="Put both in one file, and choose them with {years}.",
                file=census.file,
                years=Setting("years"),
            )
        undated.append((replace(census, keys=keys), np.broadcast_to(most_exact, len(keys))))
    (first, first_dates), (second, second_dates) = undated
    of_first, of_second = _partners(first, second, sum_over)
    dates = np.column_stack([first_dates[of_first], second_dates[of_second]])
    if (is_swapped := dates[:, 1] < dates[:, 0]).any():
        raise ModelTablesError(
            "its census is of {later:g}, and that of {file} is of {earlier:g}. Give the earlier "
            "one first.",
            argument="second",
            file=second.file,
            later=dates[is_swapped][0, 0],
            earlier=dates[is_swapped][0, 1],
        )
    if years is not None and (is_far := (np.abs(dates - years) > NEAR).any(axis=1)).any():
        raise _other_dates(dates[is_far][0])
    if years is not None or np.isnan(dates).any():
        dates = _typed(years, len(dates))
    first = first.areas(of_first)
    return first, replace(second.areas(of_second), keys=first.keys), dates


def _typed(years: Years, areas: int) -> Array:
    if years is None:
        raise ModelTablesError(
            "the dates of the censuses are absent, or some of them cannot be read.",
            remedy="Give their dates, as with {years}.",
            argument="years",
            years=Setting("years", (2000.3, 2010.5)),
        )
    return np.tile(np.array(years, float), (areas, 1))


def _other_dates(dates: Array) -> ModelTablesError:
    return ModelTablesError(
        "it has no censuses near the dates that you gave. Its first are of {first:g} and "
        "{second:g}.",
        argument="years",
        first=dates[0],
        second=dates[1],
    )


def _of_same_areas(first: Counts, second: Counts, sum_over: Sequence[str]) -> tuple[Counts, Counts]:
    if first.keys.equals(second.keys):
        return first, second
    of_first, of_second = _partners(first, second, sum_over)
    first = first.areas(of_first)
    return first, replace(second.areas(of_second), keys=first.keys)


def _partners(first: Counts, second: Counts, sum_over: Sequence[str]) -> tuple[Array, Array]:
    """The rows of the areas that both censuses have."""
    shared = {
        name: other
        for name, other in shared_labels(first.keys, second.keys).items()
        if name == "sex" or max(first.keys[name].nunique(), second.keys[other].nunique()) > 1
    }
    rows = identity.match(
        {name: first.keys[name] for name in shared},
        {other: second.keys[other] for other in shared.values()},
    )
    is_ambiguous = rows.is_ambiguous or len(np.unique(rows.left)) < len(rows.left)
    if is_ambiguous or (rows.partners < 0).all():
        raise ModelTablesError(
            "the areas of the two censuses cannot be paired. One has {first}, and the other has "
            "{second}. Give them the same labels.",
            first=first.name(0),
            second=second.name(0),
        )
    for census, alone in zip((first, second), rows.left_over, strict=True):
        if len(alone):
            check_sums_are_whole(census, alone, sum_over)
            warn(
                "{file}: {count:,} areas are in only one census, so their {people:,.0f} people "
                "are left out. The first is {area}.",
                file=census.file,
                count=len(alone),
                people=census.total(np.isin(census.area, alone)),
                area=census.name(alone[0]),
            )
    of_first = np.flatnonzero(rows.partners >= 0)
    return of_first, rows.partners[of_first]
