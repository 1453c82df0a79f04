"""Methods in which a few indices move through time, and each value of them gives a table."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.special import ndtri, stdtrit

from modeltables._errors import ModelTablesError, RowError, check_choice
from modeltables.projection.processes import Outlook, Process
from modeltables.table.arrays import Array, to_hazard, to_quotient
from modeltables.table.inputs import Inputs
from modeltables.table.life_table import LifeTable, assemble
from modeltables.table.series import Fit, Series

STARTS = ("fitted", "observed")
_MOST_VALUES = 200_000_000


class IndexFit(Fit):
    """A `Fit` that also gives intervals, simulates paths, and can start from the observed rates.

    >>> import modeltables as mt
    >>> past = mt.lookup({"e0": [60, 63, 65, 68]}, sex="male", model="world")
    >>> fit = mt.projection.lee_carter(past.with_labels(year=[1990, 2000, 2010, 2020]))
    >>> fit.simulate(2050, paths=100, seed=1).batch
    (100, 3)
    """

    def __init__(
        self,
        method: str,
        series: Series,
        parameters: Mapping[str, tuple[str, Array]],
        *,
        ages: Array,
        column: str,
        values: Callable[[Array], Array],
        last: tuple[Array, Array],
        processes: Sequence[tuple[Sequence[int], Process]],
        details: Sequence[str] = (),
    ) -> None:
        """`values` maps indices (..., groups, years, indices) to the `column`, mx or qx.

        `last` is the last year's indices and observed values. Each process drives the next
        indices of its groups. `details` names indices that the tables should carry.
        """
        super().__init__(method, series, ages, parameters)
        self._column, self._values, self._last = column, values, last
        self._processes, self._details = processes, details

    def forecast(self, to: float, *, start: str = "fitted", drift_error: bool = True) -> LifeTable:
        """The central tables up to the year `to`, as a batch (years) or (groups, years).

        `start="observed"` scales each age by its last observed over fitted value. The tables'
        intervals allow for error in the estimated drift and variance, unless `drift_error=False`.
        """
        years = self._series.ahead(to)
        outlooks = [process.outlook(len(years), drift_error) for _, process in self._processes]
        factor = self._factor(start)
        table = self._tables(self._gather([o.mean for o in outlooks]), years, factor)
        return replace(table, _bounds=partial(_limits, self, table, outlooks, years, factor))

    def simulate(
        self, to: float, *, paths: int, seed: int, start: str = "fitted", drift_error: bool = True
    ) -> LifeTable:
        """Random futures, with a first axis and a label `path`.

        The keywords are those of `forecast`, but the variance is always taken as known.
        """
        years = self._series.ahead(to)
        most = _MOST_VALUES // (self._last[1].size * len(years))
        paths = int(paths)
        if not 1 <= paths <= most:
            raise ModelTablesError(f"paths must be from 1 to {most:,} here, not {paths:,}.")
        random = np.random.default_rng(seed)
        draws = [p.outlook(len(years), drift_error).draw(paths, random) for _, p in self._processes]
        table = self._tables(self._gather(draws), years, self._factor(start))
        return table.with_labels(path=np.arange(paths).reshape(-1, *[1] * (len(table.batch) - 1)))

    def _factor(self, start: str) -> Array:
        check_choice("start", start, STARTS)
        indices, observed = self._last[0][:, None], self._last[1][:, None]
        factor: Array = observed / self._values(indices)
        if start == "observed":
            if (factor == 0).any():
                group, _, age = np.argwhere(factor == 0)[0]
                raise ModelTablesError(
                    f"{self._series.name(group)}: the rate is 0 at age {self._ages[age]:g} in "
                    f"{self.years[-1]:g}, and would stay 0. Start from the fitted rates."
                )
            return factor
        ones = np.ones_like(factor)
        remedy = "--start observed removes the miss."
        if self._ages[-1] < self._series.tables.ages[-1]:
            remedy = "The ages past those fitted come from the closure."
        self._check_start(self._tables(indices, self.years[-1:], ones), remedy)
        return ones

    def _gather(self, pieces: Sequence[Array]) -> Array:
        """Indices (..., groups, years, indices) from each process's (..., years, its indices)."""
        groups: list[list[Array]] = [[] for _ in self._series.sex]
        for (driven, _), piece in zip(self._processes, pieces, strict=True):
            for group in driven:
                groups[group].append(piece)
        return np.stack([np.concatenate(own, axis=-1) for own in groups], axis=-3)

    def _tables(self, indices: Array, years: Array, factor: Array) -> LifeTable:
        series = self._series
        values = series.squeeze(self._values(indices) * factor, -3)
        labelled, convention = series.labelled(years), series.tables.convention
        try:
            given = Inputs(self._column, values, self._ages, convention=convention, **labelled)
            table = assemble(given, *getattr(given, f"from_{self._column}")())
        except RowError as error:
            raise ModelTablesError(
                f"the forecast or its limits reach impossible values at age "
                f"{self._ages[min(error.group, len(self._ages) - 1)]:g} in "
                f"{years[error.row % len(years)]:g}. "
                "Fit more years or fewer ages, or forecast less far."
            ) from error
        carried = np.moveaxis(series.squeeze(indices, -3), -1, 0)
        details = dict(zip(self._details, carried, strict=False))
        return replace(table, method=self.method, _details=details)


def _limits(
    fit: IndexFit,
    table: LifeTable,
    outlooks: list[Outlook],
    years: Array,
    factor: Array,
    column: str,
    level: float,
) -> tuple[Array, Array]:
    """Move each independent source of error to its limits, and add the effects in squares.

    With one index this is exact. Groups that do not share a process move at the same time.
    """

    def scaled(tables: LifeTable) -> Array:
        values = np.minimum(tables.qx, 1 - 1e-16)
        return np.log(tables.ex if column == "ex" else to_hazard(values))

    shifts = []
    for outlook in outlooks:
        share = (1 + level) / 2
        width = ndtri(share) if np.isinf(outlook.freedom) else stdtrit(outlook.freedom, share)
        spread = width * np.linalg.norm(outlook.effects, axis=1)
        shifts.append(spread[:, None] * outlook.root.T[:, None])  # (sources, years, indices)
    mean = fit._gather([outlook.mean for outlook in outlooks])
    moves = np.zeros((mean.shape[-1], *mean.shape))
    filled = np.zeros(len(mean), int)
    for (driven, _), shift in zip(fit._processes, shifts, strict=True):
        for group in driven:
            own = slice(filled[group], filled[group] + len(shift))
            moves[own, group, :, own] = shift
            filled[group] = own.stop
    centre = scaled(table)
    change = scaled(fit._tables(mean + np.array([moves, -moves]), years, factor)) - centre
    low = np.exp(centre - np.linalg.norm(change.min(axis=0).clip(max=0), axis=0))
    high = np.exp(centre + np.linalg.norm(change.max(axis=0).clip(min=0), axis=0))
    if column == "ex":
        return low, high
    return np.where(table.qx == 1, 1, to_quotient(low)), np.maximum(to_quotient(high), table.qx)
