"""Rank methods by how well they forecast years that they did not see."""

from collections.abc import Callable, Mapping, Sequence
from functools import reduce

import numpy as np
import pandas as pd

from modeltables._errors import ModelTablesError, ModelTablesWarning, warn
from modeltables._messages import Message, in_turn
from modeltables._notes import silenced
from modeltables.projection.fit import Fit
from modeltables.projection.index_fit import IndexFit
from modeltables.projection.rates import without_thin_ages
from modeltables.projection.series import make_series
from modeltables.table.ages import describe_ages
from modeltables.table.arrays import Array, as_whole
from modeltables.table.life_table import LifeTable, core


def backtest(
    tables: LifeTable,
    methods: Mapping[str, Callable[[LifeTable], Fit]],
    *,
    holdout: int,
    ages: Sequence[int] | None = None,
    start: str = "fitted",
    by_year: bool = False,
) -> pd.DataFrame:
    """Fit each method without the last `holdout` tables, and score its forecast of their qx.

    Each year gets a root mean square error and a mean absolute percentage error, as a fraction,
    over the groups and the closed ages that all methods forecast, or those of them in `ages`.
    The result has their means over the years, best first, or each year's if `by_year`.
    `start` goes to the methods that take it.

    >>> import modeltables as mt
    >>> past = mt.lookup({"e0": [60, 62, 64, 66, 68]}, sex="male", model="world")
    >>> past = past.with_labels(year=[1980, 1990, 2000, 2010, 2020])
    >>> backtest(past, {"lee-carter": mt.projection.lee_carter}, holdout=1).columns.tolist()
    ['method', 'rmse', 'mape', 'ages']
    """
    series = without_thin_ages(make_series(core(tables), 3, Message("a back-test")), ages)
    holdout = as_whole(holdout, "holdout")
    if not 1 <= holdout <= len(series.years) - 2:
        raise ModelTablesError(
            "with {count} years, from 1 to {most} can be held out, not {holdout}.",
            count=len(series.years),
            most=len(series.years) - 2,
            holdout=holdout,
        )
    if not isinstance(methods, Mapping):
        raise ModelTablesError('give the methods by name: {"lee-carter": projection.lee_carter}.')
    seen, held = LifeTable(series.tables[:, :-holdout]), LifeTable(series.tables[:, -holdout:])
    forecasts, faults, held_years = {}, {}, series.years[-holdout:].round(6)
    for name, method in methods.items():
        try:
            # The score itself shows what a method's warnings are about.
            with silenced(ModelTablesWarning):
                fit, to = method(seen), series.years[-1] + series.span / 2
                future = (
                    fit.forecast(to, start=start) if isinstance(fit, IndexFit) else fit.forecast(to)
                )
                if not (
                    np.isin(held_years, ahead := np.unique(future.labels["year"]).round(6))
                ).all():
                    raise ModelTablesError(
                        "its steps of {step:g} years miss a held-out year.", step=fit.step
                    )
                future = future[..., np.isin(ahead, held_years)]
                # So that a method's score does not depend on which others are tested.
                forecasts[name] = future.single_years() if (held.n[:-1] == 1).all() else future
        except ModelTablesError as error:
            faults[name] = Message("{method} is left out: {fault}", method=name, fault=error)
    if not forecasts:
        raise ModelTablesError(in_turn([Message("no method can be tested."), *faults.values()]))
    for fault in faults.values():
        warn(fault)
    limits = reduce(np.intersect1d, [table.ages for table in (held, *forecasts.values())])
    scored = np.isin(limits[:-1], limits if ages is None else ages)
    if not scored.any():
        raise ModelTablesError("no age is left to score, of {ages}.", ages=describe_ages(limits))

    def quotients(table: LifeTable) -> Array:
        lx = table.lx[..., np.searchsorted(table.ages, limits)].reshape(*held.batch, -1)
        with np.errstate(invalid="ignore"):
            return np.asarray(np.nan_to_num(1 - lx[..., 1:] / lx[..., :-1], nan=1)[..., scored])

    truth, frames = quotients(held), []
    if zeros := int((truth == 0).sum()):
        warn(
            "{count} held-out qx are 0. They count in the RMSE, but not in the relative errors.",
            count=zeros,
        )
    span = f"{limits[:-1][scored][0]:g}-{limits[1:][scored][-1] - 1:g}"
    for name, forecast in forecasts.items():
        miss = np.abs(quotients(forecast) - truth)
        share = miss / np.where(truth > 0, truth, np.inf)
        scores = {
            "year": series.years[-holdout:],
            "rmse": np.sqrt((miss**2).mean(axis=(0, 2))),
            "mape": share.mean(axis=(0, 2), where=truth > 0),
        }
        frames.append(pd.DataFrame({"method": name, **scores}))
    frame = pd.concat(frames)
    if not by_year:
        frame = frame.groupby("method", as_index=False)[["rmse", "mape"]].mean()
    order = ["year", "rmse"] if by_year else ["rmse"]
    return frame.sort_values(order, ignore_index=True).assign(ages=span)
