"""General rules: what each column of a file of entries is."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

from modeltables._errors import ModelTablesError
from modeltables._messages import Message, Setting
from modeltables.files.formats.chunk import Chunk, filled
from modeltables.files.formats.sheet import Sheet
from modeltables.files.layout.columns import (
    cells_of,
    describe,
    is_numeric,
    one_of_each,
    tell_by_cells,
)
from modeltables.files.layout.layout import Column, Layout
from modeltables.files.layout.survey import HINT, Purpose
from modeltables.files.options import Options
from modeltables.files.vocabulary import words
from modeltables.files.vocabulary.entry_names import at_age, indicator_of, read_indicator, symbol_in
from modeltables.files.vocabulary.numerals import is_number
from modeltables.files.vocabulary.titles import sex_of_sheet
from modeltables.table.entries import is_entry
from modeltables.table.identity import kind_of

_UNIT = re.compile(r"units?( of)?( measure.*)?|unit[ae]|unidade?|metric name")
# These change with the indicator, so as labels they would keep the entries of a table apart.
_REMARK = re.compile(
    r"obs(ervation)? (status|conf|footnote|flag).*|.*(foot)?notes?|comments?|flags?|data ?source.*"
    r"|(ref|coverage) (period|time).*|unit multiplier.*|indicator ?(id|short ?name|display ?name)"
    r"|dataflow|structure.*|action|definition|series footnote|custodian|source link"
)


def _is_header(cells: Sequence[Any]) -> bool:
    texts = [words.label_text(cell) for cell in filled(cells[:200])]
    if any(is_entry(symbol_in(text)) for text in texts):
        return not any(map(is_number, cells))
    roles = {words.role_of(text) or words.second_role(text) for text in texts}
    named = any(read_indicator(text).entry for text in texts if len(text) < 200)
    years = sum(bool(words.year_in(text)) for text in texts)
    if len(texts) < 2 or sum(map(is_number, texts)) > years:
        return False
    return (
        bool(roles & {"indicator", "values"})
        or years > 2
        or (named and len(texts) > 2 and not years)
    )


def _is_own(layout: Layout) -> bool:
    return any(is_entry(symbol_in(text)) for text in layout.header[0])


def _describe(column: Column) -> None:
    describe(column)
    name, said = words.plain(column.name), indicator_of(column.stack)
    column.measure, column.sex = said.entry, column.sex or said.sex
    column.series = next(filter(words.year_in, column.words), "")
    column.scale = column.scale or said.scale
    if _REMARK.fullmatch(name) or column.role == "width":
        column.role = "ignore"
    elif _UNIT.fullmatch(name):
        column.role = "unit"
    elif said.entry:
        column.role = "values"
    elif column.role == "values" and words.role_of(column.stack[-1]) != "values":
        column.role = "unknown"  # a measure of a table, such as deaths
    elif words.second_role(column.name) == "indicator":
        column.role = "indicator"


def _settle(layout: Layout, sample: Chunk, sheet: Sheet, options: Options) -> None:
    own = dict(enumerate(layout.header[0]))
    symbols = [symbol_in(own.get(column.index, "")) for column in layout.columns]
    pairs = zip(layout.columns, symbols, strict=True)
    entries = [symbol for column, symbol in pairs if is_entry(symbol) and not column.stated]
    stated = [column for column in layout.values if column.stated]
    by_sex = len(set(entries)) < len(entries) and any(column.sex for column in layout.values)
    layout.one_row_a_table = (
        (bool(entries) or _is_own(layout))
        and not by_sex
        and all(c.role in ("values", "label", "sex", "ignore") for c in layout.columns if c.stated)
        and set(options.indicators) <= {*entries, *(column.measure for column in stated)}
        and all(at_age(c.measure, "") and not (c.sex or c.series) for c in stated)
    )
    layout.sex = sex_of_sheet(sheet.name, sheet.names, options.sex) or layout.sex
    if layout.one_row_a_table:
        _settle_plain(layout, sample, symbols, own)
    else:
        _settle_download(layout, sample, options)
    names = [c.measure or c.name for c in layout.columns if c.role in ("label", "sex")]
    names += [column.measure or "" for column in layout.values if layout.one_row_a_table]
    if twice := [name for name, count in Counter(names).items() if count > 1]:
        raise ModelTablesError("two columns are named {name}. Rename or remove one.", name=twice[0])


def _settle_plain(
    layout: Layout, sample: Chunk, symbols: list[str | None], own: dict[int, str]
) -> None:
    """Beside an entry under its own symbol, every other column is a label."""
    layout.titles += [", ".join(filled(row)) for row in layout.header[1:] if _has_one_sex(row)]
    stated = {c.measure or c.role for c in layout.columns if c.stated}
    for column, symbol in zip(layout.columns, symbols, strict=True):
        if column.stated:
            column.measure = column.measure if column.role == "values" else None
            continue
        column.name = own.get(column.index) or f"column {column.index + 1}"
        column.measure, column.sex, column.scale = symbol, None, words.scale_in(column.name)
        if symbol:
            column.role = "ignore" if symbol in stated else "values"
        elif words.role_of(column.name) == "sex" and "sex" not in stated:
            column.role, column.name = "sex", "sex"
        else:
            column.role = "label" if own.get(column.index) or cells_of(column, sample) else "ignore"
    if not any(is_entry(column.measure) for column in layout.values):
        raise ModelTablesError("the roles leave no column of entries. Keep one, such as 5q0.")


def _has_one_sex(row: list[str]) -> bool:
    return len(filled(row)) == 1 and words.is_sex(filled(row)[0])


def _settle_download(layout: Layout, sample: Chunk, options: Options) -> None:
    tell_by_cells(layout.columns, sample)
    indicators = layout.having("indicator")
    one_of_each(layout.columns, sample)
    for column in indicators:
        column.role = "indicator"  # the code and the name may each say a part
    free = [column for column in layout.columns if not column.stated]
    generic = [column for column in layout.values if not column.measure]
    chosen = (
        [column for column in layout.values if column.measure or column.stated]
        or generic[:1]
        or [c for c in free if c.role == "unknown" and (c.series or words.is_sex(c.name))]
    )
    if not chosen and len(options.indicators) == 1:  # the one column that can hold that entry
        numeric = [c for c in free if c.role == "unknown" and _is_measured(c, sample)]
        chosen = numeric if len(numeric) == 1 else []
    for column in generic:
        column.role = "ignore"
    for column in chosen:
        column.role = "values"
    for column in layout.having("unknown"):
        column.role = "unknown" if _is_measured(column, sample) else "label"
    if any("-" in column.series for column in chosen):
        layout.series_name = "period"
    elif any(column.series for column in chosen):
        layout.series_name = "year"
    if not chosen:
        raise ModelTablesError("no header row names an entry, such as 5q0.", remedy=HINT)
    scales = {column.measure: column.scale for column in chosen}
    for column in (column for column in chosen if "_" in (column.measure or "")):
        column.scale = column.scale or scales.get(str(column.measure).partition("_")[0])
    if len(chosen) > 1 and any(map(layout.having, ("se", "low", "high"))):
        raise ModelTablesError(
            "it has bounds beside several columns of values.",
            remedy="Say which entry each belongs to, as in {bound}, "
            "or leave them out with {ignore}.",
            bound=Setting("roles", {"COLUMN": "5q0_low"}),
            ignore=Setting("roles", {"COLUMN": "ignore"}),
        )
    for column in chosen if not indicators else ():
        _name_unnamed(column, layout, options)


def _is_measured(column: Column, sample: Chunk) -> bool:
    """Numbers with decimals are neither codes nor years."""
    whole = all(words.label_text(cell).isdigit() for cell in cells_of(column, sample))
    return is_numeric(column, sample) and not whole and not kind_of(column.name)


def _name_unnamed(column: Column, layout: Layout, options: Options) -> None:
    """Values with no name are what the file's name or title says, or the one entry asked for."""
    lines = (re.sub(r"^[^:]*:", "", title) for title in reversed(layout.titles))
    said = indicator_of(line for line in lines if read_indicator(line).entry)
    if not column.measure:
        column.measure = layout.by_file_name or said.entry
        column.sex, column.scale = column.sex or said.sex, column.scale or said.scale
    if not layout.having("age") and not at_age(column.measure, ""):
        column.measure = options.indicators[0] if len(options.indicators) == 1 else None
    elif not column.measure and {name[0] for name in options.indicators} == {"e"}:
        column.measure = "ex"
    if not column.measure:
        name_it = Message(
            "If they are all one entry, name it, as in {entry}.", entry=Setting("indicators", "e0")
        )
        raise ModelTablesError(
            'no header row names an entry, such as 5q0, for the values under "{header}".',
            remedy=[name_it, HINT],
            header=column.name,
        )


ENTRIES = Purpose("entries", _is_header, _is_own, _describe, _settle)
