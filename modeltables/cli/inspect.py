"""modeltables inspect"""

from typing import TYPE_CHECKING, Any

import click
import numpy as np

from modeltables._messages import Message, in_turn
from modeltables.cli import options, reading
from modeltables.cli.help import Command
from modeltables.cli.wording import as_option, worded
from modeltables.report.text import aligned
from modeltables.table.labels import some_of

if TYPE_CHECKING:
    from modeltables.files.inspection import Inspection

_COLUMNS_SHOWN, _COLUMNS_LISTED, _CELL = 10, 30, 14
_KINDS = (
    *("tables", "counts", "censuses", "entries", "contracts", "fertility"),
    *("children", "parents", "siblings"),
)
_TO_FILL_IN = {
    "COLUMN": Message("Replace COLUMN by the letter or the header of a column."),
    "MEASURE": Message("Replace MEASURE by qx, mx, lx, deaths, exposure or ignore."),
    "ENTRY": Message("Replace ENTRY by an entry such as 5q0 or e0."),
    "SEX": Message("Replace SEX by male, female or both."),
}


@click.command("inspect", cls=Command)
@options.choice(
    "--kind",
    _KINDS,
    "What the file holds. Default: what its first rows show.",
)
@reading.indicator
@reading.inquiry
@reading.tables_file
def command(file: str, kind: str | None, **given: Any) -> None:
    """Show how a file is read, and how to correct that.

    Correct the reading with --cells and --role, then give the same options to any other command.

    In --role COLUMN=ROLE, the column is a header, a letter, or a range of letters such as B:D.
    The role is age, width, sex, year, label, indicator, unit, bound, values or ignore; a measure
    (qx, mx, lx, px, dx, ax, Lx, Tx, ex, deaths or exposure); or an entry such as 5q0. A sex, a
    year or a unit may follow a measure or an entry, as in "qx, male, per 1000".

    A file of censuses also has the roles first, second and migrants. The roles for answers about
    relatives are listed by "modeltables indirect --help".

    A row of the header can have a role too, as in --role "row 2=sex". The number is the one that
    is shown at the left. The role is age, sex, year, label or ignore.

    \b
    Examples:
      modeltables inspect download.xlsx
      modeltables inspect download.xlsx --cells A4:H115 --role A=age --role C=qx,male
    """
    from modeltables.files.inspection import inspect_file

    report = inspect_file(file, kind, **given)
    parts = (_cells(report), _columns(report), _facts(report), _outcome(report))
    click.echo("\n\n".join("\n".join(map(worded, lines)) for lines in parts if lines))


def _short(text: str, length: int) -> str:
    text = " ".join("".join(c if c.isprintable() else " " for c in text).split())
    return text if len(text) <= length else f"{text[: length - 3]}..."


def _cells(report: "Inspection") -> list[str | Message]:
    grid = {"": np.array([line for line, _ in report.rows], int)}
    for at, column in enumerate(report.columns[:_COLUMNS_SHOWN]):
        grid[column.letter] = np.array([_short(cells[at], _CELL) for _, cells in report.rows])
    more = len(report.columns) - _COLUMNS_SHOWN
    lines: list[str | Message] = [*aligned(grid)]
    if more > 0:
        lines.append(Message("(Columns that are not shown: {count:,}.)", count=more))
    return lines


def _columns(report: "Inspection") -> list[str | Message]:
    listed, more = report.columns[:_COLUMNS_LISTED], len(report.columns) - _COLUMNS_LISTED
    grid = {
        str(Message("Column")): np.array([column.letter for column in listed]),
        str(Message("Role")): np.array([column.role for column in listed]),
        str(Message("Header")): np.array([_short(column.header, 60) for column in listed]),
    }
    lines: list[str | Message] = [*aligned(grid)]
    if more > 0:
        lines.append(Message("(Columns that are not listed: {count:,}.)", count=more))
    return lines


def _facts(report: "Inspection") -> list[str | Message]:
    holding = [name for name, holds in report.sheets.items() if holds]
    others = [name for name in report.sheets if name not in (*holding, report.sheet)]
    scales = [Message("per {scale:,g}", scale=scale) for scale in report.scales]
    facts = {
        Message("Read as"): report.kind,
        Message("Publisher"): report.publisher,
        Message("Sheet shown"): report.sheet,
        Message("Sheets of {kind}", kind=report.kind): some_of(holding),
        Message("Other sheets"): some_of(others),
        Message("Cells"): report.cells,
        Message("Scale"): in_turn(scales or [Message("none in the header")], ", "),
        Message("Sexes"): some_of(report.sexes) or Message("none found"),
        Message("Unknown columns"): some_of(report.unknown),
    }
    return [in_turn([label, value], ": ") for label, value in facts.items() if value]


def _outcome(report: "Inspection") -> list[str | Message]:
    lines: list[str | Message] = [
        report.summary or Message("It cannot be read yet. {fault}", fault=report.problem)
    ]
    lines += [Message("Warning: {warning}", warning=warning) for warning in report.warnings]
    flags = list(filter(None, map(as_option, report.options)))
    if flags:
        lines += ["", Message("Options to try:"), *(f"  {flag}" for flag in flags)]
    names = [option.name for option in report.options if option.name != "roles"]
    if len(set(names)) < len(names):
        lines.append(
            Message("Where an option is listed with several values, choose the one that is true.")
        )
    lines += [hint for word, hint in _TO_FILL_IN.items() if any(word in flag for flag in flags)]
    return lines
