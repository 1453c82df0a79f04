"""Methods in which a few indices move through time, and each value of them gives a table."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from modeltables._errors import ModelTablesError, check_choice
from modeltables._messages import Message
from modeltables.projection import remedies
from modeltables.projection.fit import Fit, Parameters
from modeltables.projection.forecast_checks import Forecast, checked_forecast
from modeltables.projection.processes import Outlook, Process
from modeltables.projection.rates import can_merge
from modeltables.projection.series import Series
from modeltables.projection.spread import ForecastErrors, Link
from modeltables.table.arrays import Array, as_whole
from modeltables.table.history import recorded
from modeltables.table.life_table import LifeTable, with_column
from modeltables.table.tables import Tables

STARTS = ("fitted", "observed")
_MOST_VALUES = 200_000_000


class Indices(NamedTuple):
    """The predictor of each group is base + indices @ loadings."""

    base: Array  # (groups, ages)
    loadings: Array  # (groups, indices, ages)
    last: Array  # (groups, indices): in the last year fitted
    processes: Sequence[tuple[Sequence[int], Process]]  # each drives the next indices of its groups
    names: Sequence[str] = ()  # of those that the tables should carry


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
        parameters: Parameters,
        link: Link,
        indices: Indices,
        observed: Array,
        held: Array,
    ) -> None:
        """`observed` holds the last year's values, as (groups, ages).

        `held` is each group's expectancy above those ages, or NaN where the closure gives it.
        """
        super().__init__(method, series, link.ages, parameters)
        self._series, self._link, self._indices, self._observed = series, link, indices, observed
        self._held = held

    @recorded
    def forecast(self, to: float, *, start: str = "fitted", drift_error: bool = True) -> LifeTable:
        """The central tables up to the year `to`, as a batch (years) or (groups, years).

        `start="observed"` scales each age by its last observed over fitted value. The tables'
        intervals allow for error in the estimated drift and variance, unless `drift_error=False`.
        """
        years = self._series.ahead(to)
        outlooks = [p.outlook(len(years), drift_error) for _, p in self._indices.processes]
        mean, factor = self._gather([outlook.mean for outlook in outlooks]), self._factor(start)
        errors = self._errors(outlooks, mean, years, factor)
        return LifeTable(replace(self._central(mean, years, factor), uncertainty=errors))

    @recorded
    def simulate(
        self, to: float, *, paths: int, seed: int, start: str = "fitted", drift_error: bool = True
    ) -> LifeTable:
        """Random futures, with a first axis and a label `path`.

        The keywords are those of `forecast`, but the variance is always taken as known.
        """
        years = self._series.ahead(to)
        most = _MOST_VALUES // (self._observed.size * len(years))
        paths = as_whole(paths, "paths")
        if not 1 <= paths <= most:
            raise ModelTablesError(
                "paths must be from 1 to {most:,} here, not {paths:,}.", most=most, paths=paths
            )
        if isinstance(seed, float):
            seed = as_whole(seed, "seed")
        random = np.random.default_rng(seed)
        outlooks = [p.outlook(len(years), drift_error) for _, p in self._indices.processes]
        draws = self._gather([outlook.draw(paths, random) for outlook in outlooks])
        factor = self._factor(start)
        self._central(self._gather([outlook.mean for outlook in outlooks]), years, factor)
        tables = self._tables(draws, years, factor)
        number = np.arange(paths).reshape(-1, *[1] * (len(tables.batch) - 1))
        return with_column(LifeTable(tables), "path", number)

    def _predictor(self, indices: Array) -> Array:
        """From indices (..., groups, years, indices) to (..., groups, years, ages)."""
        return np.asarray(self._indices.base[:, None] + indices @ self._indices.loadings)

    def _factor(self, start: str) -> Array:
        """What each age's values are multiplied by."""
        check_choice("start", start, STARTS)
        fitted = self._link.function(self._predictor(self._indices.last[:, None]))
        factor = np.divide(self._observed[:, None], fitted, out=0 * fitted, where=fitted > 0)
        if start == "observed" and (factor == 0).any():
            group, _, age = np.argwhere(factor == 0)[0]
            raise ModelTablesError(
                "{group}: the rate is 0 at age {age:g} in {year:g}, and would stay 0.",
                remedy="Leave out {start}.",
                argument="start",
                group=self._series.keys.name(group),
                age=self._link.ages[age],
                year=self.years[-1],
                start=remedies.FROM_OBSERVED,
            )
        return np.asarray(factor if start == "observed" else np.ones_like(factor))

    def _central(self, mean: Array, years: Array, factor: Array) -> Tables:
        """The central forecast, checked. A warning names only a remedy that can work here."""
        series, last = self._series, self._indices.last[:, None]
        few_deaths = can_merge(series) and series.tables.counts is not None
        remedy = remedies.MERGE if few_deaths else remedies.FEWER_YEARS
        start_remedy = Message("{start} removes the miss.", start=remedies.FROM_OBSERVED)
        if (self._observed == 0).any():
            start_remedy = remedy
        elif (factor != 1).any():  # it starts from the observed rates, so the closure is at fault
            start_remedy = remedies.OTHER_METHOD
        start, future = (
            self._tables(last, self.years[-1:], factor),
            self._tables(mean, years, factor),
        )
        return checked_forecast(Forecast(series, start, future, years, start_remedy, remedy))

    def _gather(self, pieces: Sequence[Array]) -> Array:
        """Indices (..., groups, years, indices) from each process's (..., years, its indices)."""
        groups: list[list[Array]] = [[] for _ in self._observed]
        for (driven, _), piece in zip(self._indices.processes, pieces, strict=True):
            for group in driven:
                groups[group].append(piece)
        return np.stack([np.concatenate(of_group, axis=-1) for of_group in groups], axis=-3)

    def _tables(self, indices: Array, years: Array, factor: Array) -> Tables:
        series = self._series
        values = series.squeeze(self._link.function(self._predictor(indices)) * factor, -3)
        keywords = {"convention": series.tables.convention, **series.labelled(years)}
        keywords["open_ex"] = series.squeeze(self._held[:, None])
        carried = np.moveaxis(series.squeeze(indices, -3), -1, 0)
        details = dict(zip(self._indices.names, carried, strict=False))
        tables = self._link.tables(values, years, **keywords)
        return replace(tables, method=self.method, details=details)

    def _errors(
        self, outlooks: list[Outlook], mean: Array, years: Array, factor: Array
    ) -> ForecastErrors:
        groups, steps, count = mean.shape
        shifts, freedom = np.zeros((groups, steps, count, count)), np.empty(mean.shape)
        filled = np.zeros(groups, int)
        for (driven, _), outlook in zip(self._indices.processes, outlooks, strict=True):
            spread = np.linalg.norm(outlook.effects, axis=1)[:, None, None] * outlook.root.T
            for group in driven:
                of_outlook = slice(filled[group], filled[group] + len(outlook.root))
                shifts[group, :, of_outlook, of_outlook], freedom[group, :, of_outlook] = (
                    spread,
                    outlook.freedom,
                )
                filled[group] = of_outlook.stop
        effects = shifts @ self._indices.loadings[:, None]
        same = (array.repeat(steps, axis=1) for array in (self._held[:, None], factor))
        arrays = self._predictor(mean), *same, effects, freedom
        flat = (array.reshape(groups * steps, *array.shape[2:]) for array in arrays)
        return ForecastErrors(self._link, np.tile(years, groups), *flat)
