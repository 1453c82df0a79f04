"""General rules: what each column of a file of entries is."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import islice
from typing import Any

from modeltables._errors import ModelTablesError, warn
from modeltables._messages import Message, Setting
from modeltables.files.formats.chunk import Chunk, filled
from modeltables.files.formats.sheet import Sheet
from modeltables.files.layout import needs, sexes
from modeltables.files.layout.columns import (
    cells_of,
    describe,
    is_numeric,
    name_label_of_series,
    one_of_each,
    tell_by_cells,
)
from modeltables.files.layout.layout import Column, Layout
from modeltables.files.layout.survey import HINT, Purpose
from modeltables.files.options import Options
from modeltables.files.vocabulary import words
from modeltables.files.vocabulary.entry_names import (
    at_age,
    bound_named,
    indicator_of,
    read_indicator,
    symbol_in,
)
from modeltables.files.vocabulary.numerals import is_number
from modeltables.files.vocabulary.titles import sex_of_sheet
from modeltables.files.where import label_named
from modeltables.query.request import LEVEL_NAME, is_level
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
    held = filled(cells[:200])
    if any(is_number(cell) and not words.year_in(cell) for cell in held):
        return False
    texts, years = words.possible_names(held), sum(bool(words.year_in(cell)) for cell in held)
    if any(is_entry(symbol_in(text)) for text in texts):
        return not any(map(is_number, held))
    if len(held) < 2:
        return False
    if any(words.second_role(text) == "indicator" for text in texts):
        return True
    roles = {words.role_of(text) for text in texts}
    if "sex" in roles and any(map(is_level, texts)):
        return True
    named = len(held) > 2 and not years and any(read_indicator(text).entry for text in texts)
    return bool(roles & {"indicator", "values"}) or years > 2 or named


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
    elif column.role == "values" and "values" not in map(words.role_of, column.stack):
        column.role = "unknown"  # a measure of a table, such as deaths
    elif words.second_role(column.name) == "indicator":
        column.role = "indicator"


def _settle(layout: Layout, sample: Chunk, sheet: Sheet, options: Options) -> None:
    headers = dict(enumerate(layout.header[0]))
    symbols = [symbol_in(headers.get(column.index, "")) for column in layout.columns]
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
        and not any(column.stated_series for column in layout.columns)
    )
    layout.sex = sex_of_sheet(sheet.name, sheet.names, options.sex) or layout.sex
    if layout.one_row_a_table:
        _settle_plain(layout, sample, symbols, headers)
    elif _has_levels_alone(layout, sample, options):
        layout.one_row_a_table = True
        levels = [LEVEL_NAME if is_level(column.name) else None for column in layout.columns]
        _settle_plain(layout, sample, levels, headers)
    else:
        _settle_download(layout, sample, options)
    sexes.find_sex_label(layout, sample, options.sex)
    names = [c.measure or c.name for c in layout.columns if c.role in ("label", "sex")]
    names += [column.measure or "" for column in layout.values if layout.one_row_a_table]
    if twice := [name for name, count in Counter(names).items() if count > 1]:
        raise ModelTablesError("two columns are named {name}. Rename or remove one.", name=twice[0])


def _has_levels_alone(layout: Layout, sample: Chunk, options: Options) -> bool:
    """Coale and Demeny's level is the entry only of a file that has no other."""
    has_values = any(c.role in ("values", "indicator") or c.series for c in layout.columns)
    levels = [c for c in layout.columns if is_level(c.name) and not c.stated]
    return not (has_values or options.indicators) and any(is_numeric(c, sample) for c in levels)


def _settle_plain(
    layout: Layout, sample: Chunk, symbols: list[str | None], headers: dict[int, str]
) -> None:
    """Beside an entry under its own symbol, every other column is a label."""
    layout.titles += [", ".join(filled(row)) for row in layout.header[1:] if _has_one_sex(row)]
    stated = {c.measure or c.role for c in layout.columns if c.stated}
    for column, symbol in zip(layout.columns, symbols, strict=True):
        if column.stated:
            column.measure = column.measure if column.role == "values" else None
            continue
        column.name = headers.get(column.index) or f"column {column.index + 1}"
        column.measure, column.sex, column.scale = symbol, None, words.scale_in(column.name)
        if symbol:
            column.role = "ignore" if symbol in stated else "values"
        elif words.role_of(column.name) == "sex" and "sex" not in stated:
            column.role, column.name = "sex", "sex"
        else:
            column.role = (
                "label" if headers.get(column.index) or cells_of(column, sample) else "ignore"
            )
    if not any(is_entry(c.measure) or c.measure == LEVEL_NAME for c in layout.values):
        raise ModelTablesError("the roles leave no column of entries. Keep one, such as 5q0.")
    _warn_of_doubtful_headers(layout, sample)


def _warn_of_doubtful_headers(layout: Layout, sample: Chunk) -> None:
    taken = {column.measure for column in layout.values}
    for column in layout.values:
        if not column.stated and words.has_other_script(column.name):
            warn(
                'the column "{column}" is read as {entry}, by its symbol alone.',
                column=column.name,
                entry=column.measure,
            )
    for column in (column for column in layout.having("label") if not column.stated):
        said = read_indicator(column.name)
        is_free = is_entry(said.entry) and said.entry not in taken
        if is_free and any(map(is_number, cells_of(column, sample))):
            unit = f", per {said.scale:g}" if said.scale else ""
            warn(
                'the column "{column}" is kept as a label, as its header is not just a symbol.',
                remedy="To use it as an entry, add {role}.",
                column=column.name,
                role=Setting("roles", {column.letter: f"{said.entry}{unit}"}),
            )


def _has_one_sex(row: list[str]) -> bool:
    return len(filled(row)) == 1 and words.is_sex(filled(row)[0])


def _settle_download(layout: Layout, sample: Chunk, options: Options) -> None:
    tell_by_cells(layout.columns, sample)
    indicators = layout.having("indicator") or _indicators_by_cells(layout, sample)
    _find_bounds(layout, sample, options)
    sexes.sexes_from_parts(layout, lambda name: read_indicator(name).entry)
    one_of_each(layout.columns, sample)
    for column in indicators:
        column.role = "indicator"  # the code and the name may each say a part
    free = [column for column in layout.columns if not column.stated]
    generic = [column for column in layout.values if not column.measure]
    chosen = (
        [column for column in layout.values if column.measure or column.stated]
        or list({(c.sex, c.series): c for c in generic[::-1]}.values())[::-1]
        or [c for c in free if c.role == "unknown" and (c.series or _is_of_sex(c))]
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
    if not chosen:
        raise _no_entry(layout, sample, options)
    name_label_of_series(layout, [column for column in chosen if column.series])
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
    if not indicators:
        _name_unnamed(layout, sample, options)


def _is_of_sex(column: Column) -> bool:
    return words.is_sex(column.name) or (not column.words and bool(column.sex))


def _indicators_by_cells(layout: Layout, sample: Chunk) -> list[Column]:
    """Whatever its header, a column may name the entry of each row."""
    if any(column.measure for column in layout.values):
        return []
    titles = {row[0] for _, row in islice(sample.rows(), 300) if len(filled(row)) == 1}
    for column in (c for c in layout.having("unknown") if not kind_of(c.name)):
        texts = words.possible_names(set(cells_of(column, sample)) - titles)
        # E1 may be the code of a district.
        if any(read_indicator(text).entry for text in texts if not re.fullmatch(r"E\d+", text)):
            return [column]
    return []


def _find_bounds(layout: Layout, sample: Chunk, options: Options) -> None:
    """Rows of "Lower", "Median" and "Upper" are one estimate, unless the user chooses some."""
    unknown = layout.having("unknown")
    chosen_by = {label_named(name, layout.names) for name in options.where}
    for column in (column for column in unknown if column.name not in chosen_by):
        parts = {bound_named(text) for text in set(words.possible_names(cells_of(column, sample)))}
        if parts - {None} == {"low", "", "high"}:
            column.role = "bound"
            return


def _no_entry(layout: Layout, sample: Chunk, options: Options) -> ModelTablesError:
    measured, remedies = layout.having("unknown"), []
    if len(measured) == 1 and not options.indicators:
        return _unnamed_values(measured, layout, sample, options)
    if measured:
        entry = options.indicators[0] if len(options.indicators) == 1 else "ENTRY"
        role = Setting("roles", {"COLUMN": entry})
        remedies.append(Message("Say which column holds which entry, with {role}.", role=role))
        remedies += needs.sex_needed(layout, sample, options)
    return ModelTablesError("no header row names an entry, such as 5q0.", remedy=[*remedies, HINT])


def _is_measured(column: Column, sample: Chunk) -> bool:
    """Numbers with decimals are neither codes nor years."""
    whole = all(words.label_text(cell).isdigit() for cell in cells_of(column, sample))
    return is_numeric(column, sample) and not whole and not kind_of(column.name)


def _name_unnamed(layout: Layout, sample: Chunk, options: Options) -> None:
    """Values with no name are what the file's name or title says, or the one entry asked for."""
    lines = (re.sub(r"^[^:]*:", "", title) for title in reversed(layout.titles))
    said = indicator_of(line for line in lines if read_indicator(line).entry)
    has_ages, wanted = bool(layout.having("age")), options.indicators
    for column in layout.values:
        if not column.measure:
            column.measure = layout.by_file_name or said.entry
            column.sex, column.scale = column.sex or said.sex, column.scale or said.scale
        if not has_ages and column.measure != "ex" and not at_age(column.measure, ""):
            column.measure = wanted[0] if len(wanted) == 1 else None
        elif not column.measure and {name[0] for name in wanted} == {"e"}:
            column.measure = "ex"
    if unnamed := [column for column in layout.values if not column.measure]:
        raise _unnamed_values(unnamed, layout, sample, options)


def _unnamed_values(
    columns: list[Column], layout: Layout, sample: Chunk, options: Options
) -> ModelTablesError:
    name_it = Message(
        "If they are all one entry, name it with {entry}.", entry=Setting("indicators", "ENTRY")
    )
    return ModelTablesError(
        'no header row names an entry, such as 5q0 or e0, for the values under "{header}".',
        remedy=[
            name_it,
            *needs.scale_of_entries_needed(columns, sample, options),
            *needs.sex_needed(layout, sample, options),
            HINT,
        ],
        header=columns[0].name,
    )


ENTRIES = Purpose("entries", _is_header, _is_own, _describe, _settle)
