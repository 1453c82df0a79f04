"""General rules: ages that run across the columns, under headers such as 0, 1-4 or q0, q1."""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from modeltables._age_labels import read_age
from modeltables._errors import warn
from modeltables.files.formats.chunk import Chunk
from modeltables.files.layout.columns import cells_of, split_age
from modeltables.files.layout.layout import Column, Layout
from modeltables.files.layout.sexes import are_both_sexes
from modeltables.files.vocabulary import words
from modeltables.files.vocabulary.numerals import is_number

_FEWEST_AGES = 5
_STEPS = {1, 4, 5, 10}


class _Aged(NamedTuple):
    position: int
    prefix: str
    label: str
    start: float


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
    return _Aged(index, prefix, label, age.start) if label and age else None


def _is_run(run: list[_Aged]) -> bool:
    steps = {later.start - aged.start for aged, later in pairwise(run)}
    return len(run) >= _FEWEST_AGES and steps <= _STEPS


def _is_known(prefix: str) -> bool:
    return not prefix or _symbol(prefix) is not None


def _symbol(prefix: str) -> str | None:
    found = re.fullmatch(r"(?i)n?([mql])x?", prefix)
    return f"{found[1].lower()}x" if found else None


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
    """The ages may be followed by those of unknown age, and by totals."""
    last: Column | None = None
    for column in layout.columns:
        name = "".join(column.stack[-1:])
        if column.age:
            last = column
        elif last is None or column.stated or column.role == "ignore":
            continue
        elif words.is_unknown(name):
            column.role, column.age, column.words = "values", name, list(last.words)
            column.measure, column.sex, column.series = last.measure, last.sex, last.series
        elif words.is_total(name):
            column.role = "ignore"
        elif not name and any(map(is_number, cells_of(column, sample))):
            column.role = "ignore"
            warn("column {letter} has no header, so it is left out.", letter=column.letter)
