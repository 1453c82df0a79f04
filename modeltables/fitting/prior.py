"""What a model expects of a table: a mixture of normal laws, one for each level of mortality."""

from functools import cache
from typing import Any, NamedTuple

import numpy as np

from modeltables._errors import ModelTablesError
from modeltables.model.catalogue import built_in
from modeltables.model.contents import Contents
from modeltables.model.countries import countries
from modeltables.model.derived import LEVEL
from modeltables.query.answer import look_up
from modeltables.query.country import find_places
from modeltables.query.plan import Plan, plan_for
from modeltables.table.arrays import Array
from modeltables.table.keys import SEXES
from modeltables.table.tables import Tables

# The levels are these quantiles of e0 among the countries' tables of 1950-2020.
_QUANTILES = np.array([0.01, 0.07, 0.2, 0.38, 0.56, 0.72, 0.85, 0.94, 0.985])
_NEAR = 5  # years of e0: the standard deviation of an area around its nation or reference
_LOCAL = 0.8  # the share of the covariance that is that of the countries at the same level
_BAND = 3  # years of e0 within which countries count as at the same level
_WIDER = 1.1
_UNUSUAL = 0.01  # the chance of a table unlike any that the model has seen
# Real tables also depart from a model at each age alone, most of all in youth.
_OWN_ERROR = ([0, 1, 5, 20, 40], [0.06, 0.13, 0.14, 0.08, 0.04])


class Prior(NamedTuple):
    means: Array  # (rows, levels, unknowns)
    weights: Array  # (rows, levels)
    precisions: Array  # (levels, unknowns, unknowns)
    pooled: Array  # the precision of the one normal law that is most like an even mixture


def make_prior(
    model: Contents, sex: str, kinds: Array, reference: Tables | None, **place: Any
) -> Prior:
    """Row i takes the reference, and the country and year of `place`, at position kinds[i]."""
    national, plan = _national(sex), plan_for(model, sex, LEVEL, model.default_method, "modern")
    ends = model.member(sex).ranges.get(LEVEL, np.array([25, 90])).ravel()
    inside = national.e0[(ends[0] <= national.e0) & (national.e0 <= ends[1])]
    levels = np.quantile(inside if len(inside) > 50 else ends, _QUANTILES)
    plain = look_up(model, {"e0": levels}, sex=sex).tables.logs()
    answered = ~np.isnan(plain[:, 0])
    if answered.sum() < 3:
        raise ModelTablesError(
            'model "{model}" has too few levels of e0 to be the prior.', model=model.name
        )
    weights = np.diff([0, *(_QUANTILES[1:] + _QUANTILES[:-1]) / 2, 1])
    weights = (weights * (1 + _QUANTILES))[answered]  # most users' data are recent
    levels, plain = levels[answered], plain[answered]
    e0 = np.broadcast_to(levels[:, None], (len(levels), kinds.max() + 1))
    means = look_up(model, {"e0": e0}, sex=sex, reference=reference, **place).tables.logs()
    means = means.reshape(*e0.shape, -1).swapaxes(0, 1)
    means = np.where(np.isnan(means), plain, means)
    near = _known_level(national, reference, len(means), **place)[:, None]
    nearness = np.gradient(levels) / (1 + ((levels - near) / _NEAR) ** 2 / 6) ** 3.5  # Student's t
    weights = np.where(np.isnan(near), weights, nearness)
    guided = 1.0 if reference is not None else 0.5 if place.get("country") is not None else 0.0
    covariances = _covariances(plan, guided, national, levels)
    # Each law reaches to its neighbours, and the two at the ends reach far beyond the model.
    steps = np.gradient(plain, axis=0) * np.array([1, *[0.55] * (len(levels) - 2), 0.8])[:, None]
    covariances += steps[:, :, None] * steps[:, None]
    pooled = covariances.mean(axis=0) + np.cov(plain.T) / 2
    weights /= weights.sum(axis=1, keepdims=True)
    means = np.hstack([means, weights[:, None] @ means])
    weights = np.column_stack([weights * (1 - _UNUSUAL), np.full(len(weights), _UNUSUAL)])
    precisions = np.linalg.inv([*covariances, pooled + _crisis(plan.ages)])
    return Prior(means[kinds], weights[kinds], precisions, np.linalg.inv(pooled))


def _crisis(ages: Array) -> Array:
    """What widens the last law, so that enough data can show a war or an epidemic in full."""
    young, apart = np.interp(ages, [30, 60], [1, 0.3]), np.abs(ages[:, None] - ages)
    return np.asarray(np.outer(young, young) * (0.2 * np.eye(len(ages)) + np.exp(-apart / 15)))


class _National(NamedTuple):
    """The countries' smoothed tables."""

    e0: Array  # (countries, years)
    departures: Array  # from `world` at the same e0: (tables, unknowns)


@cache
def _national(sex: str) -> _National:
    data = countries()
    tables = data.tables(SEXES.index(sex), np.arange(len(data.codes)))
    usual = look_up(built_in("world"), {"e0": tables.ex[..., 0]}, sex=sex).tables
    return _National(tables.ex[..., 0], np.nan_to_num(tables.logs() - usual.logs()))


def _known_level(
    national: _National, reference: Tables | None, count: int, country: Any = None, year: Any = None
) -> Array:
    """The e0 of the reference, or of the country in its year; NaN if there is neither."""
    if reference is not None:
        return np.ravel(reference.entry("e0"))
    if country is None or year is None:
        return np.full(count, np.nan)
    data = countries()
    e0 = np.vstack([national.e0, np.nan * data.years])[find_places(country, data, False).position]
    return np.array([np.interp(y, data.years, own) for y, own in zip(year, e0, strict=True)])


def _covariances(plan: Plan, guided: float, national: _National, levels: Array) -> Array:
    """The model's own errors given e0, with the shape that they have at each level."""
    world = plan_for(built_in("world"), plan.sex, LEVEL, "surface", "modern")
    known = world if plan.residuals is None or plan.residuals.patterns < 30 else plan
    plain, with_reference = (
        np.zeros(()) if own is None else own.covariance.astype(float)
        for own in (known.residuals, known.with_reference)
    )
    own = _moved((1 - guided) * plain + guided * with_reference, known.ages, plan.ages)
    near = np.exp(-0.5 * ((national.e0.ravel() - levels[:, None]) / _BAND) ** 2) + 1e-12
    near /= near.sum(axis=1, keepdims=True)
    local = _moved(
        (national.departures.T * near[:, None]) @ national.departures, world.ages, plan.ages
    )
    share = _LOCAL * (1 - guided)
    alone = np.diag(np.interp(plan.ages, *_OWN_ERROR) ** 2)
    return np.asarray(_WIDER * ((1 - share) * own + share * local) + alone)


def _moved(covariance: Array, ages: Array, onto: Array) -> Array:
    """A covariance at other ages. The last unknown, an expectancy, moves against the hazards."""
    weights = np.array([np.interp(onto, ages, unit) for unit in np.eye(len(ages))]).T
    weights[-1] *= -1
    weights[:, -1] *= -1
    return np.asarray(weights @ covariance @ weights.T)
