"""A ladder: a model's tables by single years of age, evenly spaced in the level of one entry."""

from typing import NamedTuple

import numpy as np

from modeltables._errors import ModelTablesError
from modeltables.model.contents import Contents
from modeltables.query.answer import look_up
from modeltables.query.solve import EXTRAPOLATED
from modeltables.table.arrays import Array, to_hazard, to_quotient
from modeltables.table.life_table import LifeTable

LAST_AGE = 100
BOYS = 1.05 / 2.05  # their share of the births
_RUNGS = 80
_SPANS = {"5q0": (0.001, 0.6), "45q15": (0.015, 0.9)}


def level_of(probability: Array) -> Array:
    """The logarithm of the cumulative hazard."""
    return np.asarray(np.log(to_hazard(np.asarray(probability, float))))


def probability_of(level: Array) -> Array:
    return to_quotient(np.exp(level))


class Ladder(NamedTuple):
    levels: Array  # (rungs,)
    hazards: Array  # (rungs, ages): of each year of age under LAST_AGE
    infant_ax: Array  # (rungs,)
    reach: Array  # the lowest and the highest level at which the model has a table

    def place(self, levels: Array) -> tuple[Array, Array]:
        """The rung below each level, and how many steps above that rung the level is."""
        position = (levels - self.levels[0]) / self.step
        rung = position.clip(0, len(self.levels) - 2).astype(np.intp)
        return rung, position - rung

    @property
    def step(self) -> float:
        return float(self.levels[1] - self.levels[0])

    def levels_between(self, start: int, stop: int) -> Array:
        """For each rung, the level of the probability of dying between two ages."""
        return np.asarray(np.log(self.hazards[:, start:stop].sum(axis=1)))

    def converted(self, levels: Array, given: tuple[int, int], wanted: tuple[int, int]) -> Array:
        """The level at the `wanted` ages, of the tables that have these at the `given` ages."""
        of_given, of_wanted = self.levels_between(*given), self.levels_between(*wanted)
        # At the far end of some models, mortality at the given ages stops rising.
        of_given = np.maximum.accumulate(of_given)
        beyond = levels - levels.clip(of_given[0], of_given[-1])
        return np.asarray(np.interp(levels, of_given, of_wanted) + beyond)


def ladder_of(
    model: Contents, entry: str, sex: str, country: str | None = None, year: float | None = None
) -> Ladder:
    if country is not None:
        return _build(model, entry, sex, country, year)
    key = ("ladder", entry, sex)
    if key not in model.cache:
        model.cache[key] = _build(model, entry, sex, None, None)
    ladder: Ladder = model.cache[key]
    return ladder


def _build(
    model: Contents, entry: str, sex: str, country: str | None, year: float | None
) -> Ladder:
    if sex == "both" and model.members.keys() == {"male", "female"}:
        return _mixed(*(ladder_of(model, entry, one, country, year) for one in ("male", "female")))
    lowest, highest = level_of(np.array(_SPANS[entry]))
    levels = np.linspace(lowest, highest, _RUNGS)
    answer = look_up(model, {entry: probability_of(levels)}, sex=sex, country=country, year=year)
    reached = np.flatnonzero(answer.status <= EXTRAPOLATED)
    if len(reached) < 2:
        raise ModelTablesError(
            'model "{model}" has too few tables by {entry}. Choose another model.',
            argument="model",
            model=model.name,
            entry=entry,
        )
    tables = LifeTable(answer.tables)[reached].single_years()
    if tables.ages[-1] < LAST_AGE:
        tables = tables.with_open_age(LAST_AGE)
    hazards = to_hazard(tables.qx[:, :LAST_AGE].clip(1e-12, 1 - 1e-9))
    # Beyond the model's reach, the nearest table keeps its shape and changes its level.
    shapes = np.log(hazards) - levels[reached, None]
    shapes = np.column_stack([np.interp(levels, levels[reached], shape) for shape in shapes.T])
    infant_ax = np.interp(levels, levels[reached], tables.ax[:, 0])
    return Ladder(levels, np.exp(shapes + levels[:, None]), infant_ax, levels[reached[[0, -1]]])


def _mixed(male: Ladder, female: Ladder) -> Ladder:
    """For a model with no tables of both sexes: the mean of the two shapes at each level."""
    return Ladder(
        male.levels,
        BOYS * male.hazards + (1 - BOYS) * female.hazards,
        BOYS * male.infant_ax + (1 - BOYS) * female.infant_ax,
        (male.reach + female.reach) / 2,
    )
