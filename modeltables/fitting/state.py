"""The unknowns of a fit: the log hazard of each closed group, and the log of the open one's ex."""

from typing import NamedTuple

import numpy as np

from modeltables.table.arrays import Array, to_quotient
from modeltables.table.conventions import closed_ax
from modeltables.table.keys import Keys
from modeltables.table.tables import Ending, Tables

_OLD_SLOPE = 0.09  # of the log hazard, for each year of age
_SLOPES = ([0.5, 3, 7, 25, 40], [-4, -0.35, 0, 0, _OLD_SLOPE])  # by the middle age of a group


class State(NamedTuple):
    """Some tables as they stand during a fit. Arrays have shape (groups, rows)."""

    hazard: Array
    ax: Array
    open_ex: Array

    @staticmethod
    def of(unknowns: Array, ages: Array, sex: Array) -> "State":
        values = np.exp(unknowns.T)
        return State(values[:-1], closed_ax(values[:-1], ages, sex, "modern"), values[-1])

    @property
    def qx(self) -> Array:
        return to_quotient(self.hazard)

    def hazards(self) -> Array:
        """With, for the open group, the yearly hazard at its start that gives its expectancy."""
        return np.vstack([self.hazard, 1 / (self.open_ex * (1 + 0.095 * self.open_ex))])


class Weighed(NamedTuple):
    """What some observations say of a state, as a problem of weighted least squares."""

    slopes: Array  # (rows, observations, unknowns): of each expected value
    weights: Array  # (rows, observations): one over the variance
    weighted_misses: Array  # (rows, observations): the weight, times observed less expected


def as_tables(unknowns: Array, ages: Array, keys: Keys) -> Tables:
    """A row of NaN gives a table of NaN."""
    values, shape = np.exp(unknowns), (*keys.batch, len(ages))
    qx, ax = to_quotient(values), np.full(values.shape, np.nan)
    qx[:, -1] = np.where(np.isnan(values[:, -1]), np.nan, 1)
    ax[:, -1] = values[:, -1]
    ending = Ending(source=np.array("fitted"))
    return Tables(ages, qx.reshape(shape), keys, given_ax=ax.reshape(shape), ending=ending)


def cumulative_weights(ages: Array, exact_ages: Array) -> Array:
    """Weights that turn `State.hazards` into the cumulative hazard at exact ages."""
    widths = np.diff(ages)
    slopes = np.interp(ages[:-1] + widths / 2, *_SLOPES) + 1e-9
    years_in_closed = (exact_ages[:, None] - ages[:-1]).clip(0, widths)
    years_in_open = (exact_ages - ages[-1]).clip(0)
    return np.column_stack(
        [
            np.expm1(slopes * years_in_closed) / np.expm1(slopes * widths),
            np.expm1(_OLD_SLOPE * years_in_open) / _OLD_SLOPE,
        ]
    )
