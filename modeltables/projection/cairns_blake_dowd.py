"""logit q(x, t) = k1(t) + (x - mean age) k2(t), where q is the probability for one year."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from scipy.special import expit, gammaln, logit, xlogy

from modeltables._errors import ModelTablesError, warn
from modeltables.projection import remedies
from modeltables.projection.index_fit import IndexFit, Indices
from modeltables.projection.processes import Order, paired_trends
from modeltables.projection.rates import ALL_DIE, NO_DEATHS, Rates
from modeltables.projection.spread import Link
from modeltables.table.arrays import Array, to_hazard, to_quotient
from modeltables.table.history import recorded
from modeltables.table.life_table import LifeTable, core

_AGES = range(55, 100)


@recorded
def cbd(
    tables: LifeTable, *, ages: Sequence[int] | None = None, arima: Order | None = None
) -> IndexFit:
    """Cairns, Blake and Dowd (2006), for old ages: by default the closed groups from 55 to 99.

    It models the probability of dying in one year, also where the groups are wider.
    Counts are fitted by binomial likelihood, and other tables by least squares on logit q. The
    parameters are k1, k2, their drifts, variances and covariance, and mean_age; with counts,
    also deviance and loglik.

    >>> qx = expit([[-3, -2], [-3.1, -2.1], [-3.2, -2.2]])
    >>> past = LifeTable.from_qx(qx, ages=[70, 71], sex="male", labels={"year": [1, 2, 3]})
    >>> cbd(past).parameters["k1"].round(6).tolist()
    [-2.5, -2.6, -2.7]
    """
    by_default = ages is None and core(tables).ages[0] < _AGES[0]
    rates = Rates(tables, _AGES if by_default else ages, "cbd", closed=True, hold=not by_default)
    if by_default:
        span = f"{rates.limits[0]:g}-{rates.limits[-1] - 1:g}"
        warn(
            "cbd is for old ages, so it is fitted to {span}.",
            remedy="To fit other ages, use {ages}.",
            span=span,
            ages=remedies.AGES,
        )
    n = np.diff(rates.limits)
    middle = rates.ages + (n - 1) / 2  # the single age that stands for each group
    design = np.array([np.ones(len(n)), middle - middle.mean()])
    yearly = to_quotient(to_hazard(rates.qx) / n)
    rates.refuse(rates.qx == 1, ALL_DIE)
    scores = {"mean_age": np.full(len(rates.qx), middle.mean())}
    if rates.counts is None:
        rates.refuse(rates.qx == 0, NO_DEATHS)
        indices = logit(yearly) @ np.linalg.pinv(design)
    else:
        deaths, exposure = rates.counts
        # Those alive at the start: exposure + deaths / 2, for single years.
        entrants = exposure + deaths * (1 - rates.series.tables.ax[..., rates.columns] / n)
        np.divide(deaths, yearly, out=entrants, where=(deaths > 0) & (n != 1))
        indices = _binomial(rates, deaths, entrants, design)
        qx, alive, whole = expit(indices @ design), entrants - deaths, np.rint(entrants)
        fit = xlogy(deaths, qx) + xlogy(alive, 1 - qx)
        best = xlogy(deaths, yearly) + xlogy(alive, 1 - yearly)
        died = np.minimum(np.rint(deaths), whole)
        ways = gammaln(whole + 1) - gammaln(died + 1) - gammaln(whole - died + 1)
        scores["deviance"] = 2 * (best - fit).sum(axis=(1, 2))
        scores["loglik"] = (fit + ways).sum(axis=(1, 2))
    parameters, processes = paired_trends(indices, rates.series.gaps, ("k1", "k2"), arima)
    parameters |= {name: ("", values) for name, values in scores.items()}
    loadings = np.broadcast_to(design, (len(indices), *design.shape))
    moving = Indices(0 * loadings[:, 0], loadings, indices[:, -1], processes)
    link = Link("qx", partial(_over_groups, n), rates.limits)
    return IndexFit("cbd", rates.series, parameters, link, moving, rates.qx[:, -1], rates.held)


def _over_groups(n: Array, logits: Array) -> Array:
    """nqx, from the logit of the one-year probability."""
    return to_quotient(n * np.logaddexp(0, logits))


def _binomial(rates: Rates, deaths: Array, entrants: Array, design: Array) -> Array:
    """Newton steps from the least-squares line, for every year at once."""
    indices: Array = logit((deaths + 0.5) / (entrants + 1)) @ np.linalg.pinv(design)
    for _ in range(100):
        qx = expit(indices @ design)
        curvature = (design * (entrants * qx * (1 - qx))[..., None, :]) @ design.T
        slope = (deaths - entrants * qx) @ design.T
        step = (np.linalg.pinv(curvature) @ slope[..., None])[..., 0]
        indices += step / np.maximum(np.abs(step @ design).max(axis=-1, keepdims=True), 1)
        moving = (np.abs(step).max(axis=-1) > 1e-11) | ((deaths > 0).sum(axis=-1) < 2)
        if not moving.any():
            return indices
    group, year = np.argwhere(moving)[0]
    raise ModelTablesError(
        "{group}: cbd did not converge for {year:g}, which may have too few deaths.",
        remedy="Leave that year out with {select}.",
        group=rates.series.keys.name(group),
        year=rates.series.years[year],
        select=remedies.SELECT,
    )
