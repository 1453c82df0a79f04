"""How a file is read, as a plain value that a command or a page can show."""

import warnings
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any, NamedTuple

from modeltables._age_labels import read_age
from modeltables._errors import ModelTablesError, ModelTablesWarning, check_choice
from modeltables._messages import Message, Setting, in_turn
from modeltables.files import summaries
from modeltables.files.contracts import CONTRACTS, read_contracts
from modeltables.files.counts.read import read_counts
from modeltables.files.entries.read import entry_names, read_entries
from modeltables.files.formats.chunk import Chunk
from modeltables.files.formats.sheet import Source, name_of, naming, rereadable
from modeltables.files.formats.source import reading_errors
from modeltables.files.layout.columns import cells_of, is_numeric
from modeltables.files.layout.entry_rules import ENTRIES
from modeltables.files.layout.layout import Column, Layout
from modeltables.files.layout.survey import HINT, Found, likeliest, survey
from modeltables.files.layout.table_rules import TABLES
from modeltables.files.options import Options, options_of
from modeltables.files.tables.fertility import read_fertility
from modeltables.files.tables.read import read_tables
from modeltables.files.vocabulary import words
from modeltables.files.vocabulary.numerals import is_number, read_decimal
from modeltables.table.life_table import core

KINDS = {"tables": TABLES, "entries": ENTRIES, "contracts": CONTRACTS, "fertility": TABLES}
_SHOWN = 6  # rows of data


class ColumnReport(NamedTuple):
    letter: str
    header: str
    role: str  # in full, as in "qx, male, per 1000"


@dataclass
class Inspection:
    kind: str  # tables, entries, contracts or fertility
    sheets: dict[str, bool]  # whether each holds data of that kind; empty if it is no workbook
    sheet: str  # the one that is shown
    publisher: str | None
    cells: str  # the range of the header and the data, open at the bottom: "A4:H"
    rows: list[tuple[int, list[str]]]  # the first, each with its line; one cell for each column
    columns: list[ColumnReport]
    scales: list[float]  # the units that the file or the options state
    unknown: list[str]  # the letters of the columns that are not understood
    sexes: list[str] = field(default_factory=list)
    summary: Message | None = None  # a sentence on what is read, or else
    problem: Message | None = None  # why nothing is
    warnings: list[Message] = field(default_factory=list)
    options: list[Setting] = field(default_factory=list)  # to try; capitals are to be filled in


def inspect_file(source: Source, kind: str | None = None, **given: Any) -> Inspection:
    """What the reader makes of a file, even of one that it refuses.

    The keywords are those of `read_tables` and `read_entries`. Without a `kind`, it is the first
    that the file can be read as. Only a file with no cells to show raises an error.

    >>> _ = open("t.csv", "w").write("Alder,Dodelighed\\n75-79,0.05\\n80+,0.2\\n")
    >>> [option.value for option in inspect_file("t.csv").options]
    [{'A': 'age'}, {'Dodelighed': 'MEASURE'}]
    >>> print(inspect_file("t.csv", roles={"A": "age", "B": "mx, male"}).summary)
    It gives 1 life table (male), ages 75, 80+. Its e75 is 8.32.
    """
    given = {name: value for name, value in given.items() if not _is_unset(value)}
    if kind is not None:
        check_choice("kind", kind, KINDS)
    kinds = [kind] if kind else ["entries"] if "indicators" in given else list(KINDS)[:3]
    with ExitStack() as stack:
        with naming(source), reading_errors():
            copy = rereadable(source, stack)
        tried = []
        for own in kinds:
            with naming(source):
                tried.append(_inspect(copy, own, given))
            if tried[-1][1].summary:
                break
    found = max(tried, key=lambda own: (bool(own[1].summary), own[0]))[1]
    if found.problem:
        found.problem = _for_report(found.problem, name_of(copy), name_of(source))
    return found


def _for_report(message: Message, copy: str, source: str) -> Message:
    """A refusal without the advice to inspect, and naming the source instead of its copy."""
    values: dict[str, Any] = {}
    for name, value in message.values.items():
        if isinstance(value, Message):
            values[name] = _for_report(value, copy, source)
        elif isinstance(value, str) and value == copy:
            values[name] = source
    remedies = [remedy for remedy in message.remedies if remedy is not HINT]
    return message.with_values(**values).with_remedy(remedies)


def _is_unset(value: object) -> bool:
    return value is None or (isinstance(value, dict | tuple) and not value)


def _inspect(source: Source, kind: str, given: dict[str, Any]) -> tuple[bool, Inspection]:
    """The report, and whether the file's layout at least is of this kind."""
    own = {name: value for name, value in given.items() if name not in ("exposure", "convention")}
    options = options_of(**own | {"indicators": entry_names(given.get("indicators"))})
    if kind == "fertility" or "exposure" in given:
        options = replace(options, column="mx" if kind == "fertility" else "deaths")
    with warnings.catch_warnings(action="ignore"), survey(source, options, KINDS[kind]) as sheets:
        each = list(sheets)
    if not each:
        raise ModelTablesError("it is empty.")
    shown = next((found for found in each if not found.layout.problem), None) or likeliest(each)
    report = _report(kind, shown, each, options)
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            report.summary, report.sexes = _read(source, kind, given, options)
        except ModelTablesError as error:
            report.problem = error.message
            if kind == "tables" and _holds_counts(source, given):
                fit = Message("modeltables fit can read it, as it needs no whole tables.")
                report.problem = in_turn([report.problem, fit])
    said = [w.message for w in caught or () if isinstance(w.message, ModelTablesWarning)]
    report.warnings = list({str(warning): warning.message for warning in said}.values())
    if shown.sample is not None and kind != "contracts":
        report.options = list(_roles_to_try(shown.layout, shown.sample, kind, bool(report.problem)))
    for setting in report.problem.settings() if report.problem else ():
        if setting.value is not None and setting not in report.options:
            report.options.append(setting)
    return not shown.layout.problem, report


def _holds_counts(source: Source, given: dict[str, Any]) -> bool:
    try:
        with warnings.catch_warnings(action="ignore"):
            read_counts(source, **{k: v for k, v in given.items() if k != "convention"})
    except ModelTablesError:
        return False
    return True


def _report(kind: str, shown: Found, each: list[Found], options: Options) -> Inspection:
    sheet, layout = shown.sheet, shown.layout
    width, unknown = len(layout.columns), _unknown(layout, shown.sample)
    body = shown.sample.lines[0] if shown.sample else 0
    head = [row for row in sheet.head if row[0] < body][-12:]
    head += [row for row in sheet.head if row[0] >= body][:_SHOWN]
    readable = {found.sheet.name for found in each if not found.layout.problem}
    scales = [options.scale, *(column.scale for column in layout.values), layout.title_scale]
    return Inspection(
        kind,
        {name: name in readable for name in sheet.names},
        sheet.name,
        layout.publisher,
        f"{layout.columns[0].letter}{layout.line}:{layout.columns[-1].letter}" if width else "",
        [(line, [*map(words.label_text, cells), *[""] * width][:width]) for line, cells in head],
        [
            ColumnReport(
                c.letter, c.name if c.stack else "", "unknown" if c in unknown else c.meaning
            )
            for c in layout.columns
        ],
        list(dict.fromkeys(filter(None, scales))),
        [column.letter for column in unknown],
        sexes=list(dict.fromkeys(column.sex for column in layout.values if column.sex)),
    )


def _read(
    source: Source, kind: str, given: dict[str, Any], options: Options
) -> tuple[Message, list[str]]:
    """A sentence on what the file gives, and its sexes."""

    def without(*names: str) -> dict[str, Any]:
        return {name: value for name, value in given.items() if name not in names}

    if kind == "tables":
        tables = read_tables(source, **without("indicators"))
        sexes = list(dict.fromkeys(map(str, core(tables).keys.sexes)))
        return summaries.of_tables(tables), sexes
    if kind == "entries":
        frame = read_entries(
            source, **without("column", "exposure", "decimal", "last_row", "age_labels")
        )
        return summaries.of_entries(frame), list(frame["sex"].unique())
    if kind == "fertility":
        schedules = read_fertility(source, **without("sex", "column", "exposure", "indicators"))
        return summaries.of_fertility(len(schedules)), ["female"]
    rows = read_contracts(source, options)
    return summaries.of_contracts(len(rows)), sorted({row.terms["sex"] for row in rows} - {None})


def _unknown(layout: Layout, sample: Chunk | None) -> list[Column]:
    """Columns with no role, values with no measure, and labels that look like values."""

    def has_decimals(column: Column) -> bool:
        cells = set(map(words.label_text, cells_of(column, sample))) if sample else set()
        return sum(is_number(cell) and not cell.isdigit() for cell in cells) > 4

    unnamed = [] if layout.having("indicator") else [c for c in layout.values if not c.measure]
    doubtful = [c for c in layout.having("label") if not c.stated and has_decimals(c)]
    return [c for c in layout.columns if c.role == "unknown" or c in unnamed or c in doubtful]


def _roles_to_try(layout: Layout, sample: Chunk, kind: str, refused: bool) -> Iterator[Setting]:
    """Roles that the cells suggest. A word in capitals is for the user to fill in."""
    unknown, lacks_age = _unknown(layout, sample), kind != "entries" and not layout.having("age")
    for column in (*unknown, *layout.having("label")) if refused else ():
        cells = cells_of(column, sample)[:40]
        ages = [age.start for age in map(read_age, cells) if age]
        if (
            lacks_age
            and len(ages) > max(0.8 * len(cells), 1)
            and min(ages) % 1 == 0 < ages[1] - ages[0]
        ):
            unknown, lacks_age = [other for other in unknown if other != column], False
            yield Setting("roles", {column.letter: "age"})
        elif cells and not layout.having("sex") and all(map(words.is_sex, cells)):
            yield Setting("roles", {column.letter: "sex"})
    roles: dict[str, str] = {}
    for column in (column for column in unknown if is_numeric(column, sample)):
        text = [*column.stack[-1:], column.letter][0]
        if not words.year_in(text):
            key = column.letter if "=" in text else text
            roles.setdefault(key, "ENTRY" if kind == "entries" else _likely(column, sample))
    for key, role in list(roles.items())[:8]:
        several = sum(other == role for other in roles.values()) > 1 and role != "MEASURE"
        yield Setting("roles", {key: f"{role},SEX" if several and kind == "tables" else role})


def _likely(column: Column, sample: Chunk) -> str:
    values = [read_decimal(cell) or 0 for cell in cells_of(column, sample)[:10] if is_number(cell)]
    if values[:1] in ([1000], [10_000], [100_000]) and all(a >= b for a, b in pairwise(values)):
        return "lx"
    return next(iter(words.measures_named(column.name)), "MEASURE")
