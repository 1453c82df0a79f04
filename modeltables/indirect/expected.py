"""The shares of children and of parents who would be dead, under a path of model tables."""

import numpy as np

from modeltables.indirect import births
from modeltables.indirect.inquiry import WIDTH
from modeltables.indirect.ladder import LAST_AGE, Ladder
from modeltables.indirect.path import Expected, weights_of_knots
from modeltables.table.arrays import Array

_RESPONDENTS = np.arange(5, 50) + 0.5  # their ages
_PARENTS = np.arange(18, 114)  # the ages that they have, or would have, at the inquiry
_PARENTS_YEARS = np.arange(51)  # whole years before the inquiry
_PREGNANCY = 0.75


class Cohorts:
    """The hazards that some cohorts have met at each earlier time.

    `hazards` is (rungs, cells of age), and `cells` gives each cohort's cell as (times, cohorts).
    A negative cell is a time before the cohort's birth.
    """

    def __init__(self, ladder: Ladder, hazards: Array, cells: Array, years_ago: Array) -> None:
        self._ladder, self._times = ladder, np.arange(len(years_ago))
        self.knots = weights_of_knots(years_ago)
        met = hazards[:, cells.clip(0)]
        self._hazards = (met * (cells >= 0)).swapaxes(0, 1).copy()
        self._growth = np.diff(np.log(met), axis=0).swapaxes(0, 1) / ladder.step
        self._growth = np.ascontiguousarray(self._growth)

    def along(self, path: Array) -> tuple[Array, Array]:
        """The hazards, and their slopes in the level of their time: (rows, times, cohorts)."""
        rung, steps = self._ladder.place(path @ self.knots.T)
        growth = self._growth[self._times, rung]
        hazards = growth * (steps.clip(-40, 15) * self._ladder.step)[..., None]
        np.exp(hazards, out=hazards)
        hazards *= self._hazards[self._times, rung]
        growth *= hazards
        return hazards, growth


def cohorts_of_children(ladder: Ladder) -> Cohorts:
    ends = births.YEARS_AGO  # of the cells of age: a child is as old as its birth is long ago
    cumulative = np.cumsum(ladder.hazards, axis=1)
    whole_years = ends.astype(int)
    so_far = cumulative[:, whole_years] - ladder.hazards[:, whole_years] * (1 - ends % 1)
    # Infant deaths crowd into the first weeks, as a power of age that gives the table's own a0.
    power = (ladder.infant_ax / (1 - ladder.infant_ax))[:, None]
    so_far[:, ends < 1] = ladder.hazards[:, :1] * ends[ends < 1] ** power
    cells = np.arange(births.CELLS) - np.arange(births.CELLS)[:, None]
    return Cohorts(ladder, np.diff(so_far, axis=1, prepend=0), cells, births.YEARS_AGO)


def cohorts_of_parents(ladder: Ladder) -> Cohorts:
    cells = (_PARENTS - _PARENTS_YEARS[:, None] - 1).clip(0, LAST_AGE - 1)
    return Cohorts(ladder, ladder.hazards, cells, _PARENTS_YEARS + 0.5)


def children_dead(cohorts: Cohorts, times_of_births: Array, excess: Array) -> Expected:
    """`excess` is the mortality of each group's children, over that of all children."""

    def expected(path: Array, rows: Array) -> tuple[Array, Array]:
        hazards, slopes = cohorts.along(path)
        living = times_of_births[rows] * np.exp(-hazards.sum(axis=1))[:, None]
        by_knot = living @ (cohorts.knots.T @ slopes).swapaxes(1, 2)
        return excess * (1 - living.sum(axis=2)), excess[:, None] * by_knot

    return expected


def parents_dead(cohorts: Cohorts, mean_age: Array, are_fathers: bool) -> Expected:
    """`mean_age` is that of the parents at the respondents' births, as (rows, groups)."""
    parents = _ages_of_parents(mean_age, are_fathers)
    since = _RESPONDENTS + _PREGNANCY if are_fathers else _RESPONDENTS
    at_risk = (since[:, None] - _PARENTS_YEARS).clip(0, 1)  # (respondents, times)

    def in_groups(by_age: Array) -> Array:
        return np.asarray(by_age.reshape(len(by_age), -1, WIDTH, *by_age.shape[2:]).mean(axis=2))

    def expected(path: Array, rows: Array) -> tuple[Array, Array]:
        hazards, slopes = cohorts.along(path)
        living = np.exp(-at_risk @ hazards)  # (rows, respondents, parents)
        living *= parents[rows]
        by_time = (living @ slopes.swapaxes(1, 2)) * at_risk
        return 1 - in_groups(living.sum(axis=2)), in_groups(by_time) @ cohorts.knots

    return expected


def _ages_of_parents(mean_age: Array, are_fathers: bool) -> Array:
    """For the respondents of each age, the share of their parents in each cohort."""
    if are_fathers:
        first_age, deviation = 15, 0.35 * mean_age - 3
    else:
        first_age, deviation = 12, 0.15 * mean_age + 2.4
    years = np.arange(len(_PARENTS) + 1) + 0.5  # from the first age to the birth
    density = births.gamma_shape(years, (mean_age - first_age)[..., None], deviation[..., None])
    density[..., -1] = 0  # for the cohorts that were too young
    cells = np.floor(_PARENTS - _RESPONDENTS[:, None] - first_age).astype(int).clip(-1)
    shares = density[:, np.arange(len(_RESPONDENTS))[:, None] // WIDTH, cells]
    return np.ascontiguousarray(shares / shares.sum(axis=2, keepdims=True))
