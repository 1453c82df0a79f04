"""The rows of a sheet of answers, as records: one for each number, with its labels and meaning."""

import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from modeltables._age_labels import read_age
from modeltables._errors import ModelTablesError, warn
from modeltables._messages import Setting
from modeltables.files.answers.headers import Meaning, meaning_of
from modeltables.files.answers.rules import AnswerRules
from modeltables.files.formats.chunk import Chunk, LineError, by_word
from modeltables.files.layout.layout import Column, Layout
from modeltables.files.layout.survey import Found
from modeltables.files.options import Options
from modeltables.files.vocabulary import words
from modeltables.files.vocabulary.numerals import BadCell, is_number, marks_in, read_column
from modeltables.table.arrays import Array
from modeltables.table.identity import kind_of, numbered
from modeltables.table.labels import some_of

_UNDER = re.compile(
    r"(?:under|less than|below|(?:menor|menores|menos|moins) de|unter|meno di) (1[0-5])(?: \w+)?"
)


class Records(NamedTuple):
    """Two frames with the same rows."""

    labels: pd.DataFrame
    # line, age, column, value, and the fields of a Meaning. `whose` is "" if the file does not say.
    numbers: pd.DataFrame


def records_of(surveyed: Found, rules: AnswerRules, options: Options) -> Records:
    layout = surveyed.layout
    rows = _answer_rows(list(surveyed.chunks), layout, rules.relatives, options)
    ages = _ages(rows, layout, options)
    labels = _labels(rows, layout, ages, rules.relatives)
    whose_row = _whose_rows(rows, layout, rules.relatives, options)

    columns = [*layout.having("answers"), *layout.values[:1]]
    seen = marks_in(cell for column in columns for cell in rows.columns[column.index])
    marks = {options.decimal} if options.decimal else seen or surveyed.sheet.implied_marks
    parts = []
    for column in columns:
        if column.role == "answers":
            names, meanings = [column.name], [rules.meanings[column]]
            name_of_row = np.zeros(len(ages), int)
        else:
            name_of_row, names = pd.factorize(_texts(rows, layout.having("indicator")[0]))
            meanings = _meanings_of_rows(layout.having("indicator")[0], names, rules.relatives)
        part = pd.DataFrame(meanings, columns=Meaning._fields).assign(column=list(names))
        part = part.iloc[name_of_row].reset_index(drop=True)
        part["whose"] = part["whose"].where(
            part["whose"].notna(), pd.Series(whose_row, dtype=object)
        )
        has_percent_sign = by_word(rows.columns[column.index], lambda c: "%" in str(c), bool)
        part.loc[has_percent_sign, "form"] = "share"  # such a cell is read as a share
        values = _numbers(rows, column, marks, options) / part["per"].to_numpy()
        parts.append(part.assign(line=rows.lines, age=ages, value=values, is_stated=column.stated))
    numbers = pd.concat(parts)
    numbers = numbers[numbers["quantity"].notna()]
    return Records(
        labels.iloc[numbers.index].reset_index(drop=True), numbers.reset_index(drop=True)
    )


def _meanings_of_rows(indicator: Column, names: Iterable[str], relatives: str) -> list[Meaning]:
    """Under a header such as "Mother alive", a cell may say only yes or no."""
    header = meaning_of(indicator.name, relatives)
    is_question = relatives == "parents" and header.quantity in ("alive", "dead")
    start = indicator.name if is_question else ""
    meanings = [meaning_of(f"{start} {name}".strip(), relatives) for name in names]
    by_cell = [meaning_of(name, relatives) for name in names]
    return [
        alone._replace(whose=alone.whose or header.whose) if alone.quantity == "total" else whole
        for alone, whole in zip(by_cell, meanings, strict=True)
    ]


def _texts(rows: Chunk, column: Column) -> Array:
    return by_word(rows.columns[column.index], words.label_text)


def _answer_rows(chunks: list[Chunk], layout: Layout, relatives: str, options: Options) -> Chunk:
    """The rows that have an age. Notes, totals and repeated headers add no answers."""
    rows = Chunk(
        np.concatenate([chunk.lines for chunk in chunks]),
        [np.concatenate(cells) for cells in zip(*(c.columns for c in chunks), strict=True)],
        np.concatenate([chunk.counts for chunk in chunks]),
        np.concatenate([chunk.notes for chunk in chunks]),
    )
    age_column = layout.having("age")[0]
    _fill_merged_labels(rows, layout)
    written = by_word(_texts(rows, age_column), lambda text: _age_text(text, options))
    is_kept = by_word(written, _is_age_group, bool)
    if layout.publisher:  # its files hold other indicators, and other groups than those of age
        codes = _texts(rows, layout.having("indicator")[0])
        is_kept &= by_word(codes, lambda code: meaning_of(code, relatives).form == "mean", bool)
        is_kept &= written != "15-49"
    else:
        for row in np.flatnonzero(~is_kept).tolist():
            _check_row_without_age(rows, row, written[row], layout, bool(is_kept[row:].any()))
    if not is_kept.any():
        raise ModelTablesError("no row holds answers by age.")
    rows = rows.keep(is_kept)
    if (is_long := rows.counts > len(rows.columns)).any():
        raise LineError(
            "line {line}: it has more cells than the header.", line=rows.lines[is_long][0]
        )
    return rows


def _age_text(written: str, options: Options) -> str:
    text = options.age_labels.get(written, written)
    under = _UNDER.fullmatch(words.plain(text.replace("<", "under ")))
    return f"0-{int(under[1]) - 1}" if under else text


def _is_age_group(text: str) -> bool:
    age = read_age(text)
    return age is not None and age.start % 1 == 0


def _check_row_without_age(
    rows: Chunk, row: int, age: str, layout: Layout, is_inside: bool
) -> None:
    cells, line = [column[row] for column in rows.columns], rows.lines[row]
    numbers = [cells[column.index] for column in (*layout.having("answers"), *layout.values)]
    if words.repeats(layout.header[0], cells, line) or not any(map(is_number, numbers)):
        return
    if words.is_unknown(age):
        warn("the answers of people of unknown age are left out.")
    elif not age and not is_inside:
        warn("line {line} has no age, so it is taken as a total and left out.", line=line)
    elif not words.is_total(age):
        raise LineError(
            'line {line}: "{age}" is not an age group.',
            remedy="Say which ages it stands for, as in {example}.",
            line=line,
            age=age,
            example=Setting("age_labels", {age: "15-19"}),
        )


def _fill_merged_labels(rows: Chunk, layout: Layout) -> None:
    """A spreadsheet may name an area only in the first of its rows, or in a row above them."""
    ages = _texts(rows, layout.having("age")[0])
    for column in (c for c in layout.columns if c.role in ("label", "sex", "parent", "unknown")):
        texts = pd.Series(_texts(rows, column), dtype=object)
        is_named = (texts != "").to_numpy()
        first_ages = {age for age in ages[is_named] if read_age(age)}
        if is_named[0] and len(first_ages) <= 1 and not is_named.all():
            last_named = np.maximum.accumulate(np.arange(len(texts)) * is_named)
            rows.columns[column.index] = texts.to_numpy()[last_named]


def _ages(rows: Chunk, layout: Layout, options: Options) -> Array:
    """Each age as a label such as "15-19".

    A lone number starts a group of five years, unless the next year of age is there too.
    """
    texts = _texts(rows, layout.having("age")[0])
    starts = {age.start for text in set(texts) if (age := read_age(_age_text(text, options)))}

    def label(text: str) -> str:
        age = read_age(_age_text(text, options))
        assert age is not None
        if np.isinf(age.stop):
            return f"{age.start:g}+"
        stop = age.stop
        if np.isnan(stop) and age.start + 1 in starts:
            stop = age.start + 1
        elif np.isnan(stop):
            stop = age.start + (5 - age.start % 5 if age.start < 15 or not age.start % 5 else 1)
        elif stop - age.start == 6:  # as in "15-20", which ends at the birthday
            stop -= 1
        return f"{age.start:g}-{stop - 1:g}"

    return by_word(texts, label)


def _labels(rows: Chunk, layout: Layout, ages: Array, relatives: str) -> pd.DataFrame:
    """An unknown column of numbers is a label, unless it changes with age as a measure does."""
    labels = {column: _texts(rows, column) for column in layout.having("label")}
    labels = {column: texts for column, texts in labels.items() if (texts != "").any()}
    of_rows = [c for role in ("sex", "parent", "indicator") for c in layout.having(role)]
    known = [*labels.values(), *(_texts(rows, column) for column in of_rows)]
    left_out = []
    for column in sorted(layout.having("unknown"), key=lambda column: not kind_of(column.name)):
        texts = _texts(rows, column)
        tables, finer = (numbered(keys, len(ages)) for keys in (known, [*known, texts]))
        has_repeats = numbered([tables, ages], len(ages)).max() + 1 < len(ages)
        ages_in_each = (numbered([finer, ages], len(ages)).max() + 1) / (finer.max() + 1)
        if finer.max() == tables.max() or (has_repeats and ages_in_each > len(set(ages)) / 2):
            labels[column] = texts
            known.append(texts)
        else:
            left_out.append(column.name)
    if left_out:
        warn("these columns are not used: {names}.", names=some_of(left_out))
    by_name = {column.name: labels[column] for column in layout.columns if column in labels}
    if len(by_name) < len(labels):
        raise ModelTablesError("two columns have the same name. Rename one.")
    if relatives in ("parents", "births"):  # the sex is not that of the parent
        for column in layout.having("sex"):
            by_name["respondents_sex"] = _texts(rows, column)
    return pd.DataFrame(by_name, index=range(len(ages)), dtype=object)


def _whose_rows(rows: Chunk, layout: Layout, relatives: str, options: Options) -> Array:
    """The parent, or the sex of the children or the siblings, where a column gives it."""
    for column in layout.having("parent"):
        return by_word(_texts(rows, column), lambda text: meaning_of(text, relatives).whose)
    if relatives in ("parents", "births") or not layout.having("sex"):
        return np.full(len(rows.lines), "", object)
    written = _texts(rows, layout.having("sex")[0])
    sexes = {text: meaning_of(text, relatives).whose for text in set(written)}
    sexes |= words.read_sexes(set(written), options.sex, layout.names)
    whose = by_word(written, lambda text: sexes[text] or "")
    if relatives == "children" and set(whose) == {"female"} and options.sex is None:
        warn(
            "the sex is female in every row, so the children are taken to be daughters.",
            remedy="If it is the sex of the mothers, add {ignore}.",
            ignore=Setting("roles", {layout.having("sex")[0].name: "ignore"}),
        )
    for row in np.flatnonzero(whose == "")[:1]:
        raise LineError(
            "line {line}: {fault}", line=rows.lines[row], fault=words.no_sex(written[row])
        )
    return whose


def _numbers(rows: Chunk, column: Column, marks: set[str], options: Options) -> Array:
    cells = rows.columns[column.index]
    if options.missing:
        cells = by_word(cells, lambda c: None if words.label_text(c) in options.missing else c)
    try:
        return read_column(cells, marks)
    except BadCell as bad:
        raise LineError(
            "line {line}, column {column}: {fault}",
            line=rows.lines[bad.row],
            column=column.name,
            fault=bad,
        ) from None
