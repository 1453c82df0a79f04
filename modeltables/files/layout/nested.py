"""General rules: sex, age and year nested in the rows, as columns of their own."""

import re
from collections.abc import Iterator, Sequence
from itertools import chain, pairwise
from typing import Any

from modeltables._age_labels import read_age
from modeltables.files.formats.chunk import Row, filled, is_blank
from modeltables.files.formats.sheet import Sheet
from modeltables.files.layout.header import Header, is_data
from modeltables.files.vocabulary import words
from modeltables.files.vocabulary.remainders import is_unknown


def _level(cell: Any) -> tuple[str, int]:
    """What a heading is, and how far it is indented."""
    text = words.label_text(cell)
    kinds = {
        "year": re.fullmatch(r"(1[6-9]|2[0-2])\d\d", text),
        "period": re.fullmatch(r"\d{4} ?[-/] ?(\d\d){1,2}", text),
        "age": read_age(text) or re.fullmatch("(?i)todas las edades|all ages", text),
        "sex": words.is_sex(text),
    }
    indent = len(str(cell)) - len(str(cell).lstrip())
    return next((kind for kind, is_of_kind in kinds.items() if is_of_kind), "group"), indent


def _level_after(rows: list[Any], indent: int) -> str | None:
    """What the next heading with this indent is. It shows what "Total" is the total of."""
    levels = (_level(cells[0]) for cells in rows[1:] if not filled(cells[1:]))
    return next((kind for kind, other in levels if other == indent), None)


def unnested(
    sheet: Sheet, header: Header, names: list[list[str]]
) -> tuple[Sheet, list[tuple[str, str]]]:
    """The sheet with a further column for each level, and their names and roles."""
    below = [cells for _, cells in sheet.head[header.body :]]
    depth = next((at for at, row in enumerate(below) if filled(row[1:]) or is_blank(row[0])), 0)
    levels = [_level(cells[0]) for cells in below[: depth + 1]]
    starts_with_total = bool(depth) and words.is_total(below[0][0])
    starts_with_all_ages = starts_with_total and _level_after(below, levels[0][1]) == "age"
    if starts_with_all_ages:
        levels[0] = "age", levels[0][1]
    kinds, indents = [kind for kind, _ in levels], [indent for _, indent in levels]
    indented = indents == sorted(set(indents))
    named = [words.role_of(text) for row in names for text in row]
    if (
        not depth
        or kinds.count("age") != 1
        or not (indented or len(set(kinds)) == len(kinds))
        or "age" in named[kinds[-1] != "age" :]
        or any(words.hints_at_age(row[0]) and kinds[-1] == "age" for row in names)
    ):
        return sheet, []
    width, top = len(names[0]), [cells for _, cells in sheet.head[: header.body]]

    def rows() -> Iterator[Row]:
        above = [""] * len(levels)
        for line, cells in chain(sheet.head[header.body :], sheet.rest):
            kind, indent = _level(cells[0])
            if starts_with_all_ages and cells[0] == below[0][0] and not filled(cells[1:]):
                kind = "age"
            key, keys = (indent, indents) if indented else (kind, kinds)
            level = keys.index(key) if key in keys else None  # type: ignore[arg-type]
            if cells in top:
                continue
            if filled(cells[1:]) or level == depth:
                padded = [*cells, *[""] * width][: max(width, len(cells))]
                yield line, [*padded[:width], *above[:depth], cells[0], *filled(padded[width:])]
            elif level is None:  # a note, after which no heading holds
                above = [""] * len(levels)
            else:
                above[level] = cells[0]

    columns = [
        (kind + f" {at + 1}" * (kinds.count(kind) > 1), kind if kind in ("age", "sex") else "label")
        for at, kind in enumerate(kinds)
    ]
    return sheet.with_rows(chain(sheet.head[: header.body], rows())), columns


def with_sexes_apart(
    sheet: Sheet, header: Header, names: list[list[str]]
) -> tuple[Sheet, list[tuple[str, str]]]:
    """The sheet with a column for the sex, if rows of men and women follow that of their sum."""
    has_column = any(words.role_of(text) == "sex" for row in names for text in row[1:])
    firsts = [cells[0] for _, cells in sheet.head[header.body :] if is_data(cells[1:])]
    if sheet.typed or has_column or not _are_sums_over_sexes(firsts):
        return sheet, []
    width = len(names[0])

    def rows() -> Iterator[Row]:
        group = ""
        body = chain(sheet.head[header.body :], sheet.rest, [(0, [""])])
        for (line, cells), (_, following) in pairwise(body):
            first, rest = cells[0], [*cells[1:], *[""] * (width - len(cells))]
            if _one_sex(first) or (is_unknown(str(first)) and not _one_sex(following[0])):
                cells = [group, *rest[: width - 1], first, *filled(rest[width - 1 :])]
            elif filled(rest) and not is_blank(first) and cells != sheet.head[header.main][1]:
                group = first
                cells = [group, *rest[: width - 1], "both", *filled(rest[width - 1 :])]
            elif not filled(rest):
                group = first
            yield line, cells

    return sheet.with_rows(chain(sheet.head[: header.body], rows())), [("sex", "sex")]


def _one_sex(cell: object) -> str | None:
    sex = words.sex_in_phrase(cell) if words.is_sex(cell) else None
    return None if sex == "both" else sex


def _are_sums_over_sexes(cells: list[Any]) -> bool:
    """Whether the two sexes always stand together, under a name other than "Total"."""
    marks = "".join((_one_sex(c) or ("total" if words.is_sex(c) else "name"))[0] for c in cells)
    return bool(re.fullmatch(r"([nt]+(mf|fm))+[nt]*[mf]?", marks) and re.search("n[mf]", marks))


def with_sex_beside_years(sheet: Sheet) -> Sheet:
    """Redatam writes the sex of a block only in its row of years, over an empty column."""
    head = [cells for _, cells in sheet.head]
    top = next((at for at, cells in enumerate(head[:25]) if _is_sex_and_years(cells)), None)
    if top is None or sheet.typed or any(map(is_data, head[:top])):
        return sheet
    place = [is_blank(cell) for cell in head[top]].index(False)
    if any(filled(cells[: place + 1]) for cells in head[top + 1 : top + 4]):
        return sheet
    years = head[top][place + 1 :]

    def rows() -> Iterator[Row]:
        sex = head[top][place]
        yield sheet.head[top][0], [*head[top][:place], "sex", *years]
        for line, cells in chain(sheet.head[top + 1 :], sheet.rest):
            if cells[place + 1 :] == years:
                sex = cells[place]
            elif filled(cells[: place + 1]):
                yield line, cells
            else:
                yield line, [*cells[:place], sex, *cells[place + 1 :]]

    return sheet.with_rows(chain(sheet.head[:top], rows()))


def _is_sex_and_years(cells: Sequence[Any]) -> bool:
    held = filled(cells[:8])
    return len(held) > 2 and bool(_one_sex(held[0])) and all(map(words.year_in, held[1:3]))


def with_sex_of_blocks(
    sheet: Sheet, header: Header, names: list[list[str]]
) -> tuple[Sheet, list[tuple[str, str]]]:
    """The sheet with a further column for the sex, if rows such as "Males" head its blocks."""
    titles = filter(None, (_title(cells) for _, cells in sheet.head[header.body :]))
    has_column = any(words.role_of(text) == "sex" for row in names for text in row)
    if sheet.typed or has_column or not {"male", "female"} & set(map(words.sex_in_phrase, titles)):
        return sheet, []
    width, top = len(names[0]), [cells for _, cells in sheet.head[: header.body]]

    def rows() -> Iterator[Row]:
        sex = next(filter(None, map(_title, reversed(top))), "")
        for line, cells in chain(sheet.head[header.body :], sheet.rest):
            if title := _title(cells):
                sex = title
            elif len(filled(cells)) == 1:
                yield line, cells  # a note
            elif cells not in top:
                padded = [*cells, *[""] * (width - len(cells))]
                yield line, [*padded[:width], sex, *filled(padded[width:])]

    return sheet.with_rows(chain(sheet.head[: header.body], rows())), [("sex", "sex")]


def _title(cells: Sequence[Any]) -> str | None:
    """The sex, if that is all that a row holds."""
    held = filled(cells)
    is_title = len(held) == 1 and isinstance(held[0], str) and words.is_sex(held[0])
    return words.label_text(held[0]) if is_title and words.sexes_in(held[0]) else None
