"""Two censuses, with any deaths and migrants between them, as the methods take them."""

from contextlib import ExitStack
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from modeltables._errors import ModelTablesError, check_choice, warn
from modeltables._messages import Message, Setting
from modeltables.files.counts import census_pairs, sums
from modeltables.files.counts.age_groups import check_no_overlap
from modeltables.files.counts.census_columns import DEATHS, FIRST, MIGRANTS, PEOPLE, SECOND
from modeltables.files.counts.census_dates import is_date
from modeltables.files.counts.census_files import CensusFiles
from modeltables.files.counts.census_sums import of_counted_areas, summed_over
from modeltables.files.counts.censuses import Years, two_censuses
from modeltables.files.counts.counts import Counts
from modeltables.files.counts.period_counts import (
    PER,
    Meaning,
    Totals,
    added_up,
    at_middle,
    over_period,
)
from modeltables.files.counts.read import as_keywords, count_options
from modeltables.files.counts.totals import without_totals
from modeltables.files.formats.sheet import Source, name_of, naming
from modeltables.files.options import Options
from modeltables.table.arrays import Array
from modeltables.table.history import recorded_data
from modeltables.table.identity import time_labels

_FEW = 50  # after a group with more people or deaths than this, the next is not empty
_OLDEST = 100  # too few live beyond this age to matter


@recorded_data
def read_censuses(
    path: Source,
    *,
    years: tuple[float, float] | None = None,
    second: Source | None = None,
    deaths: Source | None = None,
    deaths_per: str | None = None,
    migrants: Source | Literal[0] | None = None,
    migrants_per: str | None = None,
    **reading: Any,
) -> dict[str, Any]:
    """Read the population at two dates, as the keywords of `fit_censuses` and `completeness`.

    They are first, second, ages, years, sex and labels, and any deaths and migrants as totals of
    the period. If the dates differ between areas, years has a row for each area. If there are
    deaths but only one census, second is None, and the deaths are those of a year.

    Args:
        path: A file with a column of dates, or a column of counts for each census.
        years: The exact dates. They also choose among more than two censuses.
        second, deaths, migrants: The files of the later census, the registered deaths and the
            net migrants, if they are not in `path`. migrants=0 says that there were none.
        deaths_per: "year" if the deaths are a yearly mean, or "period" if they are the total
            between the censuses. It is needed unless they are given by calendar year.
        migrants_per: The same for the migrants. Default: as for the deaths.
        reading: The options of `read_tables`. A column may also have the role "first", "second"
            or "migrants". With on_error="skip", a count that is not a number is taken as hidden.

    >>> _ = open("c.csv", "w").write("age,2000,2010\\n0-4,510,560\\n5-9,480,530\\n10+,3000,3600")
    >>> read_censuses("c.csv", sex="male")["years"]
    (2000.0, 2010.0)
    """
    if isinstance(migrants, int | float):
        given: dict[str, Any] = {
            "years": years,
            "second": second,
            "deaths": deaths,
            "deaths_per": deaths_per,
        }
        return _with_no_migrants(read_censuses(path, **given | reading), migrants, migrants_per)
    options = count_options(reading)
    has_deaths = deaths is not None or deaths_per is not None
    fill = options.blanks == "zero"
    _check_settings(options, has_deaths, deaths_per, migrants_per)
    paths = {FIRST: path, SECOND: second, DEATHS: deaths, MIGRANTS: migrants}
    with ExitStack() as stack:
        sources = {file: source for file, source in paths.items() if source is not None}
        files = CensusFiles(sources, options, stack)
        parts, dates = _censuses(files, years, may_be_one=has_deaths)
        counts, dates = summed_over(parts, dates, options.sum_over)
        events: dict[str, Totals] = {}
        if has_deaths:
            per = deaths_per if SECOND in counts else _of_one_census(deaths_per, options)
            meaning = Meaning(DEATHS, per, options.deaths_years, has_period=SECOND in counts)
            file = DEATHS if deaths is not None else FIRST
            summed = _events(files, file, meaning, parts[FIRST])
            events[DEATHS] = over_period(summed, counts[FIRST], dates, meaning, fill)
        of_migrants = _file_of_migrants(files)
        if migrants is not None or migrants_per is not None or (has_deaths and of_migrants):
            meaning = Meaning(MIGRANTS, migrants_per or deaths_per)
            summed = _events(files, of_migrants or FIRST, meaning, parts[FIRST])
            events[MIGRANTS] = over_period(summed, counts[FIRST], dates, meaning, fill)
        counts |= {kind: totals.counts for kind, totals in events.items()}
        _warn_of_unused(files, counts)
        files.check_labels()
    rows = _whole_areas(counts)
    counts = _on_shared_groups({name: part.areas(rows) for name, part in counts.items()}, options)
    for kind, totals in events.items() if SECOND in counts else ():
        share_of_span = (totals.lag / np.diff(dates).ravel().clip(1e-9))[rows]
        counts[kind] = at_middle(counts[kind], counts[FIRST], counts[SECOND], share_of_span)
    with naming(path):
        rectangles = {name: part.rectangle() for name, part in counts.items()}
    arrays = {name: values for name, (_, values) in rectangles.items()}
    keywords = as_keywords(counts[FIRST].keys, arrays) | {"ages": rectangles[FIRST][0]}
    if SECOND not in counts:
        return keywords | {SECOND: None}
    dates = dates[rows]
    return keywords | {"years": tuple(dates[0].tolist()) if (dates == dates[0]).all() else dates}


def _with_no_migrants(counts: dict[str, Any], migrants: float, per: str | None) -> dict[str, Any]:
    if migrants != 0:
        raise ModelTablesError("give the migrants as a file, or as 0.", argument="migrants")
    if per is not None or MIGRANTS in counts:
        raise ModelTablesError(
            "{none} cannot go with a column of migrants, or with {per}.",
            argument="migrants",
            none=Setting("migrants", 0),
            per=Setting("migrants_per"),
        )
    return counts | {MIGRANTS: 0}


def _check_settings(
    options: Options, has_deaths: bool, deaths_per: str | None, migrants_per: str | None
) -> None:
    for name, per in (("deaths_per", deaths_per), ("migrants_per", migrants_per)):
        if per is not None:
            check_choice(name, per, PER)
    for name in () if has_deaths else ("blanks", "deaths_years"):
        if getattr(options, name) is not None:
            raise ModelTablesError(
                "{setting} is for deaths, not for censuses.", argument=name, setting=Setting(name)
            )
    if deaths_per is not None and options.deaths_years is not None:
        raise ModelTablesError(
            "give only one of {per} and {years}.",
            argument="deaths_years",
            per=Setting("deaths_per"),
            years=Setting("deaths_years"),
        )


def _censuses(
    files: CensusFiles, years: Years, may_be_one: bool
) -> tuple[dict[str, Counts], Array]:
    """The first and any second census, with the same keys, not yet summed. Dates are (areas, 2)."""
    path, sum_over = files.paths[FIRST], files.options.sum_over
    with naming(path):
        is_in_two_columns = (
            SECOND not in files.paths and files.columns[FIRST].has_first_and_second()
        )
    if SECOND in files.paths:
        pair, both = (
            census_pairs.in_two_files,
            [files.read(file, PEOPLE) for file in (FIRST, SECOND)],
        )
    elif is_in_two_columns:
        pair, both = (
            census_pairs.in_two_columns,
            [files.read(FIRST, kind) for kind in (FIRST, SECOND)],
        )
    else:
        people = files.read(FIRST, PEOPLE)
        if may_be_one and years is None and _is_one_census(people):
            labels = sums.labels_to_sum(people.keys, sum_over)
            people = without_totals(people, labels)
            return {FIRST: people}, np.tile([0.0, 1.0], (len(people.keys), 1))
        with naming(path):
            first, second, dates = two_censuses(people, years, sum_over)
        return {FIRST: first, SECOND: second}, dates
    first, second = (without_totals(part, sums.labels_to_sum(part.keys, sum_over)) for part in both)
    with naming(path):
        first, second, dates = pair(first, second, years, sum_over)
    return {FIRST: first, SECOND: second}, dates


def _is_one_census(people: Counts) -> bool:
    """Whether no label could tell two censuses apart."""
    keys = people.keys
    labels = [name for name in keys.columns[:-1] if keys[name].nunique() > 1]
    return not any(name == "series" or all(map(is_date, keys[name].unique())) for name in labels)


def _of_one_census(deaths_per: str | None, options: Options) -> str | None:
    if deaths_per == "period":
        raise ModelTablesError(
            "only one census was found, so there is no period for the deaths.",
            remedy=[
                Message(
                    "If there is a second file, give it with {second}.", second=Setting("second")
                ),
                Message(
                    "Or give the number of years of deaths with {years}.",
                    years=Setting("deaths_years"),
                ),
            ],
            argument="deaths_per",
        )
    return "year" if options.deaths_years is None else None


def _file_of_migrants(files: CensusFiles) -> str | None:
    having = [file for file, columns in files.columns.items() if columns.having(MIGRANTS)]
    return MIGRANTS if MIGRANTS in files.paths else next(reversed(having), None)


def _events(files: CensusFiles, file: str, meaning: Meaning, people: Counts) -> Counts:
    """The deaths or the migrants after any sum. The `people` are those before it."""
    events, fill = files.read(file, meaning.kind, people), files.options.blanks == "zero"
    labels = sums.labels_to_sum(events.keys, files.options.sum_over)
    events = replace(without_totals(events, labels), measure=meaning.kind)
    if not meaning.has_period and meaning.years is None and time_labels(labels):
        raise ModelTablesError(
            "the deaths are summed over several years, but the population is that of one.",
            remedy="Give their number with {years}.",
            years=Setting("deaths_years"),
        )
    if labels and meaning.kind == MIGRANTS:
        raise ModelTablesError("net migrants cannot be summed over a label.", argument="sum_over")
    events = of_counted_areas(events, people, files.options.sum_over, fill)
    if labels and files.options.blanks is None:
        sums.warn_of_absent_parts(events, labels)
    return sums.summed_over(events, labels, fill)


def _warn_of_unused(files: CensusFiles, counts: dict[str, Counts]) -> None:
    for kind in (DEATHS, MIGRANTS):
        if kind not in counts and (headers := files.columns[FIRST].having(kind)):
            warn(
                '{file}: the column "{header}" is not used.',
                remedy="To use it, add {year} or {period}.",
                file=name_of(files.paths[FIRST]),
                header=headers[0],
                year=Setting(f"{kind}_per", "year"),
                period=Setting(f"{kind}_per", "period"),
            )


def _whole_areas(counts: dict[str, Counts]) -> Array:
    """The areas that have every kind of counts."""
    people, is_whole = counts[FIRST], np.ones(len(counts[FIRST].keys), bool)
    for part in counts.values():
        if (is_lacking := is_whole & (part.sizes == 0)).any():
            warn(
                "{file} has no counts for {count:,} areas, so they are left out, with "
                "{people:,.0f} people at the first census. The first is {area}.",
                file=part.file,
                count=is_lacking.sum(),
                people=people.total(is_lacking[people.area]),
                area=people.name(int(is_lacking.argmax())),
            )
            is_whole &= ~is_lacking
    if not is_whole.any():
        raise ModelTablesError("no area has both deaths and migrants.")
    for name in (name for name in counts if name != MIGRANTS):
        is_whole &= _reach_the_end(counts[name], is_whole)
    return np.flatnonzero(is_whole)


def _reach_the_end(counts: Counts, is_kept: Array) -> Array:
    """Which areas are not cut short: a small one may just omit its empty old ages."""
    is_last = np.append(np.diff(counts.area) > 0, True) & is_kept[counts.area]
    is_cut = is_last & np.isfinite(counts.stop) & ~counts.unsaid & (counts.numbers > _FEW)
    is_cut &= counts.stop < _OLDEST
    if is_cut.any():
        cell = int(is_cut.argmax())
        fault = Message(
            "{file}: the ages of {area} end with the group {group}, so the older ones are missing.",
            remedy="If that group is open, write it as {age:g}+.",
            file=counts.file,
            area=counts.name(counts.area[cell]),
            group=counts.group_name(cell),
            age=counts.start[cell],
        )
        if is_cut.sum() == is_kept.sum():
            raise ModelTablesError(fault)
        warn("{fault} Areas left out for this: {count:,}.", fault=fault, count=is_cut.sum())
    return np.asarray(np.bincount(counts.area, is_cut, len(is_kept)) == 0)


def _on_shared_groups(counts: dict[str, Counts], options: Options) -> dict[str, Counts]:
    parts = list(counts.values())
    for part in parts:
        check_no_overlap(part)
    groups = sums.SharedGroups.of(
        np.concatenate([part.area for part in parts]),
        np.concatenate([part.start for part in parts]),
        np.concatenate([part.stop for part in parts]),
    )
    of_parts = np.split(groups.of_cell, np.cumsum([len(part.area) for part in parts])[:-1])
    shared = {}
    for (name, part), of_cell in zip(counts.items(), of_parts, strict=True):
        fills = np.full(len(part.keys), options.blanks == "zero" and name in (DEATHS, MIGRANTS))
        shared[name] = added_up(groups._replace(of_cell=of_cell), part, fills)
        if name != MIGRANTS:
            sums.count_lost(part, shared[name])
    return shared
