"""How a fit to two censuses, and a measure of completeness, are shown."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from modeltables._catalogues import ENGLISH, speaking
from modeltables._messages import Message
from modeltables.table.arrays import Columns
from modeltables.table.keys import beside
from modeltables.table.life_table import LifeTable, core

if TYPE_CHECKING:
    import pandas as pd

FIT_STYLES = dict.fromkeys(
    ("completeness", "completeness_low", "completeness_high", "coverage", "ggb", "seg", "hybrid"),
    ".3f",
)
COMPLETENESS_STYLES = {
    **dict.fromkeys(("completeness", "coverage", "ratio"), ".3f"),
    **dict.fromkeys(("growth", "registered", "implied", "residual"), ".5f"),
    "age": ".0f",
}
CAUTION = Message(
    "completeness does not hold under age 5, and coverage is mixed with any unknown migration."
)
CHILDHOOD = Message(
    "childhood, and so e0, comes mostly from the model. If you know 5q0, give it as an entry."
)


def describe(counts: Mapping[str, Any]) -> list[Message]:
    """Sentences for a heading, on what `read_censuses` gave."""
    sentences = []
    if isinstance(counts.get("years"), tuple):
        first, second = counts["years"]
        sentences.append(
            Message("The censuses are dated {first:g} and {second:g}.", first=first, second=second)
        )
    if np.any(counts.get("migrants", 0)):
        sentences.append(Message("The net migrants are taken into account."))
    return sentences


def caution(counts: Mapping[str, Any]) -> Message:
    """What a completeness that was measured on these counts cannot say."""
    if counts["second"] is None:
        return Message("completeness does not hold under age 5.")
    return CAUTION


def fitted_completeness(tables: LifeTable) -> Columns:
    """For each table, the joint fit's completeness beside those of the classical methods."""
    fitted = core(tables)
    measures = {name: fitted.detail(name).ravel() for name in FIT_STYLES if name in fitted.details}
    return beside(fitted.keys.columns(), measures)


def corrections(tables: LifeTable) -> str:
    """The completeness by which each table is corrected. It is for a file, so it is in English."""
    fitted = core(tables)
    names = ("completeness", "completeness_low", "completeness_high")
    shares = zip(*(fitted.detail(name).ravel() for name in names), strict=True)
    lines = ["the tables are corrected for this completeness of the register, with its 95% limits:"]
    with speaking(ENGLISH):
        for row, (share, low, high) in enumerate(shares):
            lines.append(f"{fitted.keys.name(row)}: {share:.3f} ({low:.3f} to {high:.3f})")
    return "\n".join(lines)


def without_ages(points: "pd.DataFrame") -> "pd.DataFrame":
    """One row for each area and method, from the frame of `completeness(..., by_age=True)`."""
    return points[points.columns[: points.columns.get_loc("age")]].drop_duplicates()
