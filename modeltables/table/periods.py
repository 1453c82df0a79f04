"""Labels of time, read as years."""

import re
from collections.abc import Mapping

import numpy as np

from modeltables.table.arrays import Array
from modeltables.table.identity import time_labels

_PERIOD = r"(\d{1,4}(?:\.\d+)?)(?:\s*[-/\N{EN DASH}]\s*(\d{4}|\d\d))?"


def dates_of(labels: Mapping[str, Array]) -> list[Array]:
    """The first and last year of each table, as (2, rows), from each label that gives them."""
    dates = []
    for name in time_labels(labels):
        texts, positions = np.unique(labels[name].astype(str), return_inverse=True)
        periods = [period for period in map(period_of, texts) if period is not None]
        if len(periods) == len(texts):
            dates.append(np.reshape(periods, (-1, 2)).T[:, positions.ravel()])
    return dates


def period_of(label: object) -> tuple[float, float] | None:
    """The first and last year of a label such as 1995, 1995-2000 or 1995-00."""
    period = re.fullmatch(_PERIOD, str(label).strip())
    if period is None:
        return None
    first, last = float(period[1]), float(period[2] or period[1])
    return first, first + (last - first) % 100
