"""Which rows of a file belong to which of two censuses, and when those were taken."""

import re
from datetime import date

import numpy as np
import pandas as pd

from modeltables._errors import ModelTablesError, warn
from modeltables._messages import Setting
from modeltables.table.arrays import Array
from modeltables.table.identity import is_time
from modeltables.table.labels import some_of

_NEAR = 1.5  # years between a census's label and its exact date


def year_of(text: str) -> float:
    """The time that 2000.3, "Censo 2000", 2000-04-12 or 12/04/2000 stands for, or else NaN."""
    if found := re.fullmatch(r"\D*((?:1[7-9]|2[0-2])\d\d(?:[.,]\d+)?)\D*", text):
        return float(found[1].replace(",", "."))
    if found := re.fullmatch(r"(\d{4})-(\d\d)-(\d\d)(?:[ T].*)?", text.strip()):
        year, month, day = map(int, found.groups())
    elif found := re.fullmatch(r"(\d\d?)[-/.](\d\d?)[-/.](\d{4})", text.strip()):
        day, month, year = map(int, found.groups())
        if month > 12:
            day, month = month, day
        elif month != day <= 12:
            warn(
                'in the date "{date}", the day is taken to come first.',
                remedy="If it does not, give the dates with {years}.",
                date=text,
                years=Setting("years"),
            )
    else:
        return np.nan
    try:
        return round(year + (date(year, month, day) - date(year, 1, 1)).days / 365.25, 3)
    except ValueError:
        return np.nan


def find_censuses(
    keys: pd.DataFrame, years: tuple[float, float] | None
) -> tuple[str, Array, tuple[float, float]]:
    """The label that tells the censuses apart, each row's census (0, 1 or -1), and their dates."""
    for name in sorted(keys.columns[:-1], key=lambda name: not is_time(name)):
        codes, labels = pd.factorize(keys[name].astype(str))
        dates = np.array([year_of(label) for label in labels])
        if np.isnan(dates).any():
            continue
        if years is None and len(dates) == 2:
            years = float(dates.min()), float(dates.max())
        misses = np.abs(dates[:, None] - (years or np.inf))
        if years is None or (misses.min(axis=0) > _NEAR).any() or len(dates) < 2:
            raise ModelTablesError(
                "a fit needs two censuses, but the file has these: {dates}.",
                remedy="Choose two of them with {years}.",
                dates=some_of(labels),
                years=Setting("years"),
            )
        first, second = misses.argmin(axis=0)
        return name, np.select([codes == first, codes == second], [0, 1], -1), years
    if years is not None and "series" in keys and keys["series"].nunique() == 2:
        return "series", pd.factorize(keys["series"])[0], years  # two columns, the earlier first
    raise ModelTablesError(
        "it does not say when the censuses were taken. Add a column year, or put the years in the "
        "headers of the counts.",
        remedy="If it has just two columns of counts, {years} is enough.",
        years=Setting("years"),
    )
