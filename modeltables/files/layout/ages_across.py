"""General rules: ages that run across the columns, under headers such as 0, 1-4 or q0, q1."""

import math
import re
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from modeltables._age_labels import OLDEST_AGE, read_age
from modeltables._errors import ModelTablesError, warn
from modeltables._messages import Setting
from modeltables.files.formats.chunk import Chunk
from modeltables.files.layout.columns import cells_of, is_numeric, split_age
from modeltables.files.layout.layout import Column, Layout
from modeltables.files.layout.sexes import are_both_sexes
from modeltables.files.options import COUNTS
from modeltables.files.vocabulary import words
from modeltables.files.vocabulary.infant_ages import infant_days
from modeltables.files.vocabulary.numerals import is_number
from modeltables.files.vocabulary.remainders import is_open_ended, is_sum, is_unknown
from modeltables.table.identity import kind_of

_FEWEST_AGES = 5
_STEPS = {1, 4, 5, 10}


class _Aged(NamedTuple):
    position: int
    prefix: str
    label: str
    start: float
    stop: float


def ages_across(cells: Sequence[Any], any_prefix: bool = True) -> list[_Aged]:
    """The headers that are ages. They may come in several runs, as for each sex."""
    runs: list[list[_Aged]] = []
    for index, cell in enumerate(cells):
        if (aged := _aged(index, cell)) is None:
            if index > 400 and not runs:
                break
            continue
        last = runs[-1][-1] if runs else None
        if last and last.prefix == aged.prefix and aged.start > last.start:
            runs[-1].append(aged)
        elif last and _is_known(last.prefix) and not _is_run(runs[-1]):
            return []
        else:
            runs.append([aged])
    if any(_is_known(run[0].prefix) and not _is_run(run) for run in runs):
        return []
    # Under any other name, only a whole life is likelier than columns that are just numbered.
    whole = (run for run in runs if _is_run(run) and run[0].start == 0 and run[-1].start >= 50)
    known = (run for run in runs if _is_known(run[0].prefix))
    return sorted({aged for run in (*known, *(whole if any_prefix else ())) for aged in run})


def _aged(index: int, cell: object) -> _Aged | None:
    text = str(cell).strip()
    if len(text) > 60 or re.fullmatch(r"\d{4}|\d{6,}|\d*[.,]\d*[1-9]\d*", text):
        return None  # most cells are such numbers, which this tells sooner
    prefix, label = ("", text) if read_age(text) else split_age(text)
    age = read_age(label) if label else None
    return _Aged(index, prefix, label, age.start, age.stop) if label and age else None


def _is_run(run: list[_Aged]) -> bool:
    steps = {later.start - aged.start for aged, later in pairwise(run) if later.start != aged.stop}
    return len(run) >= _FEWEST_AGES and steps <= _STEPS


def _is_known(prefix: str) -> bool:
    return not prefix or _symbol(prefix) is not None


def _symbol(prefix: str) -> str | None:
    match = re.fullmatch(r"(?i)n?([mql])x?", prefix)
    return f"{match[1].lower()}x" if match else None


def headers_of_ages(layout: Layout, meanings: Mapping[Any, Any]) -> list[str]:
    """The main row of the header, with the ages that wrap to the next row or that the user gave."""
    texts = list(layout.header[0])
    for column, text in zip(layout.columns, texts, strict=False):
        whole = " ".join(column.stack[-2:])
        is_wrapped = column.stack[-2:-1] == [text] and any(map(str.isalpha, column.stack[-1]))
        if is_wrapped and read_age(whole) and read_age(whole) != read_age(text):
            texts[column.index] = whole
            column.words = [word for word in column.words if word not in column.stack[-2:]]
        elif text in meanings:
            texts[column.index] = str(meanings[text])
    return texts


def place_ages(layout: Layout, across: list[_Aged]) -> None:
    """Give each column its age, and whatever its prefix says."""
    prefixes = {aged.prefix for aged in across}
    by_sex = are_both_sexes(prefixes)
    for aged in across:
        column = layout.columns[aged.position]
        if column.stated and column.role != "values":
            continue
        column.role, column.age = "values", aged.label
        column.words = [text for text in column.words if text != layout.header[0][aged.position]]
        if by_sex:
            column.sex = column.sex or aged.prefix
        elif measure := _symbol(aged.prefix) or words.measure_in(aged.prefix):
            column.measure = column.measure if column.stated else measure
        elif len(prefixes) > 1:
            column.words.append(aged.prefix)


def tell_columns_after_ages(layout: Layout, sample: Chunk) -> None:
    """The ages may be followed by an open group, by those of unknown age, and by totals."""
    last: Column | None = None
    for column in layout.columns:
        name = "".join(column.stack[-1:])
        if column.age:
            last = column
        elif column.stated or column.role == "ignore":
            continue
        elif infant_days(name):
            _as_age_beside(column, name, _nearest_age(layout, column))
        elif last is None:
            if words.is_total(name) and is_numeric(column, sample):
                column.role = "ignore"
        elif words.is_unknown(name) or is_unknown(name) or is_open_ended(name):
            _as_age_beside(column, name, last)
        elif words.is_total(name) or (is_sum(name) and not words.without_sexes(name)):
            column.role = "ignore"
        elif not name and any(map(is_number, cells_of(column, sample))):
            column.role = "ignore"
            warn("column {letter} has no header, so it is left out.", letter=column.letter)
    _check_neighbours(layout, sample)


def _nearest_age(layout: Layout, infants: Column) -> Column:
    """The first column of ages after one of infants, which is of the same sex and year."""
    aged = [column for column in layout.columns if column.age]
    return next((column for column in aged if column.index > infants.index), aged[-1])


def _as_age_beside(column: Column, age: str, other: Column) -> None:
    column.role, column.age, column.words = "values", age, list(other.words)
    column.measure, column.sex, column.series = other.measure, other.sex, other.series


def check_rates_have_ages(layout: Layout) -> None:
    """Only counts may be of an unknown age, of days, or of an open group with no start."""
    for column in layout.values:
        if column.age and not read_age(column.age) and column.measure not in (*COUNTS, None):
            raise _not_understood(column.age, column)


def _not_understood(header: str, column: Column) -> ModelTablesError:
    return ModelTablesError(
        'the header "{header}" seems to be an age, but it is not understood.',
        remedy="Give its ages with {meaning}. If it is no age, add {ignore}.",
        header=header,
        meaning=Setting("age_labels", {header: "AGES"}),
        ignore=Setting("roles", {column.letter: "ignore"}),
    )


def _check_neighbours(layout: Layout, sample: Chunk) -> None:
    """A column that goes on from the ages, under a header that is not understood, is no label."""
    for before, after in pairwise(layout.columns):
        aged, other = (before, after) if before.age else (after, before)
        age = read_age(aged.age) if aged.age else None
        if age is None or other.age or other.stated or other.role != "unknown":
            continue
        header = "".join(other.stack[-1:])
        numbers = map(int, re.findall(r"(?<![^\W_])\d+", header))
        if aged is before:
            goes_on = age.stop != math.inf and any(age.start < n <= OLDEST_AGE for n in numbers)
        else:
            goes_on = 0 < age.start <= 5 and any(n <= age.start for n in numbers)
        if goes_on and is_numeric(other, sample):
            raise _not_understood(header, other)
        if aged is before and not kind_of(other.name) and is_numeric(other, sample):
            warn(
                'the column "{header}" follows the ages, but it is taken as a label.',
                remedy="If it is an age group, give its ages with {meaning}.",
                header=header,
                meaning=Setting("age_labels", {header: "AGES"}),
            )
