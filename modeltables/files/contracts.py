"""A file of contracts, one a row."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from modeltables._errors import ModelTablesError, warn
from modeltables._messages import Setting
from modeltables.files.formats.chunk import Chunk, LineError, is_blank
from modeltables.files.formats.sheet import Sheet, Source, naming
from modeltables.files.layout.layout import Column, Layout
from modeltables.files.layout.roles import TERMS
from modeltables.files.layout.survey import Found, Purpose, readable, survey
from modeltables.files.options import Options
from modeltables.files.vocabulary import words
from modeltables.files.vocabulary.numerals import BadCell, is_number, marks_in, read_column
from modeltables.table.arrays import Array

# Terms that would change a value, each with the cells that mean that it does not.
_NOT_VALUED = {
    r"(payment |premium )?(freq(uency)?|mode)|payments (per|a) year|frecuencia|periodicidad"
    r"|fraccionamiento": r"1|annual(ly)?|yearly|anual",
    r"guarantee(d)?( period| years| term)?|years certain|escalation|indexation|reversion"
    r"|(spouse|joint|second)( life)? age|death benefit|sum assured on death": r"0|no|none",
    r"(payment )?timing": r"(in )?advance|due",
}


class ContractRow(NamedTuple):
    line: int
    terms: dict[str, Any]  # those that are filled in, with product and sex
    labels: dict[str, str]


def _meaning(header: object) -> str | None:
    if (role := words.role_of(header)) in ("age", "sex"):
        return role
    name = words.plain(header).replace(" ", "_")
    return name if name in (*TERMS, "product") else None


def _is_header(cells: Sequence[Any]) -> bool:
    return {"product", "age"} <= set(map(_meaning, cells))


def _describe(column: Column) -> None:
    meaning = next(filter(None, map(_meaning, column.stack)), None)
    if meaning in ("age", "sex"):
        column.role = meaning
    elif column.stack:
        column.role, column.measure = "values" if meaning else "label", meaning
    else:
        column.role = "ignore"


def _name(column: Column) -> str:
    return {"values": column.measure or "", "label": column.name}.get(column.role, column.role)


def _settle(layout: Layout, sample: Chunk, sheet: Sheet, options: Options) -> None:
    names = [_name(column) for column in layout.columns if column.role != "ignore"]
    if not {"product", "age"} <= set(names):
        raise ModelTablesError(
            "no header row names a product and an age.",
            remedy="Say which columns they are, as in {roles}.",
            roles=Setting("roles", {"A": "product", "B": "age"}),
        )
    if len(set(names)) < len(names):
        raise ModelTablesError("two columns have the same name. Rename one.")


CONTRACTS = Purpose("contracts", _is_header, lambda layout: True, _describe, _settle)


def read_contracts(source: Source, options: Options) -> list[ContractRow]:
    """Columns other than product, sex and the terms are labels."""
    with naming(source), survey(source, options, CONTRACTS) as sheets:
        each = {surveyed.sheet.name: _contracts(surveyed, options) for surveyed in readable(sheets)}
    if len(each) == 1:
        return next(iter(each.values()))
    blank = {name: "" for rows in each.values() for name in rows[0].labels}
    return [
        ContractRow(row.line, row.terms, {"sheet": sheet} | blank | row.labels)
        for sheet, rows in each.items()
        for row in rows
    ]


def _contracts(surveyed: Found, options: Options) -> list[ContractRow]:
    places = {_name(c): c.index for c in surveyed.layout.columns if c.role != "ignore"}
    chunks = [_data_rows(chunk, places["age"]) for chunk in surveyed.chunks]
    lines = np.concatenate([chunk.lines for chunk in chunks])
    if not len(lines):
        raise ModelTablesError("there are no rows under its header.")
    cells = {
        name: np.concatenate([chunk.columns[at] for chunk in chunks]).astype(object)
        for name, at in places.items()
    }
    numeric = {name: cells.pop(name) for name in TERMS if name in cells}
    seen = marks_in(cell for column in numeric.values() for cell in column)
    marks = {options.decimal} if options.decimal else seen or surveyed.sheet.implied_marks
    numbers = {name: _numbers(column, name, marks, lines) for name, column in numeric.items()}
    texts = {name: list(map(words.label_text, column)) for name, column in cells.items()}
    products, written = texts.pop("product"), texts.pop("sex", [""] * len(lines))
    sexes = words.read_sexes(written, options.sex, surveyed.layout.names)
    _check_labels(
        {c.name: texts[c.name] for c in surveyed.layout.having("label") if not c.stated}, lines
    )
    rows = []
    for at, line in enumerate(lines.tolist()):
        of_row = {name: float(v[at]) for name, v in numbers.items() if not np.isnan(v[at])}
        named = {
            "product": products[at].lower(),
            "sex": sexes.get(written[at], written[at] or None),
        }
        rows.append(ContractRow(line, of_row | named, {name: v[at] for name, v in texts.items()}))
    return rows


def _check_labels(labels: dict[str, list[str]], lines: Array) -> None:
    for name, cells in labels.items():
        usual = [v for form, v in _NOT_VALUED.items() if re.fullmatch(form, words.plain(name))]
        for line, cell in zip(lines, cells, strict=True) if usual else ():
            if cell and not re.fullmatch(usual[0], words.plain(cell)):
                raise LineError(
                    'line {line}: {name} is "{cell}", but {name} is a term that cannot be valued. '
                    "Payments are yearly, in advance, on one life.",
                    remedy="If the column is only a label, add {role}.",
                    line=line,
                    name=name,
                    cell=cell,
                    role=Setting("roles", {name: "label"}),
                )
    if numbers := [n for n, cells in labels.items() if all(map(is_number, filter(None, cells)))]:
        warn(
            "these columns of numbers are kept as labels, not valued: {numbers}. The terms are "
            "{terms}.",
            numbers=", ".join(numbers),
            terms=", ".join(TERMS),
        )


def _data_rows(chunk: Chunk, age_at: int) -> Chunk:
    """A row with an age is a contract, though its label, as #12, may start like a note."""
    rows = zip(*chunk.columns, strict=True)
    prose = [sum(not is_blank(c) for c in row) == 1 and " " in str(row[0]).strip() for row in rows]
    aged = [is_number(cell) for cell in chunk.columns[age_at]]
    chunk = chunk.keep(~(chunk.notes | prose) | aged)
    if (long := chunk.counts > len(chunk.columns)).any():
        raise LineError(
            "line {line}: it has more cells than the header.", line=chunk.lines[long][0]
        )
    return chunk


def _numbers(cells: Array, name: str, marks: set[str], lines: Array) -> Array:
    """Only an empty cell leaves a term to its default."""
    try:
        values = read_column(cells, marks)
        for at in np.flatnonzero(np.isnan(values)).tolist():
            if isinstance(cells[at], str) and cells[at].strip():
                raise BadCell(at, cells[at], ambiguous=False)
    except BadCell as bad:
        raise LineError(
            "line {line}, column {column}: {fault}", line=lines[bad.row], column=name, fault=bad
        ) from None
    return values
