"""What a file holds, judged from its first rows."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from modeltables._age_labels import read_age
from modeltables._errors import ModelTablesError
from modeltables._notes import silenced
from modeltables.files.answers.headers import Meaning, meaning_of, names_age_15
from modeltables.files.answers.rules import AnswerRules, split_roles
from modeltables.files.answers.whose import PARENTS
from modeltables.files.contracts import CONTRACTS
from modeltables.files.counts.census_columns import (
    DEATHS,
    FIRST,
    MIGRANTS,
    PEOPLE,
    SECOND,
    CountColumns,
)
from modeltables.files.counts.census_dates import is_date
from modeltables.files.formats.chunk import Chunk
from modeltables.files.formats.sheet import Source
from modeltables.files.layout.columns import cells_of, holds_ages, measure_of_row, numbers_of
from modeltables.files.layout.entry_rules import ENTRIES
from modeltables.files.layout.layout import Column, Layout
from modeltables.files.layout.roles import columns_named, parse_role
from modeltables.files.layout.survey import Found, Preview, likeliest
from modeltables.files.layout.table_rules import TABLES
from modeltables.files.options import COUNTS, SOURCES, Options
from modeltables.files.vocabulary import words
from modeltables.files.vocabulary.entry_names import read_indicator
from modeltables.files.vocabulary.numerals import is_number, readings
from modeltables.table.entries import is_entry
from modeltables.table.identity import is_time, kind_of

RELATIVES = ("children", "parents", "siblings")
KINDS = ("tables", "counts", "censuses", "entries", "contracts", "fertility", *RELATIVES)
_PURPOSES = {"entries": ENTRIES, "contracts": CONTRACTS}
_RATES = set(SOURCES) - set(COUNTS)


class Contents(NamedTuple):
    kind: str
    sheets: list[Found]  # laid out for that kind
    alone: str | None = None  # "deaths" or "exposure", if counts are of only one of them
    is_guess: bool = False  # whether only the size of the numbers shows that
    roles: Mapping[Column, str] = {}  # those that only this kind of file has

    @property
    def first(self) -> Found:
        """The first sheet that can be read, or else the likeliest."""
        readable = (found for found in self.sheets if not found.layout.problem)
        return next(readable, None) or likeliest(self.sheets)


def contents_of(source: Source, options: Options, kind: str | None, has_second: bool) -> Contents:
    """The file laid out as one of `kind`, or of the likeliest kind. A second file is of people."""
    if kind is None and (options.indicators or has_second):
        kind = "entries" if options.indicators else "counts"
    kind = kind or _kind_by_roles(options.roles)
    if kind in RELATIVES:
        common_roles, answer_roles = split_roles(options.roles)
        rules, options = AnswerRules(kind, answer_roles), replace(options, roles=common_roles)
        return _answers(Preview(source, options, [rules.purpose]), options, rules)
    if kind == "censuses":
        return _censuses(source, CountColumns.of(source, options))
    purposes = [_PURPOSES.get(kind, TABLES)] if kind else [TABLES, ENTRIES, CONTRACTS]
    preview = Preview(source, options, purposes)
    if kind is None:
        contents = _likeliest(preview, options)
        if contents.alone == "deaths" or contents.first.layout.problem:
            counted = CountColumns.of(source, options)
            if counted.having(FIRST) or _has_dated_columns(counted):
                return _censuses(source, counted)
        return contents
    if kind == "counts" and not has_second:
        return _counts(preview, options, preview.laid_out(TABLES, options))
    column = "mx" if kind == "fertility" else options.column
    options = replace(options, column="deaths" if has_second else column)
    return Contents(kind, preview.laid_out(purposes[0], options))


def _kind_by_roles(roles: Mapping[str, str]) -> str | None:
    """A role that no file of tables or entries can have tells the kind."""
    for role in roles.values():
        try:
            parse_role(role)
        except ModelTablesError:
            if {FIRST, SECOND, MIGRANTS} & set(words.plain(role).split()):
                return "censuses"
            if meaning_of(role, "children").quantity in ("born", "women"):
                return "children"
            if meaning_of(role, "parents").whose in PARENTS:
                return "parents"
    return None


def _censuses(source: Source, counted: CountColumns) -> Contents:
    with silenced():  # the reading itself will warn
        named = filter(counted.having, (FIRST, PEOPLE, DEATHS, MIGRANTS))
        options = counted.options_for(next(named, counted.options.column or PEOPLE))
    sheets = Preview(source, options, [TABLES]).laid_out(TABLES, options)
    roles = {
        column: ", ".join([count.kind, *count.details])
        for sheet in sheets
        for key, count in counted.columns.items()
        for column in columns_named(sheet.layout.columns, key)
        if column.role != "values" or not count.is_usual
    }
    return Contents("censuses", sheets, roles=roles)


def _has_dated_columns(counted: CountColumns) -> bool:
    """Whether the population stands in a column for each of several years."""
    details = (counted.columns[key].details for key in counted.having(PEOPLE))
    return len({detail for each in details for detail in each if is_date(detail)}) > 1


def _answers(preview: Preview, options: Options, rules: AnswerRules) -> Contents:
    sheets = preview.laid_out(rules.purpose, options)
    roles = {column: _as_role(meaning) for column, meaning in rules.meanings.items()}
    for sheet in sheets:  # the reader takes columns of years and codes as labels
        roles |= {c: "label" for c in sheet.layout.having("unknown") if kind_of(c.name)}
    return Contents(rules.relatives, sheets, roles=roles)


def _as_role(meaning: Meaning) -> str:
    form = None if meaning.form == "count" else meaning.form
    whose = None if meaning.whose in ("masculine", "feminine") else meaning.whose
    # A column with the role "unknown" would seem not to be understood.
    quantity = "do not know" if meaning.quantity == "unknown" else meaning.quantity
    return ", ".join(filter(None, (quantity, form, whose))).replace("_", " ")


def _names_relatives(rules: AnswerRules, layout: Layout) -> bool:
    """Words such as "dead" and "women" also head counts, so the headers must say more."""
    if layout.problem:
        return False
    meanings = {c.name: rules.meanings[c] for c in layout.having("answers")}
    fates = [m for m in meanings.values() if m.quantity in ("alive", "dead", "at_home", "couple")]
    if rules.relatives == "children":
        born = [name for name, meaning in meanings.items() if meaning.quantity == "born"]
        is_ever_born = any(meaning_of(name, "parents").quantity != "births" for name in born)
        return bool(fates) and is_ever_born
    if rules.relatives == "parents":
        return bool(fates and layout.having("parent")) or any(m.whose in PARENTS for m in fates)
    totals = [name for name, meaning in meanings.items() if meaning.quantity == "total"]
    return any(meaning.is_sure for meaning in fates) and any(map(names_age_15, totals))


def _likeliest(preview: Preview, options: Options) -> Contents:
    tables = Contents("tables", preview.laid_out(TABLES, options))
    layout, sample = tables.first.layout, tables.first.sample
    if sample is None:
        return tables
    by_age = bool(layout.having("age")) or any(column.age for column in layout.columns)
    is_named = not layout.problem and any(column.measure in SOURCES for column in layout.values)
    if not (_measures(tables.sheets) & _RATES or options.column):
        for relatives in RELATIVES:
            answers = _answers(preview, options, rules := AnswerRules(relatives, {}))
            if _names_relatives(rules, answers.first.layout):
                return answers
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
