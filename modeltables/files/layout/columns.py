"""General rules that tables and entries share: what a header says, and what tells columns apart."""

import re
from itertools import pairwise
from typing import Any

from modeltables._age_labels import read_age
from modeltables._errors import ModelTablesError
from modeltables._messages import Setting
from modeltables.files.formats.chunk import Chunk, filled
from modeltables.files.layout.layout import Column, Layout
from modeltables.files.vocabulary import words
from modeltables.files.vocabulary.numerals import is_number, readings
from modeltables.files.vocabulary.profiles import role_of_code
from modeltables.table.identity import name_key


def cells_of(column: Column, sample: Chunk) -> list[Any]:
    return filled(sample.columns[column.index][~sample.notes][:300].tolist())


def is_numeric(column: Column, sample: Chunk) -> bool:
    cells = sample.columns[column.index][~sample.notes][:300]
    return sum(bool(readings(cell)) for cell in cells) > len(cells) / 2


def _parts(column: Column) -> list[str]:
    """The texts of a header, with qx_2010, mxF or '2010 male' in two."""
    texts: list[str] = []
    for text in column.stack:
        parts = re.fullmatch(r"(.{1,200}?)(?:[\s_.]+|(?<=^[mql]x))([^\s_.]+)", text)
        whole = words.measure_in(text) or words.is_sex(text)
        pairs = (parts.groups(), parts.groups()[::-1]) if parts and not whole else ()
        known = (
            [one, other]
            for one, other in pairs
            if (words.measure_in(one) or words.is_sex(one))
            and (words.year_in(other) or words.is_sex(other))
        )
        texts += next(known, [text])
    return texts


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
        c.series = c.series if words.year_in(c.series) else _year(c)
        groups.setdefault((c.measure, c.sex, c.series, c.age), []).append(c)
    for group in groups.values():
        for panel in {column.panel for column in group}:
            _drop_rivals([column for column in group if column.panel == panel])
        group[:] = [column for column in group if column.role == "values"]
    kept = [group for group in groups.values() if len({c.name for c in group}) > 1]
    # Words that every column of one measure has describe that measure.
    shared = [set.intersection(*(set(c.words) for c in group)) for group in kept]
    for group in groups.values() if kept else ():
        own = set.intersection(*(set(c.words) for c in group)) - set.intersection(*shared)
        for c in group:
            said = [w for w in c.words if w not in own or len(group) == 1 or words.year_in(w)]
            c.series = " ".join(said) or c.series
    series = {column.series for column in layout.values}
    sexed = {sex: c for c in layout.values if not c.sex for sex in words.sexes_in(c.series)}
    if sexed.keys() >= {"male", "female"} and not layout.having("sex"):
        roles = {sexed[sex].words[0]: sex for sex in ("male", "female")}
        raise ModelTablesError(
            "its headers seem to name the sexes.",
            remedy="If they do, add {roles}.",
            roles=Setting("roles", roles),
        )
    if all(map(words.year_in, series)):
        layout.series_name = "period" if any("-" in name for name in series) else "year"


def _year(column: Column) -> str:
    return next(filter(words.year_in, column.words), "") * (not column.age)


def _drop_rivals(group: list[Column]) -> None:
    """Of columns that claim to be the same, keep the stated and the plainly named."""
    for better, role in (
        (lambda c: c.stated, "ignore"),
        (
            lambda c: (
                c.measure in (None, "exposure") or not {*map(name_key, c.words)} - {"estimate"}
            ),
            "unknown",
        ),
    ):
        if len(group) > 1 and (kept := list(filter(better, group))):
            for column in set(group) - set(kept):
                column.role = role
            group = kept
