"""The values of a download, in a frame with one row a cell, and from there to one row a table."""

import numpy as np
import pandas as pd

from modeltables._messages import Message, Setting
from modeltables.files.formats.chunk import Chunk, LineError, by_word
from modeltables.files.layout.layout import Column
from modeltables.files.vocabulary.numerals import read_decimal
from modeltables.table.arrays import Array, quantile
from modeltables.table.entries import is_entry

# Names that no label can have.
LINE, ENTRY, VALUE, FAULT = "\0line", "\0entry", "\0value", "\0fault"
BOUNDS = ("se", "low", "high")


def numbers_in(chunk: Chunk, column: Column) -> Array:
    """Infinite where a cell is not a number."""

    def number(cell: object) -> float:
        if isinstance(cell, str) and cell.rstrip().endswith("]"):  # WHO's 48.0 [46.7-49.6]
            cell = cell.partition("[")[0]
        value = read_decimal(cell)
        return np.inf if value is None else value

    return by_word(chunk.columns[column.index], number, float)


def faults_in(chunk: Chunk, column: Column, bad: Array) -> Array:
    faults = np.full(len(bad), None, object)
    for at in np.flatnonzero(bad):
        faults[at] = Message(
            'line {line}, column {column}: "{cell}" is not a number. Correct it or empty it.',
            line=chunk.lines[at],
            column=column.name,
            cell=chunk.columns[column.index][at],
        )
    return faults


def check_values(cells: pd.DataFrame) -> None:
    if FAULT in cells and len(faults := cells[FAULT].dropna()):
        raise LineError(faults.iloc[0])
    large = cells[cells[VALUE] > 1]
    for _, row in large[large[ENTRY].str.contains("q")].iterrows():
        raise LineError(
            "line {line}: {entry} would be {value:g}, which is not a probability.",
            remedy="If the values are per 1,000, add {scale}; if percentages, 100.",
            line=row[LINE],
            entry=row[ENTRY],
            value=row[VALUE],
            scale=Setting("scale", 1000),
        )


def limits_as_errors(frame: pd.DataFrame, level: float | None) -> pd.DataFrame:
    """Only 95% limits are kept as limits."""
    if level is None or level == 0.95:
        return frame
    for entry in list(filter(is_entry, frame)):
        if f"{entry}_low" in frame and f"{entry}_high" in frame:
            width = frame.pop(f"{entry}_high") - frame.pop(f"{entry}_low")
            frame[f"{entry}_se"] = width / (2 * quantile(level))
    return frame


def one_row_a_table(cells: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    cells = cells.sort_values(LINE, kind="stable")
    table = cells.groupby(keys, sort=False).ngroup().to_numpy()
    frame = cells.iloc[np.unique(table, return_index=True)[1]][[*keys, LINE]]
    columns = {}
    for entry, rows in cells.groupby(ENTRY, sort=False).indices.items():
        rows = rows[cells[VALUE].notna().to_numpy()[rows]]
        if (twice := pd.Series(table[rows]).duplicated().to_numpy()).any():
            lines = cells[LINE].to_numpy()[rows[table[rows] == table[rows][twice][0]]]
            raise LineError(
                "line {line}: {entry} is given twice for the same labels, first on line {first}.",
                remedy="If a column tells the two apart, keep it with {label}. "
                "If not, leave one out.",
                line=lines[1],
                entry=entry,
                first=lines[0],
                label=Setting("roles", {"COLUMN": "label"}),
            )
        for part in (VALUE, *(f"\0{bound}" for bound in BOUNDS)):
            values = cells[part].to_numpy()[rows] if part in cells else np.zeros(0)
            if part == VALUE or not np.isnan(values).all():
                name = entry if part == VALUE else f"{entry}_{part[1:]}"
                columns[name] = np.full(len(frame), np.nan)
                columns[name][table[rows]] = values
    blank = [name for name in keys if (frame[name] == "").all()]
    return frame.drop(columns=blank).reset_index(drop=True).assign(**columns)
