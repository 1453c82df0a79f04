"""Published ways from death rates to probabilities. Rates have shape (rows, closed groups)."""

import numpy as np

from modeltables._errors import ModelTablesError
from modeltables.table.ages import describe_ages
from modeltables.table.arrays import Array


def reed_merrell(mx: Array, ages: Array) -> Array:
    """The hazards of Reed and Merrell (1939)."""
    n = np.diff(ages)
    return np.asarray(n * mx + 0.008 * n**3 * mx**2)


def arriaga(mx: Array, ages: Array) -> tuple[Array, slice]:
    """The hazards of Arriaga (1968), and the groups that his formula reaches.

    The others follow Reed and Merrell. Where rates are too irregular, a hazard is NaN.
    """
    first = int(np.searchsorted(ages, 5))
    m = mx[:, first:]
    if m.shape[1] < 4 or (np.diff(ages[first:]) != 5).any():
        raise ModelTablesError(
            "Arriaga's conversion needs four or more closed groups of five years from age 5 on, "
            "but the ages are {ages}.",
            ages=describe_ages(ages),
        )
    # The force of mortality at the start of each group, with wide rates as means of their parts.
    start = (3 * m[:, 0] + 13 * m[:, 1] - 5 * m[:, 2] + m[:, 3]) / 12
    later = (7 * (m[:, 1:-2] + m[:, 2:-1]) - m[:, :-3] - m[:, 3:]) / 12
    with np.errstate(divide="ignore", invalid="ignore"):
        force = np.column_stack([start, later])
        rise = np.diff(np.log(np.where(force > 0, force, np.nan)))
        mean = force[:, :-1] * np.where(rise == 0, 1, np.expm1(rise) / rise)
    hazard, own = reed_merrell(mx, ages), slice(first + 1, mx.shape[1] - 2)
    hazard[:, own] = 5 * mean
    return hazard, own
