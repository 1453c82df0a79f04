"""A result as text and a picture."""

import base64
import io
import textwrap
import warnings
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from matplotlib import rc_context
from matplotlib.figure import Figure

from modeltables._api import contents_of
from modeltables._messages import Message, in_turn
from modeltables.report import columns as report_columns
from modeltables.report.headings import heading
from modeltables.report.models import describe
from modeltables.report.text import as_texts
from modeltables.table.arrays import Columns
from modeltables.table.entries import Entry, is_entry, parse_entry
from modeltables.table.figures import headline_entries
from modeltables.table.identity import ERROR_LABEL
from modeltables.table.life_table import core
from modeltables.web.result import Frame, Plot, Result
from modeltables.web.store import Built

MOST_LISTED = 500
_DOUBTFUL = "extrapolated"
_DOTS = 96  # to an inch of the screen
_LETTER = 0.72  # the mean width of a letter in pixels, for each point of its size
_NARROW = 480  # pixels, as are the next two
_BESIDE_LEGEND = 60  # for its margins and the sample of a line
_LINE = 20  # of a legend
_LOOK: Any = {
    "svg.fonttype": "none",
    "font.size": 9.5,
    "axes.edgecolor": "0.6",
    "legend.edgecolor": "none",
}
_WORDS = {
    "e0": Message("life expectancy at birth"),
    "1q0": Message("infant mortality"),
    "5q0": Message("under-five mortality"),
    "45q15": Message("adult mortality"),
}


class Grid(NamedTuple):
    names: list[str]
    numeric: list[bool]
    rows: list[tuple[str, ...]]
    is_cut: bool = False  # whether there are more rows

    def is_doubtful(self, row: int) -> bool:
        return "status" in self.names and self.rows[row][self.names.index("status")] == _DOUBTFUL


class Headline(NamedTuple):
    name: str
    meaning: Message
    value: str
    unit: Message | str
    limits: Message | None

    @property
    def sentence(self) -> Message:
        return Message("{name} is {value} {unit}", name=self.name, value=self.value, unit=self.unit)


class Picture(NamedTuple):
    address: str
    width: int
    height: int


class Shown(NamedTuple):
    """One table of a result."""

    name: Message
    headlines: list[Headline]
    notes: list[Message]  # on the infant adjustment or the fit
    facts: list[Message]
    grid: Grid
    is_doubtful: bool


def grid(columns: Columns, styles: Mapping[str, str] | None = None) -> Grid:
    cells = [as_texts(name, values, styles) for name, values in columns.items()]
    numeric = [values.dtype.kind in "fiu" for values in columns.values()]
    return Grid(list(columns), numeric, list(zip(*cells, strict=True)))


def grid_of(frame: Frame, row: int) -> Grid:
    """The first of the rows that a frame has for the chosen area."""
    rows = frame.rows(row) if frame.rows else slice(None)
    columns = {name: values[rows] for name, values in frame.columns.items()}
    size = len(next(iter(columns.values()), ()))
    first = {name: values[:MOST_LISTED] for name, values in columns.items()}
    return grid(first, frame.styles)._replace(is_cut=size > MOST_LISTED)


def listing(result: Result) -> Grid | None:
    """One row for each of the first tables of a batch, or for each of the first areas."""
    if result.tables is None:
        return grid_of(result.areas, 0) if result.areas else None
    if result.size == 1:
        return None
    summary = report_columns.summary(result.tables[:MOST_LISTED], to_read=True)
    summary = {name: values for name, values in summary.items() if not ERROR_LABEL.fullmatch(name)}
    styles = {name: style for frame in result.frames for name, style in frame.styles.items()}
    styles = {name: style for name, style in styles.items() if not is_entry(name)}
    return grid(summary, styles)._replace(is_cut=result.size > MOST_LISTED)


def description(built: Built) -> str:
    return str(describe(contents_of(built.model)))


def shown(result: Result, row: int) -> Shown:
    table = result.table(row)
    by_age = report_columns.without_labels(report_columns.by_age(table, level=result.level))
    headlines = [
        _headline(name, table.entry(name), by_age, result.per_mille)
        for name in headline_entries(table.ages)
    ]
    first, convention, *notes = heading(table)
    name = in_turn([core(result.tables).keys.name(row)])
    return Shown(
        name, headlines, notes, [first, convention], grid(by_age), table.status == _DOUBTFUL
    )


def picture(plot: Plot, row: int, space: int) -> Picture:
    """The plot, drawn for a space that many pixels wide."""
    width, height = min(max(space, 280), 1100), min(max(round(0.42 * space), 320), 380)
    file = io.StringIO()
    with rc_context(_LOOK), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # the browser sets the text, in its own fonts
        figure = Figure((width / _DOTS, height / _DOTS))
        _set_margins(figure, width, height, top=8)
        plot.draw(row, ax := figure.add_subplot())
        for title, room in ((ax.xaxis.label, width - 64), (ax.yaxis.label, height - 36)):
            # A title may be too long for a telephone, above all in translation.
            fitting = room / (_LETTER * max(len(title.get_text()), 1))
            title.set_fontsize(min(_LOOK["font.size"], fitting))
        if (legend := ax.get_legend()) and width < _NARROW:
            height = _put_above(legend, width, height)
        elif legend:  # it covers the lines of the grid
            legend.set_frame_on(True)
        figure.savefig(file, format="svg")
    coded = base64.b64encode(file.getvalue().encode()).decode()
    return Picture(f"data:image/svg+xml;base64,{coded}", width, height)


def _set_margins(figure: Figure, width: int, height: int, top: int) -> None:
    """Measuring the labels to fit the margins would double the time."""
    figure.subplots_adjust(76 / width, 44 / height, 1 - 12 / width, 1 - top / height)


def _put_above(legend: Any, width: int, height: int) -> int:
    """In a narrow plot a legend would hide the data. The result is the new height."""
    letters = int((width - _BESIDE_LEGEND) / (_LETTER * _LOOK["font.size"]))
    top = 12
    for name in legend.get_texts():
        lines = textwrap.wrap(name.get_text(), letters)
        name.set_text("\n".join(lines))
        top += _LINE * len(lines)
    legend.set_loc("upper left")
    legend.set_bbox_to_anchor((0, 1), legend.figure.transFigure)
    legend.figure.set_figheight((height + top) / _DOTS)
    _set_margins(legend.figure, width, height + top, top)
    return height + top


def _headline(name: str, value: float, by_age: Columns, per_mille: bool) -> Headline:
    entry = parse_entry(name)
    figures = np.array([value, *_limits(entry, by_age)])
    unit: Message | str = ""
    if not entry.is_quotient:
        texts, unit = as_texts("ex", figures), Message("years")
    elif per_mille:  # three decimals keep each digit
        texts, unit = as_texts("ex", 1000 * figures), Message("per 1,000")
    else:
        texts = as_texts("qx", figures)
    limits = None
    if len(set(texts[1:])) > 1:  # an entry that was given is exact
        limits = Message("{low} to {high}", low=texts[1], high=texts[2])
    meaning = _WORDS.get(name, Message("life expectancy at {age}", age=entry.start))
    return Headline(name, meaning, texts[0], unit, limits)


def _limits(entry: Entry, by_age: Columns) -> list[float]:
    """Only an entry that is one row of the table has limits."""
    column = "qx" if entry.is_quotient else "ex"
    row = by_age["age"] == entry.start
    if entry.is_quotient:
        row &= by_age["n"] == entry.stop - entry.start
    names = (f"{column}_low", f"{column}_high")
    return [limit for name in names if name in by_age for limit in by_age[name][row]]
