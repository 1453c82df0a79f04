"""The Markov projection of the distribution of deaths (Lerda 1967; Navarro González 1986)."""

from dataclasses import replace
from typing import Any

import numpy as np

from modeltables._errors import ModelTablesError, check_choice, warn
from modeltables._messages import Message, Setting
from modeltables.projection import remedies
from modeltables.projection.fit import Fit
from modeltables.projection.forecast_checks import Forecast, checked_forecast
from modeltables.projection.series import Series, make_series
from modeltables.table.ages import abridged_ages
from modeltables.table.arrays import RADIX, Array
from modeltables.table.history import recorded
from modeltables.table.inputs import Inputs
from modeltables.table.life_table import LifeTable, core
from modeltables.table.tables import Ending, Tables

MODES = ("clean", "print-compatible")
_FLOOR = 1e-5  # inferred from the matrices that the source prints
_NEEDS_A_FALL = Message(
    "markov needs it to fall.",
    remedy="Use {method} instead, or use {allow} to repeat the rise.",
    method=remedies.method("lee-carter"),
    allow=Setting("allow_rise", True),
)


@recorded
def markov(
    tables: LifeTable,
    *,
    mode: str = "clean",
    allow_rise: bool = False,
    convention: str | None = None,
) -> Fit:
    """Repeat the movement of deaths between ages that led from one table to the next.

    The last two tables of each group are used. "print-compatible" adds the arbitrary floors that
    reproduce the source. `allow_rise` approximates a rise in mortality, which is otherwise
    refused. The parameter `stay` is the diagonal of the matrix.

    Without a `convention`, the last table's own ax and open-group expectancy are held. Tables on
    the ages 0, 1, 5, ..., 80+ that have none, or agree with it, take the source's coale-demeny.

    >>> lx, years = [[100, 60, 20], [100, 70, 30]], {"year": [1970, 1980]}
    >>> past = LifeTable.from_lx(lx, ages=[60, 70, 80], sex="male", labels=years)
    >>> markov(past).forecast(2000).labels["year"].tolist()
    [1990, 2000]
    """
    check_choice("mode", mode, MODES)
    series = make_series(core(tables), 2, "markov")
    if len(series.years) > 2:
        warn(
            "markov uses the last two tables only, {earlier:g} and {later:g}.",
            earlier=series.years[-2],
            later=series.years[-1],
        )
        series = replace(series, tables=series.tables[:, -2:], years=series.years[-2:])
    ages, deaths = series.tables.ages, series.tables.dx / RADIX
    if (deaths <= 0).any():
        group, year, age = np.argwhere(deaths <= 0)[0]
        raise ModelTablesError(
            "{group}: no one dies at age {age:g} in {year:g}, which markov cannot take.",
            remedy="Use {method} instead.",
            group=series.keys.name(group),
            age=ages[age],
            year=series.years[year],
            method=remedies.method("logit-trend"),
        )
    matrices = []
    for group, (earlier, later) in enumerate(deaths):
        rises = np.cumsum(earlier - later)[:-1] < -1e-14
        if rises.any():
            fault = Message(
                "{group}: mortality rises, as fewer reach age {age:g} in {later:g} than in "
                "{earlier:g}.",
                group=series.keys.name(group),
                age=ages[rises.argmax() + 1],
                later=series.years[1],
                earlier=series.years[0],
            )
            if not allow_rise:
                raise ModelTablesError(fault.with_remedy(_NEEDS_A_FALL))
            warn(fault.with_remedy(Message("The matrix is approximate, and repeats that rise.")))
        matrices.append(_matrix(earlier, later, mode != "clean", bool(rises.any())))
    return _MarkovFit(series, np.array(matrices), convention)


class _MarkovFit(Fit):
    def __init__(self, series: Series, matrices: Array, convention: str | None) -> None:
        stay = {"stay": ("age", matrices.diagonal(axis1=1, axis2=2))}
        super().__init__("markov", series, series.tables.ages, stay)
        self._series, self._matrices, last = series, matrices, series.tables[:, -1:]
        self._rules: dict[str, Any] = {"convention": convention or last.convention}
        if convention is None:
            given = bool(np.any(np.isin(last.closure(), ["given", "model"])))
            if np.array_equal(last.ages, abridged_ages(np.arange(81))):
                source = replace(last, convention="coale-demeny", given_ax=None, ending=Ending())
                if not given or np.abs(source.ex - last.ex)[..., 0].max() < 0.1:
                    self._rules, given = {"convention": source.convention}, False
            if given:
                self._rules["ax"] = series.squeeze(last.ax)

    @recorded
    def forecast(self, to: float) -> LifeTable:
        years, deaths = self._series.ahead(to), [self._series.tables.dx[:, -1, :, None]]
        start = self._tables(deaths, self.years[-1:])
        for _ in years:
            deaths.append(self._matrices @ deaths[-1])
        future = self._tables(deaths[1:], years)
        return LifeTable(checked_forecast(Forecast(self._series, start, future, years)))

    def _tables(self, deaths: list[Array], years: Array) -> Tables:
        lx = np.cumsum(np.stack(deaths, axis=1)[..., ::-1, 0], axis=-1)[..., ::-1]
        keywords = self._rules | self._series.labelled(years)
        table = Inputs("lx", self._series.squeeze(lx), self._series.tables.ages, **keywords)
        return replace(table.from_lx(), method=self.method)


def _matrix(earlier: Array, later: Array, printed: bool, rises: bool) -> Array:
    """A matrix with unit column sums that takes the earlier deaths to the later."""
    if np.allclose(earlier, later, rtol=1e-12, atol=0):
        return np.eye(len(earlier))
    upper = _lower(1 - earlier[::-1], 1 - later[::-1], printed)[::-1, ::-1]
    start = (_lower(earlier, later, printed) + upper) / 2
    if printed or rises:
        start[start == 0] = _FLOOR
    loose = printed and not rises
    rows = np.ones(len(start))
    with np.errstate(all="ignore"):
        for _ in range(500 if loose else 100_000):
            columns = earlier / (rows @ start)
            before, rows = rows, later / (start @ columns)
            if not np.abs(rows / before - 1).max() > (1e-4 if loose else 1e-12):
                break
        matrix: Array = rows[:, None] * start * columns
        matrix /= matrix.sum(axis=0)
    if not np.abs(matrix @ earlier - later).max() <= (2e-5 if loose else 1e-10):
        raise ModelTablesError(
            "the markov matrix did not converge.",
            remedy="Use {method} instead.",
            method=remedies.method("lee-carter"),
        )
    return matrix


def _lower(earlier: Array, later: Array, printed: bool) -> Array:
    """Deaths only move to later groups. As products, the weights do not cancel to 0 / 0."""
    size = len(earlier)
    settle = later / (later + np.cumsum(earlier - later).clip(0))
    settle[-1] = 1
    matrix = np.zeros((size, size))
    for column in range(size):
        matrix[column:, column] = settle[column:] * np.cumprod([1, *(1 - settle[column:-1])])
    small = np.flatnonzero(matrix[:, 0] < _FLOOR)
    if printed and len(small):
        weights = np.append(matrix[: small[0], 0], _FLOOR)
        matrix = np.eye(size)
        matrix[: len(weights), : len(weights)] = np.tril(
            weights[:, None] / np.cumsum(weights[::-1])[::-1]
        )
    return matrix
