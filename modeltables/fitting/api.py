"""The public functions that fit a life table to counts."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from modeltables._api import ModelSource, Unnamed, contents_of
from modeltables._errors import ModelTablesError, check_choice
from modeltables.fitting.areas import Areas, gather
from modeltables.fitting.batch import Posteriors, Progress, fit_areas
from modeltables.fitting.censuses import Censuses
from modeltables.fitting.counts import check_censuses, check_cohorts, check_deaths
from modeltables.fitting.deaths import Deaths
from modeltables.fitting.posterior import Evidence, Posterior
from modeltables.fitting.state import State
from modeltables.table.arrays import Array
from modeltables.table.life_table import LifeTable, core

WORLD = Unnamed("world")
_ERROR_ROUNDS = 7


def fit(
    deaths: ArrayLike,
    exposure: ArrayLike,
    *,
    ages: ArrayLike,
    sex: ArrayLike,
    model: ModelSource = WORLD,
    country: ArrayLike | None = None,
    year: ArrayLike | None = None,
    reference: LifeTable | None = None,
    entries: Mapping[str, ArrayLike] | None = None,
    errors: Mapping[str, ArrayLike] | None = None,
    trust: Any = None,
    labels: Mapping[str, Any] | None = None,
    on_error: str = "raise",
    progress: Progress | None = None,
) -> LifeTable:
    """Fit life tables to few deaths. The model is the prior, and the counts correct it.

    The result is on the model's ages. It has intervals, `simulate` and `goodness_of_fit`.

    Args:
        deaths, exposure: Deaths and person-years lived, with the ages on the last axis and any
            areas before it. A death count may be 0, and NaN is a missing age.
        ages: The first age of each group, or labels such as "1-4". The last group is open, unless
            there is one more age.
        sex: "male", "female" or "both", for all areas or for each.
        model, country, year, reference: The prior, as in `lookup`.
        entries, errors: Values that the tables must also have, such as a survey's 5q0, and their
            standard errors. An entry with no error is met exactly.
        trust: The ages whose deaths are believed, as "5-74", "5+", (5, 74) or range(5, 75).
            It may also be a list of such pairs, or a Boolean for each group. Default: all.
        labels: What tells the areas apart, by name.
        on_error: "raise", or "flag" to make a bad area NaN, with the reason in its status.
        progress: Called with the number of areas done, and their total.

    >>> deaths, exposure = [2, 0, 3, 9, 24], [400, 900, 2000, 1100, 350]
    >>> t = fit(deaths, exposure, ages=[0, 5, 15, 45, 65], sex="female")
    >>> low, high = t.interval("ex")
    >>> [round(e0) for e0 in (low[0], t.ex[0], high[0])]
    [67, 72, 76]
    """
    check_choice("on_error", on_error, ("raise", "flag"))
    counts, place = {"deaths": deaths, "exposure": exposure}, {"country": country, "year": year}
    areas = _gather(counts, ages, model, reference, labels, entries, errors, sex=sex, **place)
    return fit_deaths(areas, trust, on_error, progress)


def fit_censuses(
    first: ArrayLike,
    second: ArrayLike,
    *,
    ages: ArrayLike,
    years: tuple[float, float],
    sex: ArrayLike,
    model: ModelSource = WORLD,
    country: ArrayLike | None = None,
    reference: LifeTable | None = None,
    entries: Mapping[str, ArrayLike] | None = None,
    errors: Mapping[str, ArrayLike] | None = None,
    trust: Any = None,
    labels: Mapping[str, Any] | None = None,
    on_error: str = "raise",
    progress: Progress | None = None,
) -> LifeTable:
    """Fit the life table of the years between two censuses of a closed population.

    `first` and `second` are the counts by age, with an open last group. `years` are their dates,
    from 5 to 15 years apart. `trust` refers to ages at the second census. The other arguments are
    those of `fit`.

    Migration and a change in coverage look like mortality. Censuses say little of childhood, so
    give 5q0 among the `entries` if you have it.

    >>> import modeltables as mt
    >>> true = mt.lookup({"e0": 62}, sex="male", model="world").with_open_age(85)
    >>> t = fit_censuses(true.Lx, true.Lx, ages=true.ages, years=(2000.5, 2010.5), sex="male")
    >>> round(t.entry("e10")), round(true.entry("e10"))
    (57, 57)
    """
    check_choice("on_error", on_error, ("raise", "flag"))
    counts = {"first": first, "second": second}
    place = {"country": country, "year": None if country is None else check_dates(years)}
    areas = _gather(counts, ages, model, reference, labels, entries, errors, sex=sex, **place)
    return fit_survivors(areas, years, trust, on_error, progress)


def _gather(
    counts: dict[str, Any], ages: Any, model: Any, reference: Any, *named: Any, **by_row: Any
) -> Areas:
    regional = isinstance(model, Unnamed) and by_row["country"] is not None
    own = None if reference is None else core(reference, "reference")
    return gather(counts, ages, None if regional else contents_of(model), own, *named, **by_row)


def check_dates(years: Any) -> float:
    """The middle of the years between the censuses."""
    if np.shape(years) != (2,) or not all(isinstance(year, Real) for year in years):
        raise ModelTablesError(
            "years are the dates of the censuses, as (2000.3, 2010.5), not {years}.", years=years
        )
    if not 5 <= round(years[1] - years[0], 1) <= 15:
        raise ModelTablesError(
            "the second census must be from 5 to 15 years after the first, but their dates are "
            "{year:g} and {other_year:g}.",
            year=years[0],
            other_year=years[1],
        )
    return float(np.mean(years))


def fit_deaths(areas: Areas, trust: Any, on_error: str, progress: Progress | None) -> LifeTable:
    deaths, exposure = check_deaths(areas.counts[0], areas.counts[1], areas.groups, areas.faults)
    every = Deaths.of(deaths, exposure, areas.groups.trusted(trust), *areas.groups, areas.ages)

    def solver(rows: Array, posterior: Posteriors) -> tuple[Posterior, Evidence]:
        return posterior(own := every.take(rows)), own

    return LifeTable(fit_areas(areas, solver, "fit", on_error, progress))


def fit_survivors(
    areas: Areas, years: Any, trust: Any, on_error: str, progress: Progress | None
) -> LifeTable:
    check_dates(years)
    (first, second), groups, apart = areas.counts, areas.groups, float(years[1] - years[0])
    check_censuses(first, second, groups, apart, areas.faults)
    trusted = groups.trusted(trust)
    check_cohorts(first, second, groups, apart, trusted, areas.faults)

    def solver(rows: Array, posterior: Posteriors) -> tuple[Posterior, Evidence]:
        own = Censuses.of(first[rows], second[rows], trusted, groups.start, apart, areas.ages)
        found = posterior(own)
        for _ in range(_ERROR_ROUNDS):
            state = State.of(found.unknowns, areas.ages, areas.keys.codes[rows])
            found = posterior(own := own.with_own_error(state, found.freedom))
        return found, own

    return LifeTable(fit_areas(areas, solver, "censuses", on_error, progress))
