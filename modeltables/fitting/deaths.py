"""Deaths as evidence: Poisson counts in any age groups."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import xlogy

from modeltables.fitting.state import State, passed
from modeltables.table.arrays import Array, to_quotient


@dataclass(frozen=True)
class Deaths:
    """The groups of the data and of the model cut each other into pieces."""

    deaths: Array  # (rows, groups of the data), 0 where there are no counts
    exposure: Array
    trusted: Array
    ages: Array  # of the model
    widths: Array  # of the pieces
    within: Array  # the model's group of each piece
    cover: Array  # (groups of the data, pieces)
    passed: Array  # to the start of each piece, and a year into the last

    @staticmethod
    def of(
        deaths: Array, exposure: Array, trusted: Array, start: Array, stop: Array, ages: Array
    ) -> "Deaths":
        edges = np.unique([*ages, *start, *stop[np.isfinite(stop)]])
        within = np.searchsorted(ages, edges, side="right") - 1
        cover = 1.0 * ((start[:, None] <= edges) & (edges < stop[:, None]))
        ends = np.append(edges, edges[-1] + 1)
        return Deaths(
            deaths, exposure, trusted, ages, np.diff(ends), within, cover, passed(ages, ends)
        )

    def take(self, rows: Array) -> "Deaths":
        return replace(self, deaths=self.deaths[rows], exposure=self.exposure[rows])

    def weigh(self, state: State) -> tuple[Array, Array, Array]:
        """The slopes of the log expected deaths, their weights, and the weighted misses."""
        rates, slopes = self.rates(state)
        expected = self.exposure * rates * self.trusted
        return slopes, expected, self.deaths * self.trusted - expected

    def rates(self, state: State) -> tuple[Array, Array]:
        """The table's rate in each group of the data, and the slopes of its logarithm.

        A wide group is weighted as in the table's own population, as a life table's open group is.
        """
        total = (self.passed @ state.hazards()).clip(max=600)
        hazard, alive = np.diff(total, axis=0) + 1e-300, np.exp(-total[:-1])
        died = alive * to_quotient(hazard)
        died[-1] = alive[-1]
        # Each group's person-years are shared among its pieces as a constant hazard shares them.
        lived, starts = (
            died * self.widths[:, None] / hazard,
            np.searchsorted(self.within, range(len(self.ages))),
        )
        qx, n = state.qx, np.diff(self.ages)[:, None]
        whole = np.vstack([n * (1 - qx) + state.ax * qx, state.open_ex]) * alive[starts]
        lived *= (whole / np.add.reduceat(lived, starts))[self.within]
        deaths = self.cover @ died
        shares = np.add.reduceat(self.cover * died.T[:, None], starts, axis=2) / deaths.T[..., None]
        shares[..., -1] *= -1
        return (deaths / (self.cover @ lived)).T, shares

    def judge(self, state: State) -> dict[str, Array]:
        expected = self.exposure * self.rates(state)[0]
        ratio = np.divide(self.deaths, expected, out=np.ones_like(expected), where=expected > 0)
        deviance = 2 * (xlogy(self.deaths, ratio) - self.deaths + expected) @ self.trusted
        totals = {"observed": self.deaths.sum(axis=1), "expected": expected.sum(axis=1)}
        return totals | {"deviance": deviance, "groups": (self.exposure > 0) @ (1.0 * self.trusted)}
