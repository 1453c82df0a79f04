"""From a linear predictor to life tables, and the limits of a forecast."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtri, stdtrit

from modeltables._errors import ModelTablesError, RowError
from modeltables.table.arrays import Array, to_hazard, to_quotient
from modeltables.table.inputs import Inputs
from modeltables.table.tables import Tables, Uncertainty


class Link(NamedTuple):
    """`function` takes a predictor, with ages on its last axis, to the `column`: mx or qx."""

    column: str
    function: Callable[[Array], Array]
    ages: Array

    def tables(self, values: Array, years: Array, **keywords: Any) -> Tables:
        """`years` date the last axis of the batch."""
        try:
            given = Inputs(self.column, values, self.ages, **keywords)
            return given.from_mx() if self.column == "mx" else given.from_qx()
        except RowError as error:
            raise ModelTablesError(
                "the forecast or its limits reach impossible values at age {age:g} in {year:g}. "
                "Fit more years or fewer ages, or forecast fewer years.",
                age=self.ages[min(error.group, len(self.ages) - 1)],
                year=years[error.row % len(years)],
            ) from error


@dataclass(frozen=True, eq=False)
class ForecastErrors(Uncertainty):
    """Each array has a first axis of rows."""

    link: Link
    years: Array
    predictor: Array  # (rows, ages)
    held: Array  # the expectancy of the open group, or NaN
    factor: Array  # on the values
    effects: Array  # (rows, sources, ages): of one standard deviation of each source of error
    freedom: Array  # (rows, sources): of the estimate of that deviation

    def limits(self, tables: Tables, column: str, level: float) -> Array:
        """Move each independent source of error to its limits, and add the effects in squares.

        With one index this is exact.
        """

        def scaled(drawn: Tables) -> Array:
            values = drawn.ex if column == "ex" else to_hazard(np.minimum(drawn.qx, 1 - 1e-16))
            return np.asarray(np.log(values))

        share, qx = (1 + level) / 2, tables.flat(tables.qx)
        width = np.where(np.isinf(self.freedom), ndtri(share), stdtrit(self.freedom, share))
        moves = (width[..., None] * self.effects).swapaxes(0, 1)
        values = self.link.function(self.predictor + np.array([moves, -moves])) * self.factor
        keywords = {"sex": tables.keys.sexes, "convention": tables.convention, "open_ex": self.held}
        centre = tables.flat(scaled(tables))
        change = scaled(self.link.tables(values, self.years, **keywords)) - centre
        low = np.exp(centre - np.linalg.norm(change.min(axis=0).clip(max=0), axis=0))
        high = np.exp(centre + np.linalg.norm(change.max(axis=0).clip(min=0), axis=0))
        if column == "ex":
            return np.array([low, high])
        return np.array([np.where(qx == 1, 1, to_quotient(low)), np.maximum(to_quotient(high), qx)])

    def simulate(self, tables: Tables, paths: int, random: "np.random.Generator") -> Tables:
        raise ModelTablesError(
            "the years of a forecast must be drawn together. Use the simulate method of its fit."
        )

    def take(self, rows: Array) -> Uncertainty:
        return replace(self, **{n: v[rows] for n, v in vars(self).items() if n != "link"})
