"""A sentence or two on what a file gives, by which a user can see that it was read rightly."""

from typing import Any

import numpy as np
import pandas as pd

from modeltables._messages import Message, Setting, in_turn
from modeltables.files.counts.census_dates import is_date
from modeltables.files.entries.rows import entries_in
from modeltables.table.ages import describe_ages
from modeltables.table.identity import is_time
from modeltables.table.labels import some_of
from modeltables.table.life_table import LifeTable, core
from modeltables.table.names import row_name


def of_tables(tables: LifeTable) -> Message:
    keys, first = core(tables).keys, tables[0] if tables.batch else tables
    values: dict[str, Any] = {
        "table": keys.name(0),
        "ages": describe_ages(first.ages),
        "age": first.ages[0],
        "years": first.ex[0],
    }
    if keys.size == 1:
        return Message(
            "It gives 1 life table ({table}), ages {ages}. Its e{age:g} is {years:.2f}.", **values
        )
    return Message(
        "It gives {count:,} life tables, ages {ages}. In the first ({table}), e{age:g} is "
        "{years:.2f}.",
        count=keys.size,
        **values,
    )


def _first_name(counts: dict[str, Any]) -> str:
    columns = [*counts["labels"].items(), ("sex", counts["sex"])]
    return row_name((label, np.ravel(values)[0]) for label, values in columns)


def _first_sum(counts: dict[str, Any], name: str) -> float:
    return float(np.nansum(np.atleast_2d(counts[name])[0]))


def of_counts(counts: dict[str, Any]) -> Message:
    """`counts` is what `read_counts` gives."""
    values: dict[str, Any] = {
        "area": _first_name(counts),
        "deaths": _first_sum(counts, "deaths"),
        "people": _first_sum(counts, "exposure"),
    }
    if np.size(counts["sex"]) == 1:
        return Message(
            "It gives the counts for 1 table ({area}). Deaths: {deaths:,.0f}. Population: "
            "{people:,.0f}.",
            **values,
        )
    return Message(
        "It gives the counts for {count:,} tables. The first is {area}. Deaths: {deaths:,.0f}. "
        "Population: {people:,.0f}.",
        count=np.size(counts["sex"]),
        **values,
    )


def of_censuses(censuses: dict[str, Any]) -> Message:
    """`censuses` is what `read_censuses` gives."""
    earlier, later = np.atleast_2d(censuses["years"])[0]
    return Message(
        "It gives two censuses. The first population ({area}) has {first:,.0f} people in "
        "{earlier:g}, and {second:,.0f} in {later:g}.",
        area=_first_name(censuses),
        first=_first_sum(censuses, "first"),
        second=_first_sum(censuses, "second"),
        earlier=earlier,
        later=later,
    )


def dates_in(frame: pd.DataFrame) -> list[str]:
    """The dates of a frame that `tidy` gives."""
    for name in frame.columns[: list(frame).index("sex")]:
        dates = list(map(str, frame[name].unique()))
        if is_time(name) or (name == "series" and all(map(is_date, dates))):
            return dates
    return []


def of_one_measure(frame: pd.DataFrame, measure: str) -> Message:
    """`frame` is what `tidy` gives for a file of "deaths" or of "exposure" alone."""
    first = frame.iloc[0]
    row = row_name(first[: list(frame).index("age") + 1].items())
    number = first["deaths" if measure == "deaths" else "population"]
    values: dict[str, Any] = {
        "row": row,
        "number": Message("{number:,.10g}", number=number) if isinstance(number, float) else number,
    }
    file = Setting("exposure")
    if measure == "deaths":
        return Message(
            "It gives deaths, but no population. The first number ({row}) is {number}.",
            remedy=Message("Give the file of population with {file}.", file=file),
            **values,
        )
    beside_deaths = Message("Beside a file of deaths, give this one with {file}.", file=file)
    if len(dates := dates_in(frame)) < 2:
        return Message(
            "It gives a population, but no deaths. The first number ({row}) is {number}.",
            remedy=beside_deaths,
            **values,
        )
    return Message(
        "It gives a population at these dates: {dates}. The first number ({row}) is {number}. "
        "Two of the dates can be fitted as censuses.",
        remedy=beside_deaths,
        dates=some_of(dates),
        **values,
    )


def of_entries(frame: pd.DataFrame) -> Message:
    each = (
        Message("{entry} is {value:g}", entry=name, value=frame[name].iloc[0])
        for name in entries_in(frame)
    )
    entries = in_turn(each, ", ")
    if len(frame) == 1:
        return Message("It gives 1 row of entries, in which {entries}.", entries=entries)
    return Message(
        "It gives {count:,} rows of entries. In the first, {entries}.",
        count=len(frame),
        entries=entries,
    )


def of_fertility(count: int) -> Message:
    if count == 1:
        return Message("It gives 1 schedule of fertility.")
    return Message("It gives {count:,} schedules of fertility.", count=count)


def of_contracts(count: int) -> Message:
    if count == 1:
        return Message("It gives 1 contract.")
    return Message("It gives {count:,} contracts.", count=count)
