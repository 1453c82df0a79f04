"""A file of contracts, one a row."""

import os
from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

from modeltables._errors import ModelTablesError
from modeltables.files import words
from modeltables.files.numbers import marks_in, readings
from modeltables.files.records import label_text
from modeltables.files.sheet import LineError, is_blank, naming, open_sheet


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
        name = words.plain(cell).replace(" ", "_")
        role = words.role_of(cell)
        return (
            role
            if role in ("age", "sex")
            else name
            if name in (*terms, "product")
            else label_text(cell)
        )

    def is_header(cells: Sequence[Any]) -> bool:
        return {"product", "age"} <= set(map(meaning, cells))

    with naming(path), open_sheet(path, is_header, "a product and an age") as sheet:
        names, rows = [meaning(cell) for cell in sheet.header], []
        if len(set(filter(None, names))) < len(list(filter(None, names))):
            raise ModelTablesError("two columns have the same name. Rename one.")
        for chunk in sheet.chunks:
            for at, cells in enumerate(zip(*chunk.columns, strict=True)):
                prose = (
                    sum(not is_blank(cell) for cell in cells) == 1 and " " in str(cells[0]).strip()
                )
                if chunk.counts[at] > len(names) and not chunk.notes[at]:
                    raise LineError(f"line {chunk.lines[at]}: it has more cells than the header.")
                if not (chunk.notes[at] or prose):
                    rows.append((int(chunk.lines[at]), dict(zip(names, cells, strict=False))))
        if not rows:
            raise ModelTablesError("there are no rows under its header.")
        marks = (
            {decimal} if decimal else marks_in(row.get(name) for _, row in rows for name in terms)
        )
        marks = marks or ({"."} if sheet.delimiter == "," else set())
        english = not any(words.plain(cell) == "sexo" for cell in sheet.header)
        sexes = words.read_sexes({row.get("sex") for _, row in rows}, sex, english=english)
        return [_contract(line, row, terms, marks, sexes) for line, row in rows]


def _contract(
    line: int,
    row: dict[str, Any],
    terms: Collection[str],
    marks: set[str],
    sexes: dict[object, str],
) -> ContractRow:
    found: dict[str, Any] = {"product": words.plain(row.pop("product"))}
    if not is_blank(written := row.pop("sex", None)):
        found["sex"] = sexes.get(written, label_text(written))
    for name in terms:
        cell = row.pop(name, None)
        percent = isinstance(cell, str) and cell.strip().endswith("%")
        values = readings(cell.strip()[:-1] if percent else cell)
        options = {v for mark, v in values.items() if {mark} == marks} or set(values.values())
        if any(value != value for value in options):
            continue
        if len(options) != 1:
            fault = (
                "is ambiguous. Add --decimal . or --decimal ," if options else "is not a number."
            )
            raise LineError(f'line {line}, column {name}: "{cell}" {fault}')
        found[name] = options.pop() / (100 if percent else 1)
    return ContractRow(line, found, {name: label_text(cell) for name, cell in row.items() if name})
