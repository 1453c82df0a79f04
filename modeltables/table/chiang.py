"""The uncertainty of a table made from counts: the chance in who dies (Chiang 1984)."""

from dataclasses import replace
from typing import Any

import numpy as np

from modeltables.table.arrays import Array, quantile
from modeltables.table.tables import Tables, Uncertainty


class Chiang(Uncertainty):
    from_counts = True

    def limits(self, tables: Tables, column: str, level: float) -> Array:
        deaths, exposure = _counts(tables)
        qx, ex, width = (tables.flat(tables.qx), tables.flat(tables.ex), quantile(level))
        variance = np.divide(qx**2 * (1 - qx), deaths, out=0 * qx, where=deaths > 0)
        if column == "qx":
            low, high = (qx + side * width * np.sqrt(variance) for side in (-1, 1))
            # With no deaths the variance is 0, but a rate up to this one could have given none.
            most = -np.expm1(
                np.log((1 - level) / 2) * np.diff(tables.ages, append=np.inf) / exposure
            )
            return np.array([low, np.where(deaths == 0, most, high)]).clip(0, 1)
        # Silcocks et al. (2001) add the chance in the open group's rate.
        total = np.divide(ex**2, deaths, out=0 * qx, where=deaths > 0)
        lost = np.diff(tables.ages) - tables.flat(tables.ax)[:, :-1] + ex[:, 1:]
        for group in reversed(range(len(tables.ages) - 1)):
            onward = (1 - qx[:, group]) ** 2 * total[:, group + 1]
            total[:, group] = lost[:, group] ** 2 * variance[:, group] + onward
        return np.array([ex + side * width * np.sqrt(total) for side in (-1, 1)]).clip(0)

    def simulate(self, tables: Tables, paths: int, random: "np.random.Generator") -> Tables:
        drawn = tables.take(np.tile(np.arange(tables.size), paths))
        deaths, ax = np.nan_to_num(_counts(drawn)[0]), drawn.ax.copy()
        # A gamma draw has the Poisson variance, and stays above 0.
        change = np.divide(random.gamma(deaths), deaths, out=np.ones_like(deaths), where=deaths > 0)
        ax[:, -1] /= change[:, -1]
        qx = 1 - (1 - drawn.qx) ** np.maximum(change, 1e-300)
        return replace(drawn, qx=qx, given_ax=ax, counts=None, uncertainty=None)

    def take(self, rows: Array) -> Uncertainty:
        return self


def _counts(tables: Tables) -> Any:
    return np.asarray(tables.counts).reshape(2, -1, len(tables.ages))
