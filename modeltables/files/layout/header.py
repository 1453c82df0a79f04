"""General rules: which rows of a sheet are its header, and which are titles."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile
from typing import Any, NamedTuple

from modeltables._age_labels import read_age
from modeltables.files.formats.chunk import filled, is_blank
from modeltables.files.formats.sheet import HeaderTest, Sheet
from modeltables.files.vocabulary import words
from modeltables.files.vocabulary.numerals import is_number
from modeltables.table.identity import name_key

Cells = Sequence[Any]


class Header(NamedTuple):
    top: int  # these three are positions in the sheet's head
    main: int
    body: int


def is_data(cells: Cells) -> bool:
    """Years may head columns, so they are data only beside an age."""
    numbers = list(filter(is_number, cells))
    return bool(numbers) and (
        not all(map(words.year_in, numbers)) or any(map(read_age, filled(cells)))
    )


def without_tags(sheet: Sheet) -> Sheet:
    """The Humanitarian Data Exchange puts a row of tags, such as #date+year, under the header."""

    def is_tags(cells: Cells) -> bool:
        texts = filled(cells)
        return len(texts) > 1 and all(re.fullmatch(r"#\w[\w+ ]*", str(text)) for text in texts)

    at = next((at for at in range(1, len(sheet.head))[:25] if is_tags(sheet.head[at][1])), None)
    if at is None or sheet.typed is not None:
        return sheet
    return replace(sheet, head=sheet.head[:at] + sheet.head[at + 1 :])


def find_header(sheet: Sheet, is_header: HeaderTest) -> Header:
    rows = [cells for _, cells in sheet.head]
    if sheet.typed is not None:
        return Header(0, 0, 1)
    main = next((at for at, cells in enumerate(rows) if is_header(cells)), None)
    main = _likeliest(rows) if main is None else main
    if main < 0:
        return Header(0, 0, 0)
    second = next((at for at in range(main + 1, len(rows))[:6] if is_header(rows[at])), main)
    # A title such as "Rates, by age" is much narrower than the header that follows it.
    wider = len(filled(rows[second])) > 2 * len(filled(rows[main])) + 1
    main = second if wider and not any(map(is_data, rows[main:second])) else main
    data = next((at for at in range(main + 1, len(rows)) if is_data(rows[at])), main + 1)
    for at in range(main + 1, data):
        # The earlier row was a title, unless it has a header's width and names a measure.
        named = len(rows[main]) == len(rows[at]) > 2 and any(map(words.measure_in, rows[main][1:]))
        if is_header(rows[at]) and not named:
            main = at
    body = main + 1
    while body < data and _goes_on(rows[body], rows[main], rows[data], alone=data == main + 2):
        body += 1
    return Header(main if sheet.spaced else _top(rows, main), main, body)


def _likeliest(rows: list[Cells]) -> int:
    """Without a telling word, the header is found from the first full row of numbers."""
    sizes = [len(filled(cells)) * is_data(cells) for cells in rows]
    data = next((at for at, size in enumerate(sizes) if size > max(*sizes, 2) / 2), len(rows))
    above = range(data)
    aged = [at for at in above if [*map(words.role_of, filled(rows[at]))] == ["age"]]
    wide = [at for at in above if len(filled(rows[at])) > 1 or is_blank(rows[at][0])]
    named = [at for at in wide if any(map(words.measure_in, filled(rows[at][1:])))]
    return [*aged[:1], *named[-1:], *wide[-1:], data - 1][0]


def _goes_on(cells: Cells, main: Cells, data: Cells, alone: bool) -> bool:
    """Whether a row of words under the header is more of it, rather than a block's title."""
    named = filled(cells)
    lead = min(list(map(is_blank, row)).index(False) for row in (main, data))
    if len(named) == 1 and words.role_of(named[0]) == "age":
        return True
    if _gives_units(cells, main):
        return True
    roles = [(words.role_of(top), cell) for top, cell in zip(main, cells, strict=False)]
    if any(
        read_age(c) if role == "age" else role == "sex" and words.is_sex(c) for role, c in roles
    ):
        return all(map(is_blank, cells[: lead + 1])) and sum(map(words.is_sex, named)) > 1
    if all(map(is_blank, cells[: lead + 1])):
        return len(named) > 1 or (alone and not words.sexes_in(named[0]))
    under_age = [cell for role, cell in roles if role == "age"]
    if len(cells) < len(main) or len(named) < 2 or any(map(read_age, named)):
        return False
    if under_age:
        return not is_blank(under_age[0]) and not words.is_total(under_age[0])
    return is_blank(main[0]) and sum(map(words.is_sex, named)) > 1


def _gives_units(cells: Cells, main: Cells) -> bool:
    """Whether a row has only "no." or "Number" under the ages of the main row."""
    under_ages = [cell for top, cell in zip(main, cells, strict=False) if read_age(top)]
    return len(under_ages) > 1 and all(map(_is_unit_of_counts, under_ages))


def _is_unit_of_counts(cell: object) -> bool:
    return words.plain(cell) == "no" or words.second_role(cell) == "values"


def _top(rows: list[Cells], main: int) -> int:
    """The rows above belong to the header if they name its sexes, years or measures."""
    measures = any(map(words.measure_in, rows[main]))
    top = main
    for at in reversed(range(main)):
        first, named = rows[at][0], _over_values(rows[at], rows[main])
        # Otherwise the first cell is a title, as in "Males, qx", or the name of the row.
        named += [first] * (words.is_sex(first) and not all(map(words.measure_in, named)))
        known = all(map(_describes_values, named))
        if (
            (named and known and (len(named) > 1 or (is_blank(first) and top == at + 1)))
            or (top == main == at + 1 and _names_repeats(rows[at], rows[main]))
            or (not measures and is_blank(first) and _names_measures(rows[at : main + 1]))
        ):
            top = at
        elif not (is_blank(first) and len(named) > 1) and not _heads_ages(rows[at], rows[main]):
            break
    return top


def _heads_ages(cells: Cells, main: Cells) -> bool:
    """Whether a row only says that the cells of the main row are ages."""
    pairs = [pair for pair in zip(cells, main, strict=False) if not is_blank(pair[0])]
    return bool(pairs) and all(_names_age(cell, below) for cell, below in pairs)


def _names_age(cell: object, below: object) -> bool:
    return words.role_of(cell) == "age" and read_age(below) is not None


def _describes_values(cell: object) -> bool:
    is_sex = words.is_sex(cell) or words.is_unknown(cell)
    return bool(is_sex or words.names_time(cell) or words.measure_in(cell))


def _over_values(cells: Cells, main: Cells) -> list[Any]:
    """The cells of a higher row, but for the first, and for the headers of ages and of labels."""
    start = max(_count_of_labels(cells, main), 1)
    return [cell for cell in filled(cells[start:]) if words.role_of(cell) != "age"]


def _count_of_labels(cells: Cells, main: Cells) -> int:
    """The first columns, whose headers stand in a higher row alone, or in both rows."""
    pairs = zip(cells, main, strict=False)
    return len(list(takewhile(lambda pair: is_blank(pair[1]) or pair[0] == pair[1], pairs)))


def _names_measures(rows: list[Cells]) -> bool:
    """Whether the first row names several measures, alone or wrapped over the rows below."""
    stacks = [filled(stack) for stack in zip(*rows, strict=False)]
    wrapped = sum(bool(words.measure_in(" ".join(map(str, stack)))) for stack in stacks)
    return max(wrapped, sum(bool(words.measure_in(cell)) for cell in rows[0])) > 1


def _names_repeats(cells: Cells, main: Cells) -> bool:
    """Whether a row has one name over each run of the same measures."""
    measures = list(filter(None, map(words.measure_in, main)))
    under = [below for cell, below in zip(cells, main, strict=False) if not is_blank(cell)]
    alike = len(under) > 1 and len(set(map(name_key, under))) == 1
    return alike and set(Counter(measures).values()) == {len(filled(cells))}


def titles_over(sheet: Sheet, header: Header) -> list[str]:
    """The lines above the header. A "Total" over one column starts its description."""
    rows = [cells for _, cells in sheet.head[: header.top]]
    return [sheet.title([c for c in r if filled(r[:2]) or not words.is_total(c)]) for r in rows]


def header_text(cell: object) -> str:
    """A cell of a header on one line."""
    lines = words.label_text(cell).lstrip("\ufeff").splitlines()
    return " ".join(filter(None, map(str.strip, lines)))


def header_rows(sheet: Sheet, header: Header) -> list[list[str]]:
    """The text of the header, with merged cells spread to the right."""
    written = [cells for _, cells in sheet.head[header.top : header.body]]
    width = max(map(len, written[header.main - header.top :] or [c for _, c in sheet.head]))
    texts = ([header_text(cell) for cell in row] for row in written or [[]])
    rows = [[*row, *[""] * width][:width] for row in texts]
    depth = header.main - header.top
    for row in rows[depth + 1 :]:
        if _gives_units(row, rows[depth]):
            row[:] = ["" if _is_unit_of_counts(text) else text for text in row]
    for row in rows[:depth]:
        if _heads_ages(row, rows[depth]):
            row[:] = [""] * width
        for at in range(_count_of_labels(row, rows[depth])):
            row[at] = "" if rows[depth][at] else row[at]
        known = all(map(_describes_values, filled(row[1:])))
        if known and rows[depth][0] and not words.is_sex(row[0]):
            row[0] = ""  # it is the name of the row
    begun = [False] * width  # where a cell of a higher row starts, so that no lower one spreads
    for depth, row in enumerate(rows[:-1]):
        is_filled = list(map(bool, row))
        for at in range(1, width):
            below = any(lower[at] for lower in rows[depth + 1 :])
            if below and not (row[at] or begun[at] or words.role_of(row[at - 1])):
                row[at] = row[at - 1]
        begun = [one or other for one, other in zip(begun, is_filled, strict=True)]
    return rows
