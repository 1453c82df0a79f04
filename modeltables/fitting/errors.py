"""The uncertainty of fitted tables."""

from dataclasses import dataclass, replace

import numpy as np

from modeltables.fitting.entries import EntryEvidence, measure
from modeltables.fitting.state import State
from modeltables.model.contents import EntrySet
from modeltables.model.residuals import deviations, widened
from modeltables.table.arrays import Array, quantile, to_quotient
from modeltables.table.meet import Meeter
from modeltables.table.tables import Tables, Uncertainty

_MOST_SKEW = 0.4  # standard deviations


@dataclass(frozen=True, eq=False)
class FitErrors(Uncertainty):
    covariance: Array  # (rows, unknowns, unknowns)
    entries: EntrySet
    exact: Array  # (rows, entries)

    def limits(self, tables: Tables, column: str, level: float) -> Array:
        nothing = np.zeros(self.covariance.shape[1:])
        spread = deviations(tables, nothing, None, column, self._roots())[1]
        limits = widened(tables, column, quantile(level) * spread)
        return limits * self._skew(tables, spread) if column == "ex" else limits

    def _skew(self, tables: Tables, spread: Array) -> Array:
        """The limits of ex follow the mean of each hazard, which lies above the median."""
        shift = np.einsum("raa->ra", self.covariance) / 2
        moved = self._moved(tables.take(np.arange(tables.size)), shift, 1)
        # Where the counts fix the sum of some hazards, their means cannot all be higher.
        most = np.exp(_MOST_SKEW * spread)
        return np.asarray((moved.ex / tables.flat(tables.ex)).clip(1 / most, most))

    def simulate(self, tables: Tables, paths: int, random: "np.random.Generator") -> Tables:
        roots, drawn = self._roots(), tables.take(np.tile(np.arange(tables.size), paths))
        noise = np.einsum("prs,rsa->pra", random.standard_normal((paths, *roots.shape[:2])), roots)
        return self._moved(drawn, noise.reshape(drawn.qx.shape), paths)

    def _moved(self, drawn: Tables, change: Array, paths: int) -> Tables:
        centre = drawn.logs()
        unknowns = centre + change
        if self.exact.any():
            unknowns = self._met(drawn, centre, unknowns, paths)
        qx, ax = drawn.qx.copy(), np.full(centre.shape, np.nan)
        qx[:, :-1], ax[:, -1] = to_quotient(np.exp(unknowns[:, :-1])), np.exp(unknowns[:, -1])
        return replace(drawn, qx=qx, given_ax=ax, uncertainty=None)

    def take(self, rows: Array) -> Uncertainty:
        return FitErrors(self.covariance[rows], self.entries, self.exact[rows])

    def _roots(self) -> Array:
        """Independent sources of error, as (rows, sources, unknowns)."""
        values, vectors = np.linalg.eigh(np.nan_to_num(self.covariance))
        return np.asarray((vectors * np.sqrt(values.clip(0))[:, None]).swapaxes(1, 2))

    def _met(self, drawn: Tables, centre: Array, unknowns: Array, paths: int) -> Array:
        """A draw misses an exact entry a little, as the entry is not linear in the unknowns."""
        sex, exact = drawn.keys.codes, np.tile(self.exact, (paths, 1))
        meeter = Meeter(self.entries, drawn.ages, 0, "modern", None)
        values = measure(meeter, State.of(centre, drawn.ages, sex))[0]
        return EntryEvidence(meeter, values, variances=1.0 * ~exact).met(unknowns, sex)
