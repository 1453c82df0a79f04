"""What a model expects of a table: a mixture of normal laws, one for each level of mortality."""

from functools import cache
from typing import NamedTuple

import numpy as np

from modeltables._errors import ModelTablesError
from modeltables.model.catalogue import built_in
from modeltables.model.contents import Contents
from modeltables.model.countries import countries
from modeltables.model.derived import LEVEL
from modeltables.query.answer import look_up
from modeltables.query.country import find_places
from modeltables.query.plan import plan_for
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


class Pool(NamedTuple):
    """What is known of the pool of each area. Each array has a row for each area."""

    covariance: Array  # of the pool's pattern
    spread: Array  # the standard deviation of e0 among its areas
    band_scores: Array  # how unusual its pattern is for the model
    count_error: Array  # that of the misreported ages which its areas share
    zigzag: Array  # above 1 if the rates of its summed counts zigzag


class Prior(NamedTuple):
    """A mixture of normal laws for each area. The last law is wide."""

    means: Array  # (rows, laws, unknowns)
    weights: Array  # (rows, laws)
    precisions: Array  # (kinds, laws, unknowns, unknowns)
    broad_precisions: Array  # (kinds, unknowns, unknowns): of one law that stands for the mixture
    kind: Array  # of each row. There are several only if there are several pools.
    known_e0: Array  # of each row's nation or reference, or NaN
    has_reference: bool
    pool: Pool | None = None

    @property
    def centre(self) -> Array:
        return np.asarray((self.weights[:, None] @ self.means)[:, 0])

    def precision_of(self, law: int) -> Array:
        """A matrix for each row, or one for all."""
        return np.asarray(self.precisions[self.kind if len(self.precisions) > 1 else 0, law])

    def broad_precision_of(self, rows: Array) -> Array:
        return np.asarray(self.broad_precisions[self.kind[rows] if len(self.precisions) > 1 else 0])

    def take(self, rows: Array) -> "Prior":
        return self._replace(
            means=self.means[rows],
            weights=self.weights[rows],
            kind=self.kind[rows],
            known_e0=self.known_e0[rows],
            pool=self.pool and Pool(*(values[rows] for values in self.pool)),
        )


class Guides(NamedTuple):
    """What is known of some areas before their counts. Each is flat, with a row for each area."""

    size: int
    reference: Tables | None
    country: Array | None
    year: Array | None


class _Levels(NamedTuple):
    e0: Array
    patterns: Array  # the model's own unknowns: (levels, unknowns)
    weights: Array  # for an area whose level is not known


def make_prior(model: Contents, sex: str, guides: Guides) -> Prior:
    levels = _choose_levels(model, sex)
    means = _patterns(model, sex, levels, guides)
    known_e0 = _known_level(sex, guides)
    weights = _weights(levels, known_e0)
    covariances = _covariances(model, sex, levels, guides)

    broad = covariances.mean(axis=0) + np.cov(levels.patterns.T) / 2
    wide_mean, wide_covariance = weights[:, None] @ means, broad + crisis(model.ages)
    return Prior(
        means=np.hstack([means, wide_mean]),
        weights=np.column_stack([weights * (1 - _UNUSUAL), np.full(guides.size, _UNUSUAL)]),
        precisions=np.linalg.inv([*covariances, wide_covariance])[None],
        broad_precisions=np.linalg.inv(broad)[None],
        kind=np.zeros(guides.size, int),
        known_e0=np.where(_is_undated(guides), np.nan, known_e0),
        has_reference=guides.reference is not None,
    )


def _is_undated(guides: Guides) -> Array:
    """Outside the years of the countries' tables, a nation's level is only a guess."""
    if guides.reference is not None or guides.year is None:
        return np.array(False)
    years = countries().years
    return np.asarray((guides.year < years[0] - 3) | (guides.year > years[-1] + 15))


def _choose_levels(model: Contents, sex: str) -> _Levels:
    """Levels of e0 that the model has, and that countries have had."""
    national_e0 = _national(sex).e0
    ends = model.member(sex).ranges.get(LEVEL, np.array([25, 90])).ravel()
    inside = national_e0[(ends[0] <= national_e0) & (national_e0 <= ends[1])]
    e0 = np.quantile(inside if len(inside) > 50 else ends, _QUANTILES)
    patterns = look_up(model, {"e0": e0}, sex=sex).tables.logs()
    answered = ~np.isnan(patterns[:, 0])
    if answered.sum() < 3:
        raise ModelTablesError(
            'model "{model}" has too few levels of e0 to be the prior.',
            argument="model",
            model=model.name,
        )
    shares = np.diff([0, *(_QUANTILES[1:] + _QUANTILES[:-1]) / 2, 1])
    weights = shares * (1 + _QUANTILES)  # most users' data are recent
    return _Levels(e0[answered], patterns[answered], weights[answered])


def _patterns(model: Contents, sex: str, levels: _Levels, guides: Guides) -> Array:
    """The pattern of each area's country or reference at each level: (rows, levels, unknowns)."""
    e0 = np.broadcast_to(levels.e0[:, None], (len(levels.e0), guides.size))
    answer = look_up(
        model,
        {"e0": e0},
        sex=sex,
        reference=guides.reference,
        country=guides.country,
        year=guides.year,
    )
    patterns = answer.tables.logs().reshape(*e0.shape, -1).swapaxes(0, 1)
    return np.where(np.isnan(patterns), levels.patterns, patterns)


def _weights(levels: _Levels, known_e0: Array) -> Array:
    """Where a level is known, the weights follow Student's t around it."""
    distance = (levels.e0 - known_e0[:, None]) / _NEAR
    nearness = np.gradient(levels.e0) / (1 + distance**2 / 6) ** 3.5
    weights = np.where(np.isnan(nearness), levels.weights, nearness)
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))


def _known_level(sex: str, guides: Guides) -> Array:
    """The e0 of the reference, or of the country in its year; NaN if there is neither."""
    if guides.reference is not None:
        return np.ravel(guides.reference.entry("e0"))
    if guides.country is None or guides.year is None:
        return np.full(guides.size, np.nan)
    data = countries()
    by_country = np.vstack([_national(sex).e0, np.nan * data.years])  # the last has no pattern
    histories = by_country[find_places(guides.country, data, False).position]
    return np.array(
        [np.interp(year, data.years, e0) for year, e0 in zip(guides.year, histories, strict=True)]
    )


def _covariances(model: Contents, sex: str, levels: _Levels, guides: Guides) -> Array:
    """How tables differ from the pattern at each level: (levels, unknowns, unknowns)."""
    if guides.reference is not None:
        guided = 1.0
    elif guides.country is not None:
        guided = 0.5
    else:
        guided = 0.0
    share = _LOCAL * (1 - guided)
    of_model = _errors_of_model(model, sex, guided)
    of_countries = _errors_of_countries(sex, levels.e0, model.ages)
    at_each_age = np.diag(np.interp(model.ages, *_OWN_ERROR) ** 2)
    shapes = _WIDER * ((1 - share) * of_model + share * of_countries) + at_each_age

    # Each law reaches to its neighbours, and the two at the ends reach far beyond the model.
    reach = np.array([1, *[0.55] * (len(levels.e0) - 2), 0.8])
    steps = np.gradient(levels.patterns, axis=0) * reach[:, None]
    return np.asarray(shapes + steps[:, :, None] * steps[:, None])


def _errors_of_model(model: Contents, sex: str, guided: float) -> Array:
    """Its errors given e0. `guided` is 1 with a reference, and 0 with nothing to guide it."""
    plan = plan_for(model, sex, LEVEL, model.default_method, "modern")
    if plan.residuals is None or plan.residuals.patterns < 30:
        plan = plan_for(built_in("world"), sex, LEVEL, "surface", "modern")
    alone, with_reference = (
        np.zeros(()) if errors is None else errors.covariance.astype(float)
        for errors in (plan.residuals, plan.with_reference)
    )
    return _at_other_ages((1 - guided) * alone + guided * with_reference, plan.ages, model.ages)


def _errors_of_countries(sex: str, e0: Array, ages: Array) -> Array:
    """The covariance of the countries' tables near each level."""
    national = _national(sex)
    nearness = np.exp(-0.5 * ((national.e0.ravel() - e0[:, None]) / _BAND) ** 2) + 1e-12
    nearness /= nearness.sum(axis=1, keepdims=True)
    covariances = (national.departures.T * nearness[:, None]) @ national.departures
    return _at_other_ages(covariances, built_in("world").ages, ages)


def _at_other_ages(covariance: Array, ages: Array, new_ages: Array) -> Array:
    """The last unknown, an expectancy, moves against the hazards."""
    weights = np.array([np.interp(new_ages, ages, unit) for unit in np.eye(len(ages))]).T
    weights[-1] *= -1
    weights[:, -1] *= -1
    return np.asarray(weights @ covariance @ weights.T)


def crisis(ages: Array) -> Array:
    """What widens the last law, so that enough data can show a war or an epidemic in full."""
    young, apart = np.interp(ages, [30, 60], [1, 0.3]), np.abs(ages[:, None] - ages)
    return np.asarray(np.outer(young, young) * (0.2 * np.eye(len(ages)) + np.exp(-apart / 15)))


def departures(ages: Array) -> Array:
    """The usual covariance of each way in which an area departs from the pattern of its pool."""
    sign = np.where(ages == ages[-1], -1, 1)  # the last unknown is an expectancy
    fading = sign * np.interp(ages, [30, 80], [1, 0.35])
    childhood = np.interp(ages, [0, 1, 5, 15], [1, 1.3, 0.8, 0])
    youth = np.interp(ages, [5, 20, 30, 60], [0, 1, 1, 0])
    old_age = sign * np.interp(ages, [45, 85], [0, 1])
    level, apart = np.outer(fading, fading), np.abs(ages[:, None] - ages)
    return np.array(
        [
            0.15**2 * level,
            0.13**2 * level * np.exp(-apart / 25),  # a smooth curve
            0.055**2 * np.diag(fading**2),  # each age on its own
            0.10**2 * np.diag(ages < 5),
            0.12**2 * np.outer(childhood, childhood),
            0.12**2 * np.outer(youth, youth),
            0.06**2 * np.outer(old_age, old_age),
            0.04**2 * np.outer(sign, sign),  # all ages alike, as where deaths are missed
        ]
    )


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
