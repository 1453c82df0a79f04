"""A file of contracts, one a row."""

import os
from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

import numpy as np

from modeltables._errors import ModelTablesError, warn
from modeltables.files import words
from modeltables.files.chunk import Chunk, LineError, is_blank
from modeltables.files.numerals import BadCell, is_number, marks_in, read_column
from modeltables.files.sheet import naming, open_sheet
from modeltables.table.arrays import Array


class ContractRow(NamedTuple):
    line: int
    terms: dict[str, Any]  # those that are filled in, with product and sex
    labels: dict[str, str]


def read_contracts(
    path: str | os.PathLike[str],
    terms: Collection[str],
    *,
    sex: str | None = None,
    decimal: str | None = None,
) -> list[ContractRow]:
    """Columns other than product, sex and the `terms` are labels."""

    def meaning(cell: object) -> str:
        if (role := words.role_of(cell)) in ("age", "sex"):
            return role
        name = words.plain(cell).replace(" ", "_")
        return name if name in (*terms, "product") else words.label_text(cell)

    def is_header(cells: Sequence[Any]) -> bool:
        return {"product", "age"} <= set(map(meaning, cells))

    with naming(path), open_sheet(path, is_header, "a product and an age") as sheet:
        names = [meaning(cell) for cell in sheet.header]
        chunks = [_data_rows(chunk, names.index("age")) for chunk in sheet.chunks]
        if len({*names} - {""}) < len(names) - names.count(""):
            raise ModelTablesError("two columns have the same name. Rename one.")
        if not any(len(chunk.lines) for chunk in chunks):
            raise ModelTablesError("there are no rows under its header.")
        lines = np.concatenate([chunk.lines for chunk in chunks])
        cells = {
            name: np.concatenate([chunk.columns[at] for chunk in chunks]).astype(object)
            for at, name in enumerate(names)
            if name
        }
        numeric = {name: cells.pop(name) for name in terms if name in cells}
        seen = marks_in(cell for column in numeric.values() for cell in column)
        marks = {decimal} if decimal else seen or sheet.implied_marks
        found = {name: _numbers(column, name, marks, lines) for name, column in numeric.items()}
        texts = {name: list(map(words.label_text, column)) for name, column in cells.items()}
        products, written = texts.pop("product"), texts.pop("sex", [""] * len(lines))
        sexes = words.read_sexes(written, sex, sheet.header)
    if numbers := [
        name for name, column in texts.items() if all(map(is_number, filter(None, column)))
    ]:
        warn(f"{', '.join(numbers)}: kept as labels, not valued. The terms are {', '.join(terms)}.")
    rows = []
    for at, line in enumerate(lines.tolist()):
        own = {
            name: float(values[at]) for name, values in found.items() if not np.isnan(values[at])
        }
        named = {
            "product": products[at].lower(),
            "sex": sexes.get(written[at], written[at] or None),
        }
        rows.append(ContractRow(line, own | named, {name: v[at] for name, v in texts.items()}))
    return rows


def _data_rows(chunk: Chunk, age_at: int) -> Chunk:
    """A row with an age is a contract, though its label, as #12, may start like a note."""
    rows = zip(*chunk.columns, strict=True)
    prose = [sum(not is_blank(c) for c in row) == 1 and " " in str(row[0]).strip() for row in rows]
    aged = [is_number(cell) for cell in chunk.columns[age_at]]
    chunk = chunk.keep(~(chunk.notes | prose) | aged)
    if (long := chunk.counts > len(chunk.columns)).any():
        raise LineError(f"line {chunk.lines[long][0]}: it has more cells than the header.")
    return chunk


def _numbers(cells: Array, name: str, marks: set[str], lines: Array) -> Array:
    """Only an empty cell leaves a term to its default."""
    try:
        values = read_column(cells, marks)
        for at in np.flatnonzero(np.isnan(values)).tolist():
            if isinstance(cells[at], str) and cells[at].strip():
                raise BadCell(at, cells[at], ambiguous=False)
    except BadCell as bad:
        raise LineError(f"line {lines[bad.row]}, column {name}: {bad}") from None
    return values
