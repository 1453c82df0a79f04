"""A result as text and a picture, in the command's own formats."""

import base64
import io
import re
import warnings
from typing import Any, NamedTuple

import numpy as np
from matplotlib import rc_context
from matplotlib.figure import Figure

from modeltables.cli.terminal import STYLES, about, aligned
from modeltables.table.arrays import Columns
from modeltables.table.entries import is_entry, parse_entry
from modeltables.table.life_table import LifeTable, core
from modeltables.web.result import Result, columns_of

MOST_LISTED = 500
_STYLES = {**STYLES, "error": ".4f", "years_error": ".3f"}
_DOTS = 96  # to an inch of the screen
_LOOK: Any = {
    "svg.fonttype": "none",
    "font.size": 9.5,
    "axes.edgecolor": "0.6",
    "legend.edgecolor": "none",
}
_WORDS = {
    "e0": "life expectancy at birth",
    "1q0": "infant mortality",
    "5q0": "under-five mortality",
    "45q15": "adult mortality",
}


class Grid(NamedTuple):
    names: list[str]
    numeric: list[bool]
    rows: list[tuple[str, ...]]


class Headline(NamedTuple):
    name: str
    meaning: str
    value: str
    unit: str
    limits: str


class Picture(NamedTuple):
    address: str
    width: int
    height: int


class Shown(NamedTuple):
    """One table of a result."""

    name: str
    headlines: list[Headline]
    notes: list[str]  # on the infant adjustment or the fit
    facts: list[str]
    grid: Grid


def grid(columns: Columns) -> Grid:
    cells = [_texts(name, values) for name, values in columns.items()]
    numeric = [values.dtype.kind in "fiu" for values in columns.values()]
    return Grid(list(columns), numeric, list(zip(*cells, strict=True)))


def listing(tables: LifeTable) -> Grid:
    """One row for each of the first tables of a batch."""
    return grid(columns_of(tables[:MOST_LISTED], summary=True))


def shown(result: Result, row: int) -> Shown:
    table = result.table(row)
    columns = columns_of(table, interval=result.level)
    by_age = {name: columns[name] for name in list(columns)[list(columns).index("age") :]}
    by_age.pop("ending", None)
    summary = columns_of(table, summary=True)
    names = [name for name in summary if is_entry(name) and name not in table.labels]
    headlines = [_headline(name, summary[name], by_age, result.per_mille) for name in names]
    name, (first, closing, *notes) = core(result.tables).keys.name(row), about(table)
    return Shown(name, headlines, notes, [first, closing], grid(by_age))


def picture(result: Result, row: int, space: int) -> Picture:
    """The plot, drawn for a space that many pixels wide."""
    width, height = min(max(space, 280), 1100), min(max(round(0.42 * space), 320), 380)
    file = io.StringIO()
    with rc_context(_LOOK), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # the browser sets the text, in its own fonts
        figure = Figure((width / _DOTS, height / _DOTS))
        # Measuring the labels to fit the margins would double the time.
        figure.subplots_adjust(76 / width, 44 / height, 1 - 12 / width, 1 - 8 / height)
        result.plot(row, ax := figure.add_subplot())
        if legend := ax.get_legend():  # it covers the lines of the grid
            legend.set_frame_on(True)
        figure.savefig(file, format="svg")
    valid = re.sub(r"[\x00-\x08\x0b-\x1f]", " ", file.getvalue())
    coded = base64.b64encode(valid.encode()).decode()
    return Picture(f"data:image/svg+xml;base64,{coded}", width, height)


def _texts(name: str, values: np.ndarray) -> list[str]:
    return [text.strip() for text in aligned({name: values}, _STYLES)[1:]]


def _headline(name: str, value: np.ndarray, by_age: Columns, per_mille: bool) -> Headline:
    entry = parse_entry(name)
    column, at = "qx" if entry.is_quotient else "ex", by_age["age"] == entry.start
    if entry.is_quotient:  # only an entry that is one row of the table has limits
        at &= by_age["n"] == entry.stop - entry.start
    limits = [by_age[own][at] for own in (f"{column}_low", f"{column}_high") if own in by_age]
    figures, unit = np.concatenate([value, *limits]), "" if entry.is_quotient else "years"
    if per_mille and entry.is_quotient:
        column, figures, unit = "ex", 1000 * figures, "per 1,000"  # three decimals keep each digit
    first, *ends = _texts(column, figures)
    limited = " to ".join(ends) * (len(set(ends)) > 1)  # an entry that was given is exact
    return Headline(
        name, _WORDS.get(name, f"life expectancy at {entry.start}"), first, unit, limited
    )
