"""What a file holds, judged from its first rows."""

from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from modeltables._age_labels import read_age
from modeltables.files.contracts import CONTRACTS
from modeltables.files.counts.census_dates import is_date
from modeltables.files.formats.chunk import Chunk
from modeltables.files.formats.sheet import Source
from modeltables.files.layout.columns import cells_of, holds_ages, measure_of_row, numbers_of
from modeltables.files.layout.entry_rules import ENTRIES
from modeltables.files.layout.layout import Column, Layout
from modeltables.files.layout.survey import Found, Preview, likeliest
from modeltables.files.layout.table_rules import TABLES
from modeltables.files.options import COUNTS, SOURCES, Options
from modeltables.files.vocabulary import words
from modeltables.files.vocabulary.entry_names import read_indicator
from modeltables.files.vocabulary.numerals import is_number, readings
from modeltables.table.entries import is_entry
from modeltables.table.identity import is_time

KINDS = ("tables", "counts", "censuses", "entries", "contracts", "fertility")
_PURPOSES = {"entries": ENTRIES, "contracts": CONTRACTS}
_RATES = set(SOURCES) - set(COUNTS)


class Contents(NamedTuple):
    kind: str
    sheets: list[Found]  # laid out for that kind
    alone: str | None = None  # "deaths" or "exposure", if counts are of only one of them
    is_guess: bool = False  # whether only the size of the numbers shows that

    @property
    def first(self) -> Found:
        """The first sheet that can be read, or else the likeliest."""
        readable = (found for found in self.sheets if not found.layout.problem)
        return next(readable, None) or likeliest(self.sheets)


def contents_of(source: Source, options: Options, kind: str | None, has_second: bool) -> Contents:
    """The file laid out as one of `kind`, or of the likeliest kind. A second file is of people."""
    if kind is None and (options.indicators or has_second):
        kind = "entries" if options.indicators else "counts"
    purposes = [_PURPOSES.get(kind, TABLES)] if kind else [TABLES, ENTRIES, CONTRACTS]
    preview = Preview(source, options, purposes)
    if kind is None:
        return _likeliest(preview, options)
    if kind == "counts" and not has_second:
        return _counts(preview, options, preview.laid_out(TABLES, options))
    column = {"fertility": "mx", "censuses": "exposure"}.get(kind, options.column)
    options = replace(options, column="deaths" if has_second else column)
    return Contents(kind, preview.laid_out(purposes[0], options))


def _likeliest(preview: Preview, options: Options) -> Contents:
    tables = Contents("tables", preview.laid_out(TABLES, options))
    layout, sample = tables.first.layout, tables.first.sample
    if sample is None:
        return tables
    by_age = bool(layout.having("age")) or any(column.age for column in layout.columns)
    is_named = not layout.problem and any(column.measure in SOURCES for column in layout.values)
    if not is_named and not options.column:
        if layout.having("age") and _is_readable(sheets := preview.laid_out(CONTRACTS, options)):
            return Contents("contracts", sheets)
        entries = Contents("entries", preview.laid_out(ENTRIES, options))
        if _are_entries(entries, tables, by_age):
            return entries
    measures = _measures(tables.sheets)
    if measures & _RATES or not by_age:
        return tables
    if measures & set(COUNTS) or (not options.scale and _are_counts(layout, sample)):
        return _counts(preview, options, tables.sheets)
    return tables


def _is_readable(sheets: list[Found]) -> bool:
    return any(not found.layout.problem for found in sheets)


def _are_entries(entries: Contents, tables: Contents, by_age: bool) -> bool:
    layout, sample = entries.first.layout, entries.first.sample
    if sample is None:
        return False
    if layout.problem:
        cells = (cell for column in layout.columns[:20] for cell in cells_of(column, sample))
        has_ages = by_age or any(holds_ages(column, sample) for column in layout.columns[:20])
        return not has_ages and any(map(is_number, cells))
    names = {c.measure for c in layout.values}
    names |= {read_indicator(text).entry for text in _indicators(layout, sample)}
    return not by_age or any(map(is_entry, names)) or not _measures(tables.sheets) & set(SOURCES)


def _indicators(layout: Layout, sample: Chunk) -> set[str]:
    return {
        words.label_text(c)
        for column in layout.having("indicator")
        for c in cells_of(column, sample)
    }


def _measures(sheets: list[Found]) -> set[str | None]:
    measures: set[str | None] = set()
    for _, layout, sample, _ in sheets:
        if sample is not None and not layout.problem:
            measures |= {column.measure for column in layout.values}
            if None in {column.measure for column in layout.values}:
                measures |= set(map(measure_of_row, _indicators(layout, sample)))
    return measures


def _counts(preview: Preview, options: Options, sheets: list[Found]) -> Contents:
    named = _measures(sheets) & set(COUNTS)
    counts = Contents("counts", sheets)
    layout, sample = counts.first.layout, counts.first.sample
    if len(named) == 2 or sample is None or not layout.values:
        return counts
    alone = next(iter(named), None) or ("exposure" if _is_population(layout, sample) else "deaths")
    if not named:
        sheets = preview.laid_out(TABLES, replace(options, column=alone))
    kind = "censuses" if alone == "exposure" and _has_dates(layout, sample) else "counts"
    return Contents(kind, sheets, alone, is_guess=not named)


def _has_dates(layout: Layout, sample: Chunk) -> bool:
    """Whether the first rows show two dates or more."""
    times = [set(cells_of(c, sample)) for c in layout.having("label") if is_time(c.name)]
    times.append({c.series for c in layout.values if c.series and is_date(c.series)})
    return any(len(dates) > 1 for dates in times)


def _whole_numbers(column: Column, sample: Chunk) -> list[float]:
    """NaN where a number cannot be a count. A mark before three digits may part thousands."""
    numbers = (max(readings(c).values()) for c in cells_of(column, sample) if is_number(c))
    return [number if number % 1 == 0 else np.nan for number in numbers]


def _are_counts(layout: Layout, sample: Chunk) -> bool:
    """Whether unnamed values are called counts, or are mostly whole numbers but not survivors."""
    unnamed = [column for column in layout.values[:20] if not (column.measure or column.scale)]
    columns = [_whole_numbers(column, sample) for column in unnamed]
    if not any(columns) or layout.title_scale:
        return False
    if np.isnan(np.concatenate(columns)).mean() > 0.3:
        is_called_so = _names_population(layout) or words.second_role(unnamed[0].name) == "values"
        return is_called_so and bool(np.median(numbers_of(unnamed, sample)) > 1)
    first = next(filter(None, columns))[:5]
    return not (first[0] in (1e3, 1e4, 1e5, 1e6) and all(a >= b for a, b in pairwise(first)))


def _names_population(layout: Layout) -> bool:
    return words.measures_named(" ".join(layout.titles)) == ["exposure"]


def _is_population(layout: Layout, sample: Chunk) -> bool:
    """Teenagers are about as many as small children and as older adults, but they die far less."""
    at, pairs = layout.place("age"), []
    for column in layout.values[: 200 if at is None else 1]:
        cells = sample.columns[column.index][: 5 if at is None else None]
        labels = [column.age] * len(cells) if at is None else sample.columns[at]
        for label, cell in zip(labels, cells, strict=True):
            if (age := read_age(label)) and is_number(cell):
                pairs.append((age.start, max(readings(cell).values())))
    ages, counts = np.reshape(pairs, (-1, 2)).T
    stages = [
        counts[(first <= ages) & (ages < stop)] for first, stop in ((0, 5), (10, 20), (40, 75))
    ]
    if not all(map(len, stages)):
        return _names_population(layout)
    children, teenagers, adults = map(np.mean, stages)
    return bool(teenagers > 0.4 * max(children, adults))
