"""A sentence or two on what a file gives, by which a user can see that it was read rightly."""

import pandas as pd

from modeltables._messages import Message, in_turn
from modeltables.files.entries.rows import entries_in
from modeltables.table.ages import describe_ages
from modeltables.table.life_table import LifeTable, core


def of_tables(tables: LifeTable) -> Message:
    keys, first = core(tables).keys, tables[0] if tables.batch else tables
    values = {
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
