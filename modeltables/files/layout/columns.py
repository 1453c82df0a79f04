"""General rules that tables and entries share: what a header says, and what tells columns apart."""

import re
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from modeltables._age_labels import Age, read_age
from modeltables.files.formats.chunk import Chunk, filled
from modeltables.files.layout.layout import Column, Layout, by_panel
from modeltables.files.vocabulary import words
from modeltables.files.vocabulary.numerals import is_hidden, is_number, read_decimal, readings
from modeltables.files.vocabulary.profiles import role_of_code
from modeltables.table.arrays import Array
from modeltables.table.identity import name_key


def cells_of(column: Column, sample: Chunk) -> list[Any]:
    return filled(sample.columns[column.index][~sample.notes][:300].tolist())


def is_numeric(column: Column, sample: Chunk) -> bool:
    cells = sample.columns[column.index][~sample.notes][:300]
    return sum(bool(readings(cell)) or is_hidden(cell) for cell in cells) > len(cells) / 2


def holds_ages(column: Column, sample: Chunk) -> bool:
    """Whether the first cells of a column rise as ages do."""
    cells = list(dict.fromkeys(cells_of(column, sample)))[:12]
    starts = [age.start for age in map(read_age, cells) if age]
    steps = [later - start in (1, 4, 5, 10) for start, later in pairwise(starts)]
    are_most = len(starts) > max(0.7 * len(cells), 1)
    return are_most and starts[0] % 1 == 0 and sum(steps) > 0.6 * len(steps)


def numbers_of(columns: list[Column], sample: Chunk) -> Array:
    """Some numbers of these columns, to judge their size by."""
    spread = columns[:: len(columns) // 20 + 1]
    numbers = np.array([read_decimal(cell) for c in spread for cell in cells_of(c, sample)], float)
    return np.asarray(numbers[np.isfinite(numbers)])


class AgedHeader(NamedTuple):
    prefix: str
    age: str | None


def split_age(header: str) -> AgedHeader:
    """A header such as q5, Dra0 or pop_1_4 as its name and its age label."""
    match = re.fullmatch(r"([^\W\d][^\d]{0,40}?)[ _.]*(\d.{0,20})", header)
    if match is None:
        return AgedHeader("", None)
    label = re.sub(r"(?<=\d)_(?=\d)", "-", match[2]).replace("_", " ")
    if match[1] == "X" and (of_r := re.fullmatch(r"(\d+)\.(\d*)", label)):
        # R's read.csv turns 1-4 into X1.4, and 85+ into X85.
        label = f"{of_r[1]}-{of_r[2]}" if of_r[2] else f"{of_r[1]}+"
    return AgedHeader(match[1], label if read_age(label) else None)


def age_in_cell(cell: object) -> Age | None:
    """The age in a column of ages. The OECD says in each cell what is counted: "Population 0-4"."""
    if age := read_age(cell):
        return age
    prefix, label = split_age(words.label_text(cell))
    is_count = words.measures_named(prefix) in (["deaths"], ["exposure"])
    return read_age(label) if label and is_count and not words.sexes_in(prefix) else None


def _parts(column: Column) -> list[str]:
    """The texts of a header, with qx_2010, mxF or 'Males June 2010' in two."""
    return [part for text in column.stack for part in _in_two(text) or [text]]


def _in_two(text: str) -> list[str]:
    if len(text) > 200 or words.measure_in(text) or words.is_sex(text):
        return []
    for gap in reversed(list(re.finditer(r"[\s_.]+|(?<=^[mql]x)", text))):
        parts = text[: gap.start()], text[gap.end() :]
        for one, other in (parts, parts[::-1]):
            if words.names_time(other) and (words.measure_in(one) or words.is_sex(one)):
                return [one, other]
            if words.is_sex(other) and words.measure_in(one):
                return [one, other]
    return []


def describe(column: Column) -> None:
    """Text that is not understood is kept as the series, for `name_series` to judge."""
    rest, texts = [], _parts(column)
    for text in texts:
        measure, sexes, role = words.measure_in(text), words.sexes_in(text), words.role_of(text)
        if words.is_sex(text) or (sexes and words.is_sex(words.without_scale(text))):
            column.sex = sexes[0] if len(sexes) == 1 else text
        elif measure and len(sexes) == 1:
            column.sex = column.sex or sexes[0]
        elif not measure and role not in ("values", "sex"):
            rest.append(words.year_in(text) or text)
        column.measure = measure or column.measure
        column.scale = words.scale_in(text) or column.scale
        column.role = role or ("unknown" if column.role == "sex" and column.sex else column.role)
    if not column.measure and (wrapped := words.measure_in(" ".join(rest))):
        column.measure, rest = wrapped, []
    column.series, column.words = " ".join(rest), rest
    if any(map(words.is_error, texts)):
        column.role = "ignore"
    elif column.measure and column.role == "unknown":
        column.role = "values"


def tell_by_cells(columns: list[Column], sample: Chunk) -> None:
    """What the header leaves open: empty columns, and dimensions that a profile only numbers."""
    for column in columns:
        cells = cells_of(column, sample)
        if column.role == "dimension":
            aged = sum(bool(read_age(cell) or words.is_total(cell)) for cell in cells)
            if cells and all(words.is_sex(re.sub("^SEX_", "", str(cell))) for cell in cells):
                column.role = "sex"
            else:
                column.role = "age" if aged > 0.8 * len(cells) else "label" if cells else "ignore"
        elif not (cells or column.stack or column.stated):
            column.role = "ignore"


def one_of_each(columns: list[Column], sample: Chunk) -> None:
    """Of AgeGrp and AgeGrpStart the first says more. Codes serve where the names are empty."""
    for role in ("age", "width", "sex", "indicator"):
        named = [column for column in columns if column.role == role]
        second = [c for c in columns if words.second_role(c.name) == role and not c.stated]
        if role == "indicator":
            second = [c for c in second if any(map(measure_of_row, cells_of(c, sample)))]
        held = [column for column in named + second if cells_of(column, sample)]
        # Of a column of codes and one of words, only one may be understood.
        if len(held) > 1 and role in ("age", "sex"):
            understood = age_in_cell if role == "age" else words.is_sex
            held.sort(key=lambda column: not any(map(understood, cells_of(column, sample))))
        chosen = [*(column for column in named if column.stated), *held, *named[: role == "age"]]
        for column in named:
            column.role = "ignore"
        for column in chosen[:1]:
            column.role = role


def measure_of_row(indicator: object) -> str | None:
    text = words.label_text(indicator)
    return role_of_code(text) or words.indicated_measure(text)


def drop_flags(layout: Layout, sample: Chunk) -> None:
    """A column of letters under the same header as the numbers before it holds their flags."""
    for before, column in pairwise(layout.columns):
        cells = [words.label_text(cell) for cell in cells_of(column, sample)]
        flags = cells and not any(len(cell) > 3 or is_number(cell) for cell in cells)
        if flags and column.name == before.name and not column.stated:
            column.role = "ignore"


def name_series(layout: Layout) -> None:
    """Unknown text names a series only where the same measure stands several times."""
    values = layout.values
    if {column.sex for column in values} == {"both", None}:  # as in "Total years lived"
        for column in values:
            column.sex = column.sex if column.stated else None
    groups: dict[tuple[Any, ...], list[Column]] = {}
    for c in values:
        c.series = c.series if c.stated_series or words.year_in(c.series) else _year(c)
        groups.setdefault((c.measure, c.sex, c.series, c.age), []).append(c)
    for group in groups.values():
        for columns in by_panel(group).values():
            _drop_rivals(columns)
        group[:] = [column for column in group if column.role == "values"]
    kept = [group for group in groups.values() if len({c.name for c in group}) > 1]
    # Words that every column of one measure has describe that measure.
    shared = [set.intersection(*(set(c.words) for c in group)) for group in kept]
    of_all = set.intersection(*shared) if shared else set()
    for group in groups.values() if kept else ():
        describing = set.intersection(*(set(c.words) for c in group)) - of_all
        for c in group:
            said = [
                w for w in c.words if w not in describing or len(group) == 1 or words.year_in(w)
            ]
            c.series = " ".join(filter(None, [c.stated_series, *said])) or c.series
    name_label_of_series(layout, layout.values)


def name_label_of_series(layout: Layout, columns: list[Column]) -> None:
    series = {column.series for column in columns}
    times = (re.fullmatch(r"\d{4}(\.\d+|-\d{4})?", words.year_in(name) or name) for name in series)
    if series and all(times):
        layout.series_name = "period" if any("-" in name for name in series) else "year"


def _year(column: Column) -> str:
    """The year in a header. Counts may have the date of a census instead."""
    is_time = words.names_time if column.measure in (None, "exposure") else words.year_in
    return next(filter(is_time, column.words), "")


def _drop_rivals(group: list[Column]) -> None:
    """Of columns that claim to be the same, keep the stated, or else the plainly named."""
    if stated := {column for column in group if column.stated}:
        for column in set(group) - stated:
            column.role = "ignore"
    elif plainly_named := set(filter(_is_plainly_named, group)):
        for column in set(group) - plainly_named:
            column.role = "unknown"


def _is_plainly_named(column: Column) -> bool:
    return column.measure in (None, "exposure") or {*map(name_key, column.words)} <= {"estimate"}
