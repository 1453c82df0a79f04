"""Flat records into a rectangle of tables by ages."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import NoReturn

import numpy as np
import pandas as pd

from modeltables._errors import ModelTablesError, warn
from modeltables._messages import Message, Setting, all_of, in_turn
from modeltables.files.formats.chunk import LineError
from modeltables.files.tables.records import Records
from modeltables.files.vocabulary.numerals import are_integers, is_number
from modeltables.table.arrays import Array
from modeltables.table.identity import alike, spelling
from modeltables.table.names import joined, sex_name

MAX_AGES = 400


@dataclass
class Rectangle:
    """Arrays of shape (tables, ages), with -1 or NaN where a table lacks an age."""

    records: Records
    keys: pd.DataFrame  # one row a table
    ages: Array
    stop: Array
    record: dict[str, Array]  # by measure: which record fills each cell
    unused: list[str]  # columns of numbers that are neither values nor labels

    def values(self, measure: str) -> Array:
        if measure not in self.record:
            return np.full(self.stop.shape, np.nan)
        at = self.record[measure]
        return np.where(at >= 0, self.records.values[measure][at], np.nan)

    def name(self, table: int) -> str:
        words = [
            sex_name(word) if label == "sex" else word
            for label, word in self.keys.iloc[table].items()
            if word
        ]
        return joined(words if len(words) < 6 else [*words[:2], "...", *words[-3:]])

    def refuse(self, measure: str, table: int, age: int, message: Message) -> NoReturn:
        """Name the line of a cell, or else of the nearest one in its table."""
        names = [", ".join(filter(None, row)) for row in self.keys.to_numpy()]
        for group in (group for group in alike(names) if spelling(names[table]) in group):
            spellings = all_of(f'"{name}"' for name in sorted(group))
            hint = Message(
                "The labels {spellings} differ. If they are one table, spell them alike.",
                spellings=spellings,
            )
            message = in_turn([message, hint])
        held = np.flatnonzero(self.record[measure][table] >= 0)
        if not len(held):
            raise ModelTablesError("{table}: {message}", table=self.name(table), message=message)
        at = self.record[measure][table, held[np.abs(held - age - 0.1).argmin()]]
        column = self.records.headers[self.records.series[at]][measure]
        line = self.records.line[at]
        raise LineError(
            "line {line}, column {column} ({table}): {message}",
            line=line,
            column=column,
            table=self.name(table),
            message=message,
        )

    def labels(self) -> dict[str, Array]:
        return label_values(self.keys)


def label_values(keys: pd.DataFrame) -> dict[str, Array]:
    """Labels as text, or as integers where that changes none of them."""
    labels = {}
    for name in keys.columns[:-1]:
        texts = keys[name].to_numpy(object)
        labels[name] = texts.astype(np.int64) if are_integers(set(texts)) else texts
    return labels


def arrange(records: Records) -> Rectangle:
    records = records.of_known_age_and_sex()
    ages, age = np.unique(records.start, return_inverse=True)
    check_ages_count(len(ages))
    keys = identifying(records.keys, age, records.has)
    table = numbered(keys)
    if all(
        layout.own_output for layout in records.layouts
    ):  # where tables with the same labels follow one another
        repeat = pd.Series(age).groupby([table, age]).cumcount()
        table = numbered(pd.DataFrame({"table": table, "repeat": repeat}))
    first = np.unique(table, return_index=True)[1]
    shape = len(first), len(ages)
    check_size(shape[0] * shape[1], len(age))
    unused = unused_numbers(records.keys, keys)
    grid = Rectangle(records, keys.iloc[first], ages, np.full(shape, np.nan), {}, unused)
    needed = _needed(records, table)
    grid.stop[table[needed], age[needed]] = records.stop[needed]
    for measure, has in records.has.items():
        rows = np.flatnonzero(has & needed)
        at = grid.record[measure] = np.full(shape, -1)
        at[table[rows], age[rows]] = rows
        twice = rows[at[table[rows], age[rows]] != rows]
        if len(twice):
            row = twice[0]
            fault = Message(
                "age {age:g} is given twice, first on line {line}. Remove one, or add a label "
                "that tells the tables apart.",
                age=ages[age[row]],
                line=records.line[row],
            )
            grid.refuse(measure, table[row], age[row], fault)
    return grid


def check_ages_count(count: int) -> None:
    if count > MAX_AGES:
        raise ModelTablesError(
            "it has {count:,} ages, over the limit of {limit}.", count=count, limit=MAX_AGES
        )


def check_size(cells: int, filled: int) -> None:
    """A rectangle that is nearly empty would only fill the memory."""
    if cells > 50 * filled + 1_000_000:
        raise ModelTablesError("its labels do not group the rows into tables of several ages.")


def unused_numbers(read: pd.DataFrame, used: pd.DataFrame) -> list[str]:
    """The columns of numbers that were read as labels, but tell no tables apart."""
    changing = (cells for name, cells in read.items() if name not in used)
    return [cells.name for cells in changing if _holds_numbers(cells.cat.categories)]


def _holds_numbers(texts: pd.Index) -> bool:
    return sum(map(is_number, texts[:50])) > min(len(texts), 50) / 2


def _needed(records: Records, table: Array) -> Array:
    """Where the open age differs between tables, each has empty rows for the others' groups."""
    start, is_open = records.start, np.isinf(records.stop)
    if not (is_open & (start < start.max())).any():
        return np.ones(len(start), bool)
    empty = np.all([np.isnan(values) for values in records.values.values()], axis=0)
    ends = pd.Series(np.where(is_open & ~empty, start, np.inf)).groupby(table).transform("min")
    oldest = pd.Series(start).groupby(table).transform("max")
    early = is_open & (start < oldest) & (start != ends)
    return np.asarray(~(empty & (early | (start > ends) | ((start == ends) & ~is_open))))


def numbered(keys: pd.DataFrame) -> Array:
    """Number the distinct rows in their order of appearance."""
    return np.asarray(keys.groupby(list(keys.columns), sort=False, observed=True).ngroup())


def identifying(
    keys: pd.DataFrame, age: Array, has: dict[str, Array], known: Collection[str] = ()
) -> pd.DataFrame:
    """The keys without the columns, such as remarks, that change from age to age of a table.

    The `known` labels are kept in any case.
    """
    table = numbered(keys)
    if len(np.unique(table[age == 0])) == table.max() + 1:
        return keys
    kind = sum(present.astype(np.int64) << bit for bit, present in enumerate(has.values()))

    def tables_and_cells(names: list[str]) -> tuple[int, int]:
        number = numbered(keys[names])
        cells = pd.DataFrame({"table": number, "age": age, "kind": kind})
        return number.max() + 1, numbered(cells).max() + 1

    # A true label meets every age under each of its values, so those that do not are tried first.
    def ages_per_value(name: str) -> float:
        values, cells = tables_and_cells([name])
        return cells / values

    needed, cells = list(keys.columns), tables_and_cells(list(keys.columns))[1]
    for name in sorted(
        (name for name in keys.columns[:-1] if name not in known), key=ages_per_value
    ):
        without = [other for other in needed if other != name]
        if tables_and_cells(without)[1] == cells:
            needed = without
    count = tables_and_cells(needed)[0]
    kept = [n for n in keys.columns if n in needed or tables_and_cells([*needed, n])[0] == count]
    if unused := [name for name in keys.columns if name not in kept]:
        warn(
            "these columns were not used, because they change with age and their meaning is not "
            "known: {columns}.",
            remedy="Say what one holds with {roles}.",
            columns=", ".join(unused),
            roles=Setting("roles"),
        )
    return keys[kept]
