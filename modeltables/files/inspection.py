"""How a file is read, as a plain value that a command or a page can show."""

import warnings
from contextlib import ExitStack
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from modeltables._errors import ModelTablesError, ModelTablesWarning, check_choice, warn
from modeltables._messages import Message, Setting
from modeltables._notes import silenced
from modeltables.files import summaries
from modeltables.files.contracts import read_contracts
from modeltables.files.counts.intercensal import read_censuses
from modeltables.files.counts.read import read_counts
from modeltables.files.entries.read import entry_names, read_entries
from modeltables.files.formats.sheet import Source, name_of, naming, rereadable
from modeltables.files.formats.source import reading_errors
from modeltables.files.kinds import KINDS, RELATIVES, Contents, contents_of
from modeltables.files.layout.survey import HINT, Found
from modeltables.files.options import Options, options_of
from modeltables.files.suggestions import suggest, unknown_columns
from modeltables.files.tables.fertility import read_fertility
from modeltables.files.tables.read import read_tables
from modeltables.files.tidy import tidy
from modeltables.files.vocabulary import words
from modeltables.table.life_table import core
from modeltables.table.names import measure_name, row_name

_SHOWN = 6  # rows of data
_OF_ENTRIES = ("sex", "indicators", "scale", "where", "cells", "roles", "sheet", "encoding")
_ONLY_OF_ANSWERS = ("date", "parent", "people")
_OF_ANSWERS = (
    *_ONLY_OF_ANSWERS,
    *("sex", "where", "roles", "cells", "sheet", "decimal", "encoding", "age_labels", "missing"),
)


class ColumnReport(NamedTuple):
    letter: str
    header: str
    role: str  # in full, as in "qx, male, per 1000"


@dataclass
class Inspection:
    kind: str  # one of KINDS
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


class _Outcome(NamedTuple):
    kind: str
    summary: Message
    sexes: Any  # of each table or row


def inspect_file(source: Source, kind: str | None = None, **given: Any) -> Inspection:
    """What the reader makes of a file, even of one that it refuses.

    The keywords are those of `read_tables` and `read_entries`, and the date, parent and people of
    `read_answers`. Without a `kind`, the file's first rows show what it holds. Only a file with no
    cells to show raises an error.

    >>> _ = open("t.csv", "w").write("Alder,Dodelighed\\n75-79,0.05\\n80+,0.2\\n")
    >>> [option.value for option in inspect_file("t.csv").options]
    [{'A': 'age'}, {'Dodelighed': 'MEASURE'}, 'male', 'female', 'both']
    >>> print(inspect_file("t.csv", roles={"A": "age", "B": "mx, male"}).summary)
    It gives 1 life table (male), ages 75, 80+. Its e75 is 8.32.
    """
    given = {name: value for name, value in given.items() if not _is_unset(value)}
    if kind is not None:
        check_choice("kind", kind, KINDS)
    reading = _without(given, "exposure", "convention", *_ONLY_OF_ANSWERS)
    options = options_of(**reading | {"indicators": entry_names(given.get("indicators"))})
    outcome, problem = None, None
    with ExitStack() as stack:
        with naming(source), reading_errors():
            copy = rereadable(source, stack)
            contents = contents_of(copy, options, kind, has_second="exposure" in given)
        with silenced(), warnings.catch_warnings(record=True, action="always") as caught:
            try:
                outcome = _read(copy, contents, given, options)
            except ModelTablesError as error:
                problem = _for_report(error.message, name_of(copy), name_of(source))
    shown = _sheet_at_fault(problem, contents) or contents.first
    report = _report(shown, contents, options)
    if outcome:
        report.kind, report.summary = outcome.kind, outcome.summary
        report.sexes = list(dict.fromkeys(map(str, np.ravel(outcome.sexes))))
    said = [w.message for w in caught or () if isinstance(w.message, ModelTablesWarning)]
    report.warnings = list({str(warning): warning.message for warning in said}.values())
    report.warnings = list(map(_with_later_remedy, report.warnings))
    report.problem = problem
    sample = None if contents.kind in RELATIVES else shown.sample  # their refusals say all
    report.options = suggest(contents.kind, shown.layout, sample, options, problem)
    return report


def _without(given: dict[str, Any], *names: str) -> dict[str, Any]:
    return {name: value for name, value in given.items() if name not in names}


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


def _with_later_remedy(warning: Message) -> Message:
    """An inspection has no settings for what happened between two censuses."""
    if not any(setting.name in ("deaths_per", "migrants_per") for setting in warning.settings()):
        return warning
    return warning.with_remedy(
        Message(
            "A fit to the censuses, or an estimate of completeness, can use it. Say there whether "
            "it holds a yearly mean or the total between the censuses."
        )
    )


def _is_unset(value: object) -> bool:
    return value is None or (isinstance(value, dict | tuple) and not value)


def _sheet_at_fault(problem: Message | None, contents: Contents) -> Found | None:
    while isinstance(problem, Message):
        for found in contents.sheets:
            if found.sheet.name == problem.values.get("sheet"):
                return found
        problem = problem.values.get("fault")
    return None


def _report(shown: Found, contents: Contents, options: Options) -> Inspection:
    sheet, layout = shown.sheet, shown.layout
    width = len(layout.columns)
    unknown = [c for c in unknown_columns(layout, shown.sample) if c not in contents.roles]
    body = shown.sample.lines[0] if shown.sample else 0
    head = [row for row in sheet.head if row[0] < body][-12:]
    head += [row for row in sheet.head if row[0] >= body][:_SHOWN]
    readable = {found.sheet.name for found in contents.sheets if not found.layout.problem}
    scales = [options.scale, *(column.scale for column in layout.values), layout.title_scale]
    roles = {column: contents.roles.get(column, column.meaning) for column in layout.columns}
    roles |= dict.fromkeys(unknown, "unknown")
    return Inspection(
        contents.kind,
        {name: name in readable for name in sheet.names},
        sheet.name,
        layout.publisher,
        f"{layout.columns[0].letter}{layout.line}:{layout.columns[-1].letter}" if width else "",
        [(line, [*map(words.label_text, cells), *[""] * width][:width]) for line, cells in head],
        [ColumnReport(c.letter, c.name if c.stack else "", role) for c, role in roles.items()],
        list(dict.fromkeys(filter(None, scales))),
        [column.letter for column in unknown],
        sexes=list(dict.fromkeys(column.sex for column in layout.values if column.sex)),
    )


def _read(source: Source, contents: Contents, given: dict[str, Any], options: Options) -> _Outcome:
    """Read the file as the other commands would."""
    kind, of_counts = contents.kind, _without(given, "indicators", "convention", "column")
    if kind in RELATIVES:
        from modeltables.files.answers.read import read_answers  # it imports all of `indirect`

        reading = {name: given[name] for name in _OF_ANSWERS if name in given}
        answers = read_answers(source, kind, **reading)
        return _Outcome(kind, _summary_of_answers(answers), answers.get("sex", ()))
    for name in given.keys() & _ONLY_OF_ANSWERS:
        raise ModelTablesError(
            "{setting} does not apply to this kind of file. Leave it out.",
            argument=name,
            setting=Setting(name),
        )
    if kind == "tables":
        tables = read_tables(source, **_without(given, "indicators"))
        return _Outcome(kind, summaries.of_tables(tables), core(tables).keys.sexes)
    if contents.alone:
        return _read_one_measure(source, contents.alone, contents.is_guess, of_counts)
    if kind == "counts":
        counts = read_counts(source, **of_counts)
        return _Outcome(kind, summaries.of_counts(counts), counts["sex"])
    if kind == "censuses":
        censuses = read_censuses(source, **_without(of_counts, "exposure"))
        return _Outcome(kind, summaries.of_censuses(censuses), censuses["sex"])
    if kind == "entries":
        frame = read_entries(source, **{name: given[name] for name in _OF_ENTRIES if name in given})
        return _Outcome(kind, summaries.of_entries(frame), frame["sex"].unique())
    if kind == "fertility":
        reading = _without(given, "sex", "column", "exposure", "indicators")
        return _Outcome(
            kind, summaries.of_fertility(len(read_fertility(source, **reading))), "female"
        )
    rows = read_contracts(source, options)
    sexes = sorted({row.terms["sex"] for row in rows} - {None})
    return _Outcome(kind, summaries.of_contracts(len(rows)), sexes)


def _summary_of_answers(answers: dict[str, Any]) -> Message:
    """The share dead is the figure by which a misread column shows."""
    if "parent" in answers:
        whose = np.where(answers["parent"] == "mother", "female", "male")
    else:
        whose = answers["sex"]
    with np.errstate(invalid="ignore", divide="ignore"):
        if "born" in answers:
            dead = answers["dead"][0] / answers["born"][0]
        else:
            total = answers.get("respondents", answers.get("total"))
            dead = 1 - answers["alive"][0] / (1 if total is None else total[0])
    group = int(np.isfinite(dead).argmax())
    labels = [(name, values[0]) for name, values in answers["labels"].items()]
    facts: dict[str, Any] = {
        "table": row_name([*labels, ("sex", whose[0])]),
        "share": dead[group],
        "ages": answers["ages"][group],
    }
    if len(whose) == 1:
        return Message(
            "It gives 1 table of answers ({table}). For respondents aged {ages}, the share of "
            "relatives dead is {share:.4f}.",
            **facts,
        )
    return Message(
        "It gives {count:,} tables of answers. In the first ({table}), for respondents aged "
        "{ages}, the share of relatives dead is {share:.4f}.",
        count=len(whose),
        **facts,
    )


def _read_one_measure(
    source: Source, measure: str, is_guess: bool, reading: dict[str, Any]
) -> _Outcome:
    if is_guess:
        warn(
            "no header says what the values are. From their size, they are taken as {measure}.",
            remedy="If they are rates or survivors, add {tables}.",
            measure=measure_name(measure),
            tables=Setting("kind", "tables"),
        )
    frame = tidy(source, kind="tables", column=measure, **reading)
    if ("deaths" if measure == "deaths" else "population") not in frame:
        raise ModelTablesError(
            "{file}: it holds no deaths and no population.", file=name_of(source)
        )
    has_censuses = measure == "exposure" and len(summaries.dates_in(frame)) > 1
    summary = summaries.of_one_measure(frame, measure)
    return _Outcome("censuses" if has_censuses else "counts", summary, frame["sex"].unique())
