"""Which rows of a file belong to which of the two censuses of each area."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from modeltables._errors import ModelTablesError, warn
from modeltables._messages import Message, Setting
from modeltables.files.counts import sums
from modeltables.files.counts.census_dates import is_date, year_of
from modeltables.files.counts.census_sums import check_sums_are_whole
from modeltables.files.counts.counts import Counts
from modeltables.files.counts.totals import without_totals
from modeltables.files.tables.arrange import numbered
from modeltables.table.arrays import Array
from modeltables.table.identity import is_time, kind_of
from modeltables.table.labels import some_of

NEAR = 1.5  # years between a census's label and its exact date
_YEAR_DOT_MONTH = re.compile(r"\d{4}\.(0[1-9]|1[0-2])")
Years = tuple[float, float] | None


def two_censuses(
    people: Counts, years: Years, sum_over: Sequence[str]
) -> tuple[Counts, Counts, Array]:
    """The earlier and the later census, with the same keys, and their dates as (areas, 2)."""
    summed = sums.labels_to_sum(people.keys, sum_over)
    people = without_totals(people, summed)
    label, dates = _dates(people.keys, years)
    if label in summed:
        raise ModelTablesError(
            "{label} tells the censuses apart, so there can be no sum over it.",
            argument="sum_over",
            label=label,
        )
    rows, all_labels = _near(people, label, dates, years), people.keys[label]
    people, dates, labels = people.areas(rows), dates[rows], people.keys[label].iloc[rows]
    keys = _of_areas(people.keys.drop(columns=label), dates)
    area = numbered(keys)
    earlier, later = _pairs(area, dates, labels, years)
    is_lone = ~np.isin(area, area[earlier])
    used = labels.iloc[np.concatenate([earlier, later, np.flatnonzero(is_lone)])]
    if len(unused := all_labels[~all_labels.isin(used)]):
        warn("the counts of other dates are not used: {dates}.", dates=some_of(unused))
    if is_lone.any():
        check_sums_are_whole(replace(people, keys=keys), np.flatnonzero(is_lone), sum_over)
        warn(
            "{count:,} of {total:,} areas have only one census, so their {people:,.0f} people are "
            "left out. The first is {area}.",
            count=len(np.unique(area[is_lone])),
            total=area.max() + 1,
            people=people.total(is_lone[people.area]),
            area=people.name(int(is_lone.argmax())),
        )
    keys = keys.iloc[earlier].reset_index(drop=True)
    first, second = (replace(people.areas(rows), keys=keys) for rows in (earlier, later))
    dates = _exact(np.column_stack([dates[earlier], dates[later]]), years)
    return first, second, dates


def _dates(keys: pd.DataFrame, years: Years) -> tuple[str, Array]:
    """The label that dates the rows most exactly, and each row's date."""
    dated = [name for name in keys.columns[:-1] if all(map(is_date, keys[name].unique()))]
    dated = [name for name in dated if keys[name].nunique() > 1] or dated
    dates = {name: _mapped(keys[name]) for name in dated}

    def rank(name: str) -> tuple[bool, bool]:
        return bool((dates[name] % 1 > 0).any()), is_time(name)

    if dated:
        label = max(dated, key=rank)
        decimals = [date for date in keys[label].unique() if not date.isdigit()]
        if years is None and decimals and all(map(_YEAR_DOT_MONTH.fullmatch, decimals)):
            warn(
                'the date "{date}" is read as a year with decimals, not as a year and a month.',
                remedy="If it holds a month, give the dates with {years}.",
                date=decimals[0],
                years=Setting("years"),
            )
        return label, dates[label]
    if years is not None and "series" in keys and keys["series"].nunique() == 2:
        return "series", np.array(years)[pd.factorize(keys["series"])[0]]  # the earlier first
    raise ModelTablesError(
        "it does not say when the censuses were taken. Add a column year, or put the years in the "
        "headers of the counts.",
        remedy="If it has just two columns of counts, {years} is enough.",
        years=Setting("years"),
    )


def _mapped(labels: pd.Series) -> Array:
    codes, texts = pd.factorize(labels)
    return np.asarray(np.array([year_of(text) for text in texts])[codes])


def _not_two(labels: pd.Series) -> ModelTablesError:
    dates = sorted(set(_mapped(labels).tolist()))
    remedy = None
    if len(dates) > 1:
        earlier = min(dates[:-1], key=lambda date: abs(dates[-1] - date - 10))
        example = Setting("years", (earlier, dates[-1]))
        remedy = Message("Choose two of them, as with {years}.", years=example)
    return ModelTablesError(
        "a fit needs two censuses, but the file has these: {dates}.",
        remedy=remedy,
        argument="years",
        dates=some_of(labels),
    )


def _near(people: Counts, label: str, dates: Array, years: Years) -> Array:
    """The rows that may be of the censuses that the user asked for."""
    if years is None:
        return np.arange(len(dates))
    is_near = np.abs(dates[:, None] - years) <= NEAR
    if not is_near.any(axis=0).all():
        raise _not_two(people.keys[label])
    return np.flatnonzero(is_near.any(axis=1))


def _of_areas(keys: pd.DataFrame, dates: Array) -> pd.DataFrame:
    """The keys without the labels that describe a census, such as its source."""
    changing = [
        name
        for name in keys.columns[:-1]
        if kind_of(name) not in ("code", "name") and keys[name].nunique() > 1
        if pd.Series(dates).groupby(keys[name].to_numpy(object)).nunique().max() == 1
    ]
    if unused := [name for name in changing if not is_time(name)]:
        warn(
            "these labels change from one census to the next, so they do not tell areas apart: "
            "{labels}.",
            labels=", ".join(unused),
        )
    return keys.drop(columns=changing)


def _pairs(area: Array, dates: Array, labels: pd.Series, years: Years) -> tuple[Array, Array]:
    """For each area that has two censuses, the row of the earlier and that of the later."""
    by_area = pd.Series(dates).groupby(area)
    if years is None:
        if by_area.size().max() > 2:
            raise _not_two(labels)
        earlier, later = by_area.idxmin().to_numpy(), by_area.idxmax().to_numpy()
    else:
        misses = (pd.Series(_misses(dates, year)).groupby(area) for year in years)
        earlier, later = (miss.idxmin().to_numpy() for miss in misses)
    has_two = earlier != later
    if years is not None:
        has_two &= (np.abs(np.column_stack([dates[earlier], dates[later]]) - years) <= NEAR).all(1)
    if not has_two.any() or pd.DataFrame({"area": area, "date": dates}).duplicated().any():
        raise _not_two(labels)
    return earlier[has_two], later[has_two]


def _misses(dates: Array, year: float) -> Array:
    """How far dates are from a time. A bare year stands for any day in it."""
    return np.where(dates == np.floor(year), 1e-3, np.abs(dates - year))


def _exact(dates: Array, years: Years) -> Array:
    """The user's dates outrank the file's."""
    if years is None:
        return dates
    is_exact = dates % 1 > 0
    if (differs := np.abs(dates - years) >= np.where(is_exact, 0.05, 1)).any():
        area, census = np.argwhere(differs)[0]
        warn(
            "the file dates a census at {date:.2f}, but the date that you gave is used: {year:g}.",
            date=dates[area, census],
            year=years[census],
        )
    return np.tile(np.array(years, float), (len(dates), 1))
