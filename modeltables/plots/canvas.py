"""Axes, legends and files."""

import os
import re
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from modeltables._atomic import whole_file
from modeltables._errors import ModelTablesError, import_extra, warn
from modeltables._messages import Message, in_turn
from modeltables.table.error_labels import without_errors
from modeltables.table.keys import SEXES, Keys
from modeltables.table.names import sex_name

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_NAMED = 10
_MOST_DRAWN = 6000
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b-\x1f\x7f\ud800-\udfff\ufffe\uffff]")

AGE, YEAR, OBSERVED = Message("Age"), Message("Year"), Message("observed")


def prepare(ax: "Axes | None", xlabel: Message | str, ylabel: Message | str) -> "Axes":
    """Axes with their titles. A title that is a plain text is the name of an entry."""
    if ax is None:
        ax = import_extra("matplotlib.pyplot", "plot").subplots(layout="constrained")[1]
    ax.set(xlabel=str(xlabel), ylabel=str(ylabel), axisbelow=True)
    ax.grid(color="0.9")
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def names(keys: Keys) -> list[str]:
    """For a legend: the sex, and the few labels that best tell the tables apart."""
    labels = without_errors(keys).labels
    telling = {k: v for k, v in labels.items() if len(set(v.flat)) > 1} or labels
    if len(telling) > 3:  # of the codes and names of one place, the longest is the name
        by_length = sorted(telling, key=lambda name: len(str(labels[name].flat[0])))
        firsts = (np.unique(labels[name].astype(str), return_index=True)[1] for name in by_length)
        best = dict(zip((frozenset(rows.tolist()) for rows in firsts), by_length, strict=True))
        telling = {k: v for k, v in telling.items() if k in best.values()}
    short = keys.only(list(telling)[:3])
    return [name_of(short, row) for row in range(keys.size)]


def name_of(keys: Keys, row: int) -> str:
    """One table's labels, and its sex in the language in force."""
    return str(in_turn([keys.name(row)]))


def sex_in_words(sex: str) -> str:
    return str(in_turn([sex_name(sex)]))


def style(number: int, count: int, name: Message | str) -> dict[str, Any]:
    """A few lines get a colour and a name each; a crowd is told apart by sex alone."""
    if count > _MOST_DRAWN:
        raise ModelTablesError(
            "a plot takes {most:,} tables at most, not {count:,}.", most=_MOST_DRAWN, count=count
        )
    if count > _MOST_NAMED:
        sexes = list(map(sex_in_words, SEXES))
        parts = re.split("[,:] ", str(name))
        sex = next((at for at, word in enumerate(sexes) if word in parts), 0)
        look = {"color": f"C{sex}", "alpha": max(count**-0.4, 0.1), "linewidth": 0.8}
        return {**look, "label": sexes[sex] if name else None}
    return {"color": f"C{number}", "label": as_text(name)}


def as_text(label: Message | str) -> str:
    """A user's label, in a form that matplotlib shows as it is and that an SVG file can hold."""
    label = _NOT_IN_XML.sub(" ", str(label)).replace("$", r"\$")  # a $ would start mathematics
    return f" {label}" if label.startswith("_") else label  # a legend would hide it


def percent(level: float) -> str:
    return f"{100 * level:.10g}%"


def band(ax: "Axes", ages: Any, limits: Any, look: dict[str, Any], level: float | None) -> None:
    """Shade between a line's limits. With a `level`, the legend names the interval."""
    label = None if level is None else str(Message("{level} interval", level=percent(level)))
    alpha = 0.2 * look.get("alpha", 1)
    ax.fill_between(ages, *limits, label=label, color=look["color"], alpha=alpha, linewidth=0)


def plain_log(axis: Any) -> None:
    """A logarithmic axis with 0.001 for its ticks, rather than a power of ten."""
    axis.set_major_formatter("{x:g}")
    axis.set_minor_formatter("")


def finish(ax: "Axes") -> "Axes":
    lines, labels = ax.get_legend_handles_labels()
    if distinct := dict(zip(labels, lines, strict=True)):
        ax.legend(distinct.values(), distinct.keys(), frameon=False)
    return ax


def save(draw: Callable[..., object], path: str | os.PathLike[str]) -> None:
    """Write what `draw(ax=...)` draws, with no need of a screen."""
    figure = import_extra("matplotlib.figure", "plot").Figure((7.5, 4.8), layout="constrained")
    draw(ax=figure.add_subplot())
    with whole_file(path) as scratch, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # matplotlib warns once for each letter
        figure.savefig(scratch, format=Path(path).suffix[1:].lower(), dpi=130)
    if _lacks_letters(figure):
        warn("the plot's font lacks some letters of the labels, so they are drawn as boxes.")


def _lacks_letters(figure: Any) -> bool:
    from matplotlib.font_manager import FontProperties, findfont, get_font
    from matplotlib.text import Text

    for text in figure.findobj(Text):
        if not text.get_text().isascii():
            families = text.get_fontproperties().get_family()
            fonts = [get_font(findfont(FontProperties(family=[name]))) for name in families]
            for letter in text.get_text().replace("\n", ""):
                if not any(font.get_char_index(ord(letter)) for font in fonts):
                    return True
    return False
