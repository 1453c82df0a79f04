"""What each column of a file of tables is, from its header and the titles above it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

from modeltables._age_labels import read_age
from modeltables._errors import ModelTablesError, warn
from modeltables.files import words
from modeltables.files.chunk import Chunk, is_blank
from modeltables.files.numerals import is_number, readings
from modeltables.files.options import SOURCES
from modeltables.files.sheet import Sheet
from modeltables.files.titles import measure_in_title
from modeltables.table.ages import OLDEST_AGE
from modeltables.table.keys import COLUMNS
from modeltables.table.labels import is_time, some_of

_YEAR = re.compile(
    r"[xy]?((1[6-9]|2[0-2])\d\d)(\.0)?(?:\s*[-./\N{EN DASH}]\s*(\d{4}))?", re.IGNORECASE
)


@dataclass
class Values:
    """A column of numbers, and what its header says of them."""

    index: int
    name: str
    measure: str | None = None  # None: an indicator column or the user says
    sex: str | None = None  # as written
    series: str = ""  # a year or a name that tells it from its neighbours
    scale: float | None = None
    age: str | None = None  # where ages run across the columns


@dataclass
class Layout:
    names: list[str]
    values: list[Values] = field(default_factory=list)
    roles: dict[str, int] = field(default_factory=dict)  # age, width, sex, indicator
    labels: dict[str, int] = field(default_factory=dict)
    series_name: str = "series"
    header: list[list[str]] = field(default_factory=list)  # the words of each of its rows
    titles: list[str] = field(default_factory=list)
    title_measure: str | None = None  # if the values have no other name
    title_scale: float | None = None

    @property
    def own_output(self) -> bool:
        return {"sex", "age", "n", *COLUMNS} <= set(self.names)

    def has(self, *names: str) -> bool:
        return set(names) <= {words.plain(name) for name in self.names}


def is_header(cells: Sequence[Any]) -> bool:
    named = [cell for cell in cells if not is_blank(cell)]
    has_age = any(words.role_of(c) == "age" or words.hints_at_age(c) for c in named[:200])
    return (has_age and len(named) > 1) or bool(_ages_across(cells))


def _ages_across(cells: Sequence[Any]) -> dict[int, tuple[str | None, str]]:
    """Headers such as '0, 1-4, 5-9' or 'q0, q1, q5': for each, its measure and age label."""
    found, starts = {}, []
    for index, cell in enumerate(cells[:400]):
        match = re.fullmatch(r"(?:n?([mql])x?[_ ]?(?=\d))?(.*)", str(cell).strip(), re.I | re.S)
        if match and (age := read_age(match[2])):
            found[index] = (match[1] and f"{match[1].lower()}x", match[2])
            starts.append(age.start)
    steps = {later - age for age, later in pairwise(starts)}
    return found if len(found) > 4 and steps <= {1, 4, 5, 10} else {}


def find_layout(sheet: Sheet, first: Chunk, column: str | None, file_name: str) -> Layout:
    rows, titles = _header_rows(sheet, len(first.columns))
    stacks = [[text for text in stack if text] for stack in zip(*rows, strict=True)]
    layout = Layout([" ".join(stack) or f"column {at + 1}" for at, stack in enumerate(stacks)])
    written = (*sheet.above[len(titles) :], sheet.header, *sheet.below)
    layout.header = [[words.plain(cell) for cell in row if not is_blank(cell)] for row in written]
    roles = [next(filter(None, map(words.role_of, reversed(stack))), None) for stack in stacks]
    across = {} if "age" in roles else _ages_across(sheet.header)
    if "age" not in roles and not across:
        roles[next(at for at, cell in enumerate(sheet.header) if words.hints_at_age(cell))] = "age"
    others = []
    for index, (stack, role) in enumerate(zip(stacks, roles, strict=True)):
        cells = first.columns[index][~first.notes][:300]
        if layout.own_output and index < layout.names.index("sex"):  # whatever their names
            layout.labels[layout.names[index]] = index
        elif layout.own_output and layout.names[index] == "ending":
            layout.roles["ending"] = index
        elif index in across:
            values = Values(index, layout.names[index], across[index][0], age=across[index][1])
            layout.values.append(values)
        elif role in ("age", "width", "sex", "indicator"):
            # Of AgeGrp and AgeGrpStart, the first says more.
            earlier = layout.roles.setdefault(role, index)
            if (
                earlier != index
                and stack[-1] == stacks[earlier][-1]
                and (first.columns[earlier] != first.columns[index]).any()
            ):
                raise ModelTablesError(f"two columns named {stack[-1]} differ. Split the file.")
        elif role != "ignore" and (stack or not all(map(is_blank, cells))):
            values = _describe(index, layout.names[index], stack)
            numeric = sum(bool(readings(cell)) for cell in cells) > len(cells) / 2
            if values.sex and not values.measure and "sex" in roles:  # Total, beside a sex column
                values.sex, values.series, role = None, "", "values"
            if values.measure == "exposure" and not numeric:  # the name of the population
                values.measure = None
            others.append((values, role == "values", numeric))
    _tell_counts([values for values, _, _ in others], first)
    _choose_values(layout, others, column)
    _tell_lx_from_big_lx(layout, column, first)
    _read_titles(layout, titles, column, file_name)
    return layout


def _header_rows(sheet: Sheet, width: int) -> tuple[list[list[str]], list[str]]:
    """The rows of the header, with merged cells spread to the right, and the titles."""

    def texts(cells: Sequence[Any]) -> list[str]:
        found = ["" if is_blank(cell) else str(cell).strip().lstrip("\ufeff") for cell in cells]
        return [*found, *[""] * width][:width]

    above, rows = list(sheet.above), [texts(row) for row in (sheet.header, *sheet.below)]
    while above and not sheet.spaced:
        row = texts(above[-1])
        row[0] *= words.is_sex(row[0]) and any(row[1:])  # else a title, or the name of the row
        named = [text for text in row if text]
        plain = all(words.is_sex(t) or _YEAR.fullmatch(t) or words.measure_in(t) for t in named)
        if not (named and plain and (is_blank(above[-1][0]) or len(named) > 1)):
            break
        rows.insert(0, row)
        above.pop()
    for row in rows[:-1]:
        for at in range(1, width):
            if not row[at] and rows[-1][at] and not words.role_of(row[at - 1]):
                row[at] = row[at - 1]
    return rows, list(map(sheet.title, above))


def _describe(index: int, name: str, stack: list[str]) -> Values:
    values, rest = Values(index, name), []
    for text in stack:
        measure, sexes = words.measure_in(text), words.sexes_in(text)
        parts = re.fullmatch(r"(.+?)(?:[\s_.]+|(?<=^[mql]x))([^\s_.]+)", text)
        if measure is None and parts and not words.is_sex(text):  # qx_2010, mxF or 2010 male
            for one, other in (parts.groups(), parts.groups()[::-1]):
                if (words.measure_in(one) or words.is_sex(one)) and (
                    _YEAR.fullmatch(other) or words.is_sex(other)
                ):
                    return _describe(index, name, [t for t in stack if t != text] + [one, other])
        if words.is_sex(text) or (measure and len(sexes) == 1):
            values.sex = sexes[0] if measure else text
        elif not measure and words.role_of(text) != "values":
            year = _YEAR.fullmatch(text)
            rest.append("-".join(filter(None, year.group(1, 4))) if year else text)
        values.measure = measure or values.measure
        values.scale = words.scale_in(text) or values.scale
    values.series = " ".join(rest)
    return values


def _tell_counts(columns: list[Values], first: Chunk) -> None:
    """Textbooks write Dx for deaths, and Ex, Px or Nx for a population, which its size shows."""
    measures = {values.measure for values in columns}
    if measures & {"qx", "mx", "lx"} or not measures & {"dx", "deaths"}:
        return
    for values in columns:
        cells = first.columns[values.index][:300]
        least = (min(readings(cell).values(), default=0) for cell in cells)
        if values.measure in ("ex", "px") and any(size > OLDEST_AGE for size in least):
            values.measure = "exposure"
    if any(values.measure == "exposure" for values in columns):
        for values in columns:
            values.measure = "deaths" if values.measure == "dx" else values.measure


def _choose_values(
    layout: Layout, others: list[tuple[Values, bool, bool]], column: str | None
) -> None:
    """Part the columns of numbers from the labels."""
    named = [values for values, _, _ in others if values.measure]
    if not any(values.measure == "deaths" for values in named) and column != "exposure":
        sole = len(named) == 1 and words.plain(named[0].name).startswith("expos")
        named = [values for values in named if values.measure != "exposure" or sole]
    for tier in (
        layout.values,
        named,
        [values for values, generic, _ in others if generic][:1],
        [v for v, _, _ in others if v.sex or _YEAR.fullmatch(v.series)],
        # Failing all else, the columns of numbers after the age are one table each.
        [
            values
            for values, _, numeric in others
            if numeric and values.index > layout.roles.get("age", 0) and not is_time(values.name)
        ],
    ):
        if tier:
            layout.values = tier
            break
    else:
        raise ModelTablesError(
            f"no column holds qx, mx, lx, or deaths and exposure, among {some_of(layout.names)}."
        )
    for values, generic, _ in others:
        if values not in layout.values and not (generic and "indicator" in layout.roles):
            if values.name in layout.labels:
                raise ModelTablesError(f"two columns are named {values.name}. Rename one.")
            layout.labels[values.name] = values.index
    series = {values.series for values in layout.values}
    if all(_YEAR.fullmatch(name) for name in series):
        layout.series_name = "period" if any("-" in name for name in series) else "year"
    elif len(series) == 1:  # a unit or a title, which tells no two apart
        for values in layout.values:
            values.series = ""


def _tell_lx_from_big_lx(layout: Layout, column: str | None, first: Chunk) -> None:
    """lx and Lx differ only by case, which a file may have lost; lx always comes first."""
    groups: dict[tuple[Any, ...], list[Values]] = {}
    for values in layout.values:
        if values.measure == "lx":
            groups.setdefault((values.sex, values.series, values.age), []).append(values)
    for group in groups.values():
        capital = [values for values in group if re.search(r"(?<![A-Za-z])L\W?[xX]", values.name)]
        if len(group) == 2:
            (capital if len(capital) == 1 else group)[-1].measure = "Lx"
        elif capital and column != "lx":
            cells = filter(is_number, first.columns[group[0].index])
            if not re.fullmatch(r"10*(e\d+)?", re.sub(r"[^\de]", "", str(next(cells, "")).lower())):
                group[0].measure = "Lx"  # it does not start from a radix


def _read_titles(layout: Layout, titles: list[str], column: str | None, file_name: str) -> None:
    title, layout.titles = " ".join(titles), titles
    layout.title_scale, measure = words.scale_in(title), measure_in_title(title)
    # The files of the UN's R packages say what they hold only in their names.
    package = re.search(r"mx([FM])\b", file_name) if layout.has("country code", "age") else None
    if package and not measure:
        measure, layout.titles = "mx", ["female" if package[1] == "F" else "male"]
        if column is None:
            warn(f"{file_name} is read as {layout.titles[0]} mx, from its name and layout.")
    for values in layout.values:
        if values.measure is None and "indicator" not in layout.roles:
            layout.title_measure = measure
            # A title outranks the caller only where deaths and exposures were swapped.
            swapped = {column, measure} == {"deaths", "exposure"}
            values.measure = measure if swapped else column or measure
            if values.measure not in SOURCES:
                raise ModelTablesError(
                    f'no header says whether the values under "{values.name}" are mx, qx or lx. '
                    "Add --column mx, --column qx or --column lx."
                )
