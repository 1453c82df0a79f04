"""The one path from the records of files to deaths and exposure on the same areas and groups."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from modeltables._errors import ModelTablesError, warn
from modeltables._messages import Message, Setting
from modeltables.files.counts import partners, sums
from modeltables.files.counts.counts import Counts
from modeltables.files.counts.partners import is_time
from modeltables.files.counts.repeated_people import check_deaths_differ
from modeltables.files.counts.sources import counts_in
from modeltables.files.counts.totals import without_totals
from modeltables.files.formats.sheet import naming
from modeltables.files.options import Options
from modeltables.files.tables.records import Records
from modeltables.files.vocabulary.numerals import HIDDEN
from modeltables.files.vocabulary.remainders import is_sum
from modeltables.files.where import label_named
from modeltables.table.groups import Groups
from modeltables.table.identity import time_labels
from modeltables.table.labels import some_of


class Together(NamedTuple):
    deaths: Counts
    exposure: Counts  # with the same cells as the deaths
    population: Counts  # the exposure in its own groups, which may be finer


def put_together(records: Sequence[Records], files: Sequence[str], options: Options) -> Together:
    """The first records hold the deaths, and the last the exposure. They may be the same."""
    check_labels_to_sum(records, options)
    with naming(files[0]):
        records[0].check_cells("deaths")
    people = counts_in(records[-1], "exposure", files[-1], options)
    deaths = counts_in(records[0], "deaths", files[0], options, people)
    with naming(files[0]):
        check_deaths_differ(deaths, people, records[-1].keys, options.sum_over)
    if len(records) > 1:
        _warn_of_choice_in_one(records[0], records[1], files[0], files[1])
        _warn_of_choice_in_one(records[1], records[0], files[1], files[0])
    deaths, people = without_ages([deaths, people], options.omit_ages)
    deaths, people = _paired_and_summed(deaths, people, options)
    if options.deaths_years is not None:
        people = replace(people, value=people.value * options.deaths_years)
    may_be_zero = sums.has_numbers(deaths) | (people.by_area() < partners.FEW_PEOPLE)
    warn_of_hidden(deaths)
    warn_of_hidden(people)
    on_groups = sums.on_shared_groups(deaths, people, may_be_zero & (options.blanks == "zero"))
    together = Together(on_groups[0], on_groups[1], people)
    _warn_of_blanks(together, deaths, options)
    return together


def check_labels_to_sum(records: Sequence[Records], options: Options) -> None:
    labels = [label for part in records for label in part.keys]
    for name in options.sum_over:
        if not label_named(name, labels):
            raise ModelTablesError(
                "there is no label {name} to sum over. There are: {labels}.",
                argument="sum_over",
                name=name,
                labels=some_of(labels),
            )


def _warn_of_choice_in_one(chosen: Records, other: Records, file: str, other_file: str) -> None:
    """The deaths of one district must not be set against the people of the nation unnoticed."""
    if not chosen.narrowed:
        return
    keys = chosen.keys.drop_duplicates()
    shared = partners.shared_labels(keys, other.keys.drop_duplicates())
    for label in chosen.narrowed:
        if label in shared or label not in keys or is_time(keys, label):
            continue
        if not any(map(is_sum, keys[label].unique())):
            warn(
                '{file}: only the rows with {label} "{values}" are used, but {other_file} has no '
                "such label. If that file is for more than these rows, the death rates are wrong.",
                file=file,
                label=label,
                values=some_of(keys[label]),
                other_file=other_file,
            )


def without_ages(sets: Sequence[Counts], ages: str | None) -> Sequence[Counts]:
    """Leave out the groups that lie within some ages, and count what they held."""
    if ages is None:
        return sets
    kept = []
    for counts in sets:
        omitted = Groups(counts.start, counts.stop).within(ages)
        if omitted.all():
            raise ModelTablesError(
                "no age is left outside {ages}.", argument="omit_ages", ages=ages
            )
        if counts.measure == "deaths":
            fact = Message("{file}: the ages {ages} are left out, with {count:,.0f} deaths.")
        else:
            fact = Message("{file}: the ages {ages} are left out, with {count:,.0f} people.")
        if omitted.any():
            warn(fact.with_values(file=counts.file, ages=ages, count=counts.total(omitted)))
        kept.append(replace(counts, unsaid=np.zeros(len(omitted), bool)).cells(~omitted))
    if all(len(new.area) == len(old.area) for new, old in zip(kept, sets, strict=True)):
        raise ModelTablesError(
            "no whole age group lies within the ages {ages}.", argument="omit_ages", ages=ages
        )
    return kept


def _paired_and_summed(deaths: Counts, people: Counts, options: Options) -> list[Counts]:
    """A label of both is summed after the pairing, so that both sums hold the same areas."""
    fill = options.blanks == "zero"
    of_deaths = sums.labels_to_sum(deaths.keys, options.sum_over)
    of_people = sums.labels_to_sum(people.keys, options.sum_over)
    deaths, people = without_totals(deaths, of_deaths), without_totals(people, of_people)
    shared = partners.matching_labels(deaths, people)
    times = time_labels(deaths.keys) or [name for name in deaths.keys if is_time(deaths.keys, name)]
    if times and _is_pooled(deaths, people, times[0], shared.get(times[0]), options):
        shared.pop(times[0], None)
    elif options.deaths_years and any(is_time(people.keys, name) for name in of_people):
        raise ModelTablesError(
            "the population is summed over the years, so it covers all of them already.",
            remedy="Leave out {deaths_years}.",
            argument="deaths_years",
            deaths_years=Setting("deaths_years"),
        )
    of_both = [name for name, other in shared.items() if name in of_deaths or other in of_people]
    _warn_of_summed_dates(people, [*of_people, *(shared[name] for name in of_both)])
    of_deaths_alone = [name for name in of_deaths if name not in shared]
    if of_deaths_alone and options.blanks is None:
        sums.warn_of_absent_parts(deaths, of_deaths_alone)
    deaths = sums.summed_over(deaths, of_deaths_alone, fill)
    people = sums.summed_over(people, [name for name in of_people if name not in shared.values()])
    deaths, people = partners.paired(deaths, people, shared, fill)
    if of_both := sums.labels_to_sum(deaths.keys, of_both):
        deaths, people = partners.with_deaths(deaths, people)
    return [sums.summed_over(deaths, of_both, fill), sums.summed_over(people, of_both)]


def _warn_of_summed_dates(people: Counts, labels: Sequence[str]) -> None:
    for label in [label for label in labels if partners.are_parts_of_years(people.keys[label])][:1]:
        warn(
            "{file}: the population is summed over several dates of one year ({dates}). Unless "
            "it is in person-years, the same people count many times, and mortality is too low.",
            remedy="Choose the middle of the year with {where}.",
            file=people.file,
            dates=some_of(people.keys[label]),
            where=Setting("where"),
        )


def _is_pooled(
    deaths: Counts, people: Counts, time: str, partner: str | None, options: Options
) -> bool:
    """Whether the deaths of several years are summed, to be set against the people of one."""
    partner = partner or next(iter(time_labels(people.keys)), None)
    populations = people.keys[partner].nunique() if partner else 1
    years, periods = partners.years_in(deaths.keys[time]), deaths.keys[time].nunique()
    if populations > 1:
        return False
    is_pooled = periods > 1 and time in sums.labels_to_sum(deaths.keys, options.sum_over)
    if partners.are_parts_of_years(deaths.keys[time]):
        if options.deaths_years is None and is_pooled:
            raise ModelTablesError(
                "the deaths are summed over {count:,} parts of years, such as {first}.",
                remedy="Say how many years they cover. For twelve months, add {one_year}.",
                count=periods,
                first=deaths.keys[time].iloc[0],
                one_year=Setting("deaths_years", 1),
            )
        return is_pooled
    if options.deaths_years is None and is_pooled:
        raise ModelTablesError(
            "the deaths are summed over {years} years, but the population is that of one.",
            remedy="Add {deaths_years}.",
            years=years or periods,
            deaths_years=Setting("deaths_years", years or periods),
        )
    is_one_year = partner is None or partners.years_in(people.keys[partner]) == 1
    if is_pooled and is_one_year and years and options.deaths_years != years:
        warn(
            "the deaths are summed over {years} years, but they are set against the people of "
            "{given:g} years.",
            remedy="Unless that is meant, use {deaths_years}.",
            years=years,
            given=options.deaths_years,
            deaths_years=Setting("deaths_years", years),
        )
    if options.deaths_years is None and is_one_year and years > periods:
        warn(
            "the deaths are those of {period}. If the population is that of one year, and the "
            "deaths are not a yearly mean, mortality is too high.",
            remedy="Give the number of years that the deaths cover with {deaths_years}.",
            period=some_of(deaths.keys[time]),
            deaths_years=Setting("deaths_years"),
        )
    return is_pooled


def warn_of_hidden(counts: Counts) -> None:
    if not (hidden := counts.value == HIDDEN).any():
        return
    if counts.measure == "deaths":
        fact = Message(
            "{file}: some numbers of deaths are hidden, so their age groups are left out. Hidden "
            "counts are mostly the small ones, so the others may give too high a mortality. The "
            "first is {area}, age {group}. Hidden groups: {count:,}."
        )
    else:
        fact = Message(
            "{file}: some numbers of people are hidden, so their age groups are left out. The "
            "first is {area}, age {group}. Hidden groups: {count:,}."
        )
    cell = int(hidden.argmax())
    area, group = counts.name(counts.area[cell]), counts.group_name(cell)
    warn(fact.with_values(file=counts.file, area=area, group=group, count=hidden.sum()))


def _warn_of_blanks(together: Together, read: Counts, options: Options) -> None:
    deaths, exposure = together.deaths, together.exposure
    blank = np.isnan(deaths.value) & (exposure.value > 0)
    if blank.any() and options.blanks != "missing":
        cell = int(blank.argmax())
        place = {"area": deaths.name(deaths.area[cell]), "group": deaths.group_name(cell)}
        if options.blanks == "zero":
            warn(
                "some tables have no number of deaths at any age, so their blanks are not taken "
                "as zeros. The first is {area}.",
                area=place["area"],
            )
        else:
            warn(
                "{count:,} age groups have exposure but no number of deaths, so they are left "
                "out, with {people:,.0f} people. The first is {area}, age {group}.",
                remedy="If no one died there, add {zero}, or mortality will be too high. If not, "
                "{missing} says so.",
                count=blank.sum(),
                people=exposure.total(blank),
                zero=Setting("blanks", "zero"),
                missing=Setting("blanks", "missing"),
                **place,
            )
    sums.count_lost(read, deaths)
    sums.count_lost(together.population, exposure)
