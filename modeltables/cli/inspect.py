"""modeltables inspect"""

from typing import TYPE_CHECKING, Any

import click
import numpy as np

from modeltables.cli import options, reading
from modeltables.cli.help import Command
from modeltables.cli.wording import as_option, worded
from modeltables.report.text import aligned
from modeltables.table.labels import some_of

if TYPE_CHECKING:
    from modeltables.files.inspection import Inspection

_COLUMNS_SHOWN, _COLUMNS_LISTED, _CELL = 10, 30, 14
_TO_FILL_IN = {
    "COLUMN": "Replace COLUMN by the letter or the header of a column.",
    "MEASURE": "Replace MEASURE by qx, mx, lx, deaths, exposure or ignore.",
    "ENTRY": "Replace ENTRY by an entry such as 5q0 or e0.",
    "SEX": "Replace SEX by male, female or both.",
}


@click.command("inspect", cls=Command)
@options.choice(
    "--kind",
    ("tables", "counts", "censuses", "entries", "contracts", "fertility"),
    "What the file holds. Default: what its first rows show.",
)
@reading.indicator
@reading.tables_file
def command(file: str, kind: str | None, **given: Any) -> None:
    """Show how a file is read, and how to correct that.

    Correct the reading with --cells and --role, then give the same options to any other command.

    In --role COLUMN=ROLE, the column is a header, a letter, or a range of letters such as B:D.
    The role is age, width, sex, year, label, indicator, unit, bound, values or ignore; a measure
    (qx, mx, lx, px, dx, ax, Lx, Tx, ex, deaths or exposure); or an entry such as 5q0. A sex, a
    year or a unit may follow a measure or an entry, as in "qx, male, per 1000".

    A row of the header can have a role too, as in --role "row 2=sex". The number is the one that
    is shown at the left. The role is age, sex, year, label or ignore.

    \b
    Examples:
      modeltables inspect download.xlsx
      modeltables inspect download.xlsx --cells A4:H115 --role A=age --role C=qx,male
    """
    from modeltables.files.inspection import inspect_file

    found = inspect_file(file, kind, **given)
    parts = (_cells(found), _columns(found), _facts(found), _outcome(found))
    click.echo("\n\n".join("\n".join(lines) for lines in parts if lines))


def _short(text: str, length: int) -> str:
    text = " ".join("".join(c if c.isprintable() else " " for c in text).split())
    return text if len(text) <= length else f"{text[: length - 3]}..."


def _cells(found: "Inspection") -> list[str]:
    grid = {"": np.array([line for line, _ in found.rows], int)}
    for at, column in enumerate(found.columns[:_COLUMNS_SHOWN]):
        grid[column.letter] = np.array([_short(cells[at], _CELL) for _, cells in found.rows])
    more = len(found.columns) - _COLUMNS_SHOWN
    lines = aligned(grid)
    if more > 0:
        lines.append(f"(Columns that are not shown: {more:,}.)")
    return lines


def _columns(found: "Inspection") -> list[str]:
    listed, more = found.columns[:_COLUMNS_LISTED], len(found.columns) - _COLUMNS_LISTED
    grid = {
        "Column": np.array([column.letter for column in listed]),
        "Role": np.array([column.role for column in listed]),
        "Header": np.array([_short(column.header, 60) for column in listed]),
    }
    lines = aligned(grid)
    if more > 0:
        lines.append(f"(Columns that are not listed: {more:,}.)")
    return lines


def _facts(found: "Inspection") -> list[str]:
    others = [name for name, held in found.sheets.items() if not held and name != found.sheet]
    facts = {
        "Read as": found.kind,
        "Publisher": found.publisher,
        "Sheet shown": found.sheet,
        f"Sheets of {found.kind}": some_of(name for name, held in found.sheets.items() if held),
        "Other sheets": some_of(name for name in others),
        "Cells": found.cells,
        "Scale": some_of(f"per {scale:,g}" for scale in found.scales) or "none in the header",
        "Sexes": some_of(found.sexes) or "none found",
        "Unknown columns": some_of(found.unknown),
    }
    return [f"{name}: {value}" for name, value in facts.items() if value]


def _outcome(found: "Inspection") -> list[str]:
    if found.summary:
        lines = [worded(found.summary)]
    else:
        lines = [f"It cannot be read yet. {worded(found.problem)}"]
    lines += [f"Warning: {worded(message)}" for message in found.warnings]
    flags = list(filter(None, map(as_option, found.options)))
    if flags:
        lines += ["", "Options to try:", *(f"  {flag}" for flag in flags)]
    names = [option.name for option in found.options if option.name != "roles"]
    if len(set(names)) < len(names):
        lines.append("Where an option is listed with several values, choose the one that is true.")
    lines += [hint for word, hint in _TO_FILL_IN.items() if any(word in flag for flag in flags)]
    return lines
