"""Deaths as evidence: Poisson counts in any age groups."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import xlogy

from modeltables.fitting.posterior import Block, Fitted, find_posterior
from modeltables.fitting.state import State, Weighed, cumulative_weights
from modeltables.table.arrays import Array, to_quotient
from modeltables.table.groups import Groups

_OLD = 90
_REACH = 15  # years: the groups this near to a wide one show how fast its population grew


def fit_to_deaths(all_deaths: "Deaths", block: Block) -> Fitted:
    deaths = all_deaths.take(block.rows)
    posterior = find_posterior(block, deaths)
    return Fitted(posterior, deaths.measures(block.state(posterior.unknowns), posterior.parameters))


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
    to_cumulative: Array  # to the start of each piece, and a year into the last
    middles: Array  # of the groups of the data
    wide: Array  # those whose rate depends much on the age structure within them
    doubt: Array  # the variance that this leaves in each log rate

    @staticmethod
    def of(deaths: Array, exposure: Array, trusted: Array, groups: Groups, ages: Array) -> "Deaths":
        start, stop = groups
        edges = np.unique([*ages, *start, *stop[np.isfinite(stop)]])
        within = np.searchsorted(ages, edges, side="right") - 1
        cover = 1.0 * ((start[:, None] <= edges) & (edges < stop[:, None]))
        ends = np.append(edges, edges[-1] + 1)
        width = np.where(np.isinf(stop), np.maximum(_OLD - start, 5), stop - start)
        is_wide = width > np.where(np.isinf(stop), 10, 5)
        doubt = (np.where(np.isinf(stop), 0.004 * (width - 5), 0.001 * width) * is_wide) ** 2
        pieces, wide = (
            (np.diff(ends), within, cover, cumulative_weights(ages, ends)),
            np.flatnonzero(is_wide),
        )
        return Deaths(deaths, exposure, trusted, ages, *pieces, start + width * 0.45, wide, doubt)

    def take(self, rows: Array) -> "Deaths":
        return replace(self, deaths=self.deaths[rows], exposure=self.exposure[rows])

    def weigh(self, state: State) -> Weighed:
        rates, slopes = self.rates(state)
        expected = self.exposure * rates * self.trusted
        kept = 1 / (1 + self.doubt * self.deaths)
        return Weighed(slopes, kept * expected, kept * (self.deaths * self.trusted - expected))

    def rates(self, state: State) -> tuple[Array, Array]:
        """The table's rate in each group of the data, and the slopes of its logarithm."""
        total = (self.to_cumulative @ state.hazards()).clip(max=600)
        hazard, alive = np.diff(total, axis=0) + 1e-300, np.exp(-total[:-1])
        died = alive * to_quotient(hazard)
        died[-1] = alive[-1]
        # Each group's person-years are shared among its pieces as a constant hazard shares them.
        lived = died * self.widths[:, None] / hazard
        starts = np.searchsorted(self.within, range(len(self.ages)))
        qx, n = state.qx, np.diff(self.ages)[:, None]
        whole = np.vstack([n * (1 - qx) + state.ax * qx, state.open_ex]) * alive[starts]
        lived *= (whole / np.add.reduceat(lived, starts))[self.within]
        cover = self._structure(lived) if len(self.wide) else self.cover
        deaths = cover * died.T[:, None]
        total = deaths.sum(axis=2)
        shares = np.add.reduceat(deaths, starts, axis=2) / total[..., None]
        shares[..., -1] *= -1
        return total / (cover @ lived.T[..., None])[..., 0], shares

    def _structure(self, lived: Array) -> Array:
        """`cover` for each row. In a growing population, the younger part of a wide group counts
        for more than it does in the life table. The exposures around it show by how much."""
        size = np.log(self.exposure / (self.cover @ lived).T + 1e-300)
        apart = self.middles - self.middles[self.wide, None]
        near = (self.exposure > 0)[:, None] / (1 + (apart / _REACH) ** 4) * self.cover.sum(axis=1)
        apart = apart - (near * apart).sum(axis=2, keepdims=True) / near.sum(axis=2, keepdims=True)
        growth = -(near * apart * size[:, None]).sum(axis=2) / (
            (near * apart**2).sum(axis=2) + 1e-6
        )
        cover = np.tile(self.cover, (len(size), 1, 1))
        age = np.cumsum(self.widths) - self.widths / 2
        cover[:, self.wide] *= np.exp(-growth.clip(-0.03, 0.05)[..., None] * age)
        return cover

    def measures(self, state: State, parameters: Array) -> dict[str, Array]:
        expected = self.exposure * self.rates(state)[0]
        ratio = np.divide(self.deaths, expected, out=np.ones_like(expected), where=expected > 0)
        deviance = 2 * (xlogy(self.deaths, ratio) - self.deaths + expected) @ self.trusted
        return {
            "observed": self.deaths.sum(axis=1),
            "expected": expected.sum(axis=1),
            "deviance": deviance,
            "freedom": (self.exposure > 0) @ (1.0 * self.trusted) - parameters,
        }
