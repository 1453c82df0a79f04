"""Deaths or migrants, in whatever years a file has them, as totals between two censuses."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from modeltables._errors import ModelTablesError, warn
from modeltables._messages import Message, Setting, about
from modeltables.files.counts import partners, sums
from modeltables.files.counts.age_groups import check_no_overlap
from modeltables.files.counts.census_pairs import date_labels
from modeltables.files.counts.counts import Counts
from modeltables.table import identity
from modeltables.table.arrays import Array
from modeltables.table.periods import period_of

PER = ("year", "period")


class Meaning(NamedTuple):
    """What the user says that the counts cover."""

    kind: str  # "deaths" or "migrants"
    per: str | None
    years: float | None = None
    has_period: bool = True  # with one census there is none, and the counts are made yearly

    def refusal(self) -> ModelTablesError:
        name = f"{self.kind}_per"
        settings = {"year": Setting(name, "year"), "period": Setting(name, "period")}
        if self.kind == "deaths":
            return ModelTablesError(
                "the counts cannot show whether the deaths are yearly, or for the period.",
                remedy="Say which, with {year} or {period}.",
                argument=name,
                **settings,
            )
        return ModelTablesError(
            "the counts cannot show whether the migrants are yearly, or for the period.",
            remedy="Say which, with {year} or {period}.",
            argument=name,
            **settings,
        )


class Totals(NamedTuple):
    counts: Counts
    lag: Array  # (areas,): the years from the middle of the counted time to that of the period


def over_period(
    events: Counts, people: Counts, dates: Array, meaning: Meaning, fill: bool
) -> Totals:
    """The totals of each area of `people`. One that has none is left with no cells."""
    events = _without_total_of_years(events)
    time = _time_label(events.keys, people.keys) if meaning.has_period else None
    pairs = _pairs(events, people, dates, time)
    pairs = _weighted(pairs, meaning, events.file)
    _count_unused(events, pairs)
    pairs = pairs[pairs["weight"] > 0]
    check_no_overlap(events)
    parts = events.areas(pairs["event"].to_numpy())
    parts = replace(parts, value=parts.value * pairs["weight"].to_numpy()[parts.area])
    area = pairs["area"].to_numpy()
    groups = sums.SharedGroups.of(area[parts.area], parts.start, parts.stop)
    members = np.bincount(area, minlength=len(dates))[groups.area]
    totals = added_up(groups, parts, np.full(len(dates), fill), members)
    totals = replace(totals, keys=people.keys)
    if events.measure != "migrants":
        sums.count_lost(parts, totals)
    return Totals(totals, np.bincount(area, pairs["lag"], len(dates)))


def at_middle(totals: Counts, first: Counts, second: Counts, share_of_span: Array) -> Counts:
    """Keep the rates of the counted years, as each group grows until the middle of the period.

    The three have the same cells. `share_of_span` is each area's lag over its period.
    """
    is_counted = (first.numbers > 0) & (second.numbers > 0)
    growth = np.divide(second.numbers, first.numbers, np.ones(len(first.area)), where=is_counted)
    return replace(totals, value=totals.value * growth ** share_of_span[totals.area])


def added_up(
    groups: sums.SharedGroups, counts: Counts, fills: Array, members: Array | int = 1
) -> Counts:
    """As `add_up`, but net migrants may be below 0."""
    if counts.measure != "migrants":
        return groups.add_up(counts, fills, members)
    gains, losses = (
        groups.add_up(replace(counts, value=(sign * counts.value).clip(0)), fills, members)
        for sign in (1, -1)
    )
    net = gains.value - losses.value
    net[groups.of_cell[np.isinf(counts.value)]] = np.nan  # hidden
    return replace(gains, value=net)


def _without_total_of_years(events: Counts) -> Counts:
    """Beside a column for each year, one such as "Total" has no year, and counts them again."""
    if "series" not in events.keys:
        return events
    has_year = np.array([period_of(header) is not None for header in events.keys["series"]])
    sums_of_rows = events.by_area()
    total, of_years = sums_of_rows[~has_year].sum(), sums_of_rows[has_year].sum()
    if has_year.all() or not has_year.any() or not np.isclose(total, of_years, rtol=0.002):
        return events
    warn("{file}: the column with the total of the years is left out.", file=events.file)
    return events.areas(np.flatnonzero(has_year))


def _time_label(events: pd.DataFrame, people: pd.DataFrame) -> str | None:
    """The label with the calendar years of the counts, unless the censuses have it too."""
    labels = [
        name
        for name in events.columns[:-1]
        if name not in people and all(map(period_of, events[name].unique()))
        if identity.is_time(name) or name == "series" or name in date_labels(events)
    ]
    return max(labels, key=lambda name: events[name].nunique(), default=None)


def _pairs(events: Counts, people: Counts, dates: Array, time: str | None) -> pd.DataFrame:
    """Each area with each row of its counts: the dates of the one, and the years of the other."""
    timeless = events if time is None else replace(events, keys=events.keys.drop(columns=time))
    shared = partners.matching_labels(timeless, people)
    rows = identity.match(
        {name: events.keys[name] for name in shared},
        {other: people.keys[other] for other in shared.values()},
    )
    periods = np.full((len(events.keys), 2), np.nan)
    if time is not None:
        codes, labels = pd.factorize(events.keys[time])
        periods = np.array([period_of(label) for label in labels], float)[codes]
        if (periods % 1 == 0.5).all():  # the middle of a calendar year stands for that year
            periods -= 0.5
        periods += [0, 1]
    of_events = pd.DataFrame({"number": rows.left, "start": periods[:, 0], "stop": periods[:, 1]})
    of_areas = pd.DataFrame({"number": rows.right, "first": dates[:, 0], "second": dates[:, 1]})
    if (is_repeated := of_events.duplicated()).any():
        fault = Message(
            "several rows, such as {area}, belong to one area of the censuses.",
            remedy="Add them up with {sum_over}, or choose among them with {where}.",
            area=events.name(int(is_repeated.argmax())),
            sum_over=Setting("sum_over"),
            where=Setting("where"),
        )
        raise ModelTablesError(about(events.file, fault))
    if of_areas.duplicated("number" if time is None else None).any():
        raise ModelTablesError(
            "{file}: its labels do not tell apart the areas and periods of the censuses. Give the "
            "files the same labels.",
            file=events.file,
        )
    pairs = of_areas.reset_index(names="area").merge(of_events.reset_index(names="event"))
    if pairs.empty:
        raise ModelTablesError(
            "no area of {file} is in the censuses. Its first is {area}, and theirs is {other}. "
            "Give them the same labels.",
            file=events.file,
            area=events.name(0),
            other=people.name(0),
        )
    # Counts with no years are taken to be from inside the period.
    last, first = np.fmin(pairs["stop"], pairs["second"]), np.fmax(pairs["start"], pairs["first"])
    return pairs.assign(inside=(last - first).clip(0))


def _weighted(pairs: pd.DataFrame, meaning: Meaning, file: str) -> pd.DataFrame:
    """With each row's weight in the total of the period, and its part of its area's lag."""
    span, length = pairs["second"] - pairs["first"], pairs["stop"] - pairs["start"]
    inside = pairs["inside"]
    if not inside.any():
        raise ModelTablesError("{file}: none of its years lies between the censuses.", file=file)
    by_area = inside.groupby(pairs["area"])
    covered, rows = by_area.transform("sum"), (inside > 0).groupby(pairs["area"]).transform("sum")
    if (covered > span + 1e-6).any():
        raise ModelTablesError(
            "{file}: some of its periods overlap.",
            remedy="Choose among them with {where}.",
            file=file,
            where=Setting("where"),
        )
    # Most of the calendar years, one by one, can only be yearly counts.
    is_calendar = (length == 1) & (rows > 1) & (covered >= span / 2)
    if meaning.years is not None and (rows > 1).any():
        raise ModelTablesError(
            "{file}: its rows have their own years.",
            remedy="Leave out {deaths_years}.",
            file=file,
            deaths_years=Setting("deaths_years"),
        )
    if meaning.per is None and meaning.years is None and ((inside > 0) & ~is_calendar).any():
        raise meaning.refusal()
    if meaning.per == "period" and ((length == 1) & (rows > 1) & ~is_calendar).any():
        raise ModelTablesError(
            "{file}: it has counts for a few single years, so none is the total of the period.",
            remedy="Choose one with {where}, or say that they are yearly with {yearly}.",
            file=file,
            where=Setting("where"),
            yearly=Setting(f"{meaning.kind}_per", "year"),
        )
    years_held = pd.Series(meaning.years or 1.0, pairs.index)
    if meaning.per == "period":
        # One row is the whole period, as the user says, though its label may be rounded.
        is_whole = (rows == 1) & ~((length > 1) & ((length - span).abs() > 2))
        years_held = span.where(is_whole, length)
        covered = covered.where(~is_whole, span)
        inside = inside.where(~is_whole | (inside == 0), span)
    if (is_short := (covered > 0) & (covered < span - 1)).any():
        row = int(is_short.argmax())
        warn(
            "{file}: its years cover only {covered:.1f} of the {span:.1f} between the censuses. "
            "Their rates are taken for the whole period.",
            file=file,
            covered=covered[row],
            span=span[row],
        )
    lag = (pairs["first"] + pairs["second"] - pairs["start"] - pairs["stop"]) / 2
    return pairs.assign(
        weight=(inside / years_held * span / covered).fillna(0),
        lag=(lag * inside / covered).where(is_short, 0),
    )


def _count_unused(events: Counts, pairs: pd.DataFrame) -> None:
    rows = np.arange(len(events.keys))
    strangers = np.setdiff1d(rows, pairs["event"])
    if len(strangers):
        warn(
            "{file}: {count:,} areas are not in the censuses, so their counts of {total:,.0f} are "
            "left out. The first is {area}.",
            file=events.file,
            count=len(strangers),
            total=events.total(np.isin(events.area, strangers)),
            area=events.name(strangers[0]),
        )
    # A lone row stands for the whole period, whatever part of it its label names.
    is_lone = (pairs["weight"] > 0).groupby(pairs["area"]).transform("sum") == 1
    shares = (pairs["inside"] / (pairs["stop"] - pairs["start"])).where(
        ~is_lone, (pairs["weight"] > 0).astype(float)
    )
    unused = (1 - shares.groupby(pairs["event"]).sum()).reindex(rows, fill_value=0).clip(0)
    if (unused > 1e-9).any():
        warn(
            "{file}: what lies outside the period between the censuses is left out, which is a "
            "count of {total:,.0f}. The year of a census is divided at its date.",
            file=events.file,
            total=events.total(unused.to_numpy()[events.area]),
        )
