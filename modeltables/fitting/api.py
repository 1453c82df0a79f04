"""The public functions that fit a life table to counts."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from numpy.typing import ArrayLike

from modeltables._api import ModelSource, Unnamed
from modeltables._errors import ModelTablesError, check_choice
from modeltables.fitting.areas import gather
from modeltables.fitting.batch import Method, Progress, fit_areas
from modeltables.fitting.census_checks import (
    check_each_design,
    faults_with_deaths,
    faults_without_deaths,
)
from modeltables.fitting.census_counts import (
    WITH_DEATHS,
    WITHOUT_DEATHS,
    check_by_age,
    check_censuses,
    check_dates,
    spans_of,
)
from modeltables.fitting.censuses import fit_to_censuses
from modeltables.fitting.death_counts import (
    DeathCounts,
    check_completeness,
    check_deaths,
    check_population,
)
from modeltables.fitting.deaths import fit_to_deaths
from modeltables.fitting.pooling import find_pools, pooled_priors
from modeltables.report.bad_rows import ON_ERROR
from modeltables.table.history import recorded
from modeltables.table.life_table import LifeTable

WORLD = Unnamed("world")


@recorded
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
    entries: Any = None,
    errors: Any = None,
    trust: Any = None,
    completeness: ArrayLike | None = None,
    completeness_error: ArrayLike | None = None,
    misreported_ages: bool = False,
    pool: bool | str = False,
    population: ArrayLike | None = None,
    population_ages: ArrayLike | None = None,
    labels: Mapping[str, Any] | None = None,
    on_error: str = "raise",
    progress: Progress | None = None,
) -> LifeTable:
    """Fit life tables to few deaths. The model is the prior, and the counts correct it.

    The result is on the model's ages. It has intervals, `simulate` and `goodness_of_fit`. If the
    counts conflict with the model or an entry, a warning says so, and the status is extrapolated.

    Args:
        deaths, exposure: Deaths and person-years lived, with the ages on the last axis and any
            areas before it. A death count may be 0, and NaN is a missing age.
        ages: The first age of each group, or labels such as "1-4". The last group is open, unless
            there is one more age.
        sex: "male", "female" or "both", for all areas or for each.
        model, country, year, reference: The prior, as in `lookup`.
        entries, errors: Values that the tables must also have, such as a survey's 5q0, and their
            standard errors, by name. An entry with no error is met exactly. `entries` may be the
            frame of `read_entries`, whose rows are matched to the areas by sex and labels.
        trust: The ages whose deaths are believed, as "5-74", "5+", (5, 74) or range(5, 75).
            It may also be a list of such pairs, or a Boolean for each group. Default: all.
        completeness, completeness_error: The share of the deaths that are registered, such as
            0.8, and its standard error. If it is "unknown", the entries settle it.
        misreported_ages: Allow for errors of age, whose size is estimated from the counts.
        pool: True, to let the areas of one sex and year learn from each other. With the name of
            a label, such as "state", the districts of each state make a pool of their own.
        population, population_ages: The population in finer age groups than the deaths. It shows
            the age structure within each of their groups.
        labels: What tells the areas apart, by name.
        on_error: "raise"; "flag", to make a bad area NaN with the reason in its status; or "skip",
            to leave it out with a warning.
        progress: Called with the number of areas done, and their total.

    >>> deaths, exposure = [2, 0, 3, 9, 24], [400, 900, 2000, 1100, 350]
    >>> t = fit(deaths, exposure, ages=[0, 5, 15, 45, 65], sex="female")
    >>> low, high = t.interval("ex")
    >>> [round(e0) for e0 in (low[0], t.ex[0], high[0])]
    [67, 71, 75]
    """
    check_choice("on_error", on_error, ON_ERROR)
    if misreported_ages not in (True, False):
        raise ModelTablesError(
            "misreported_ages is True or False, not {value!r}.",
            argument="misreported_ages",
            value=misreported_ages,
        )
    areas = gather(
        {"deaths": deaths, "exposure": exposure},
        ages,
        by_area={"sex": sex, "country": country, "year": year},
        labels=labels,
        model=model,
        reference=reference,
        entries=entries,
        errors=errors,
        settings={"completeness": completeness, "completeness_error": completeness_error},
    )
    registered, lived = check_deaths(areas)
    counts = DeathCounts(
        deaths=registered,
        exposure=lived,
        population=check_population(population, population_ages, areas),
        trusted=areas.groups.trusted(trust),
        completeness=check_completeness(areas),
        misreported_ages=misreported_ages,
    )
    method = Method("fit", partial(fit_to_deaths, counts), counts.design)
    if pool:
        method = method._replace(priors=partial(pooled_priors, counts, find_pools(areas, pool)))
    return LifeTable(fit_areas(areas, method, on_error, progress))


@recorded
def fit_censuses(
    first: ArrayLike,
    second: ArrayLike,
    *,
    ages: ArrayLike,
    years: ArrayLike,
    sex: ArrayLike,
    deaths: ArrayLike | None = None,
    migrants: ArrayLike | None = None,
    model: ModelSource = WORLD,
    country: ArrayLike | None = None,
    reference: LifeTable | None = None,
    entries: Any = None,
    errors: Any = None,
    trust: Any = None,
    labels: Mapping[str, Any] | None = None,
    on_error: str = "raise",
    progress: Progress | None = None,
) -> LifeTable:
    """Fit the life table of the years between two censuses.

    `first` and `second` are the counts by age, with an open last group. `years` are their dates,
    from 5 to 15 years apart: one pair, or a pair for each area. `trust` refers to ages at the
    second census. The other arguments are those of `fit`.

    `deaths` are those registered in the whole period, and `migrants` its net migrants: totals, and
    not yearly means. With deaths, the censuses may be from 2 to 25 years apart, and
    `goodness_of_fit` gives the register's completeness and the change in coverage.

    Migration and a change in coverage look like mortality, and the limits allow for ordinary
    amounts of them. The counts say little of childhood, so give 5q0 among the `entries`.

    >>> import modeltables as mt
    >>> true = mt.lookup({"e0": 62}, sex="male", model="world").with_open_age(85)
    >>> t = fit_censuses(true.Lx, true.Lx, ages=true.ages, years=(2000.5, 2010.5), sex="male")
    >>> round(t.entry("e10")), round(true.entry("e10"))
    (57, 57)
    """
    check_choice("on_error", on_error, ON_ERROR)
    allowed = WITHOUT_DEATHS if deaths is None else WITH_DEATHS
    dates = check_dates(years, allowed)
    events = {"deaths": deaths, "migrants": migrants}
    check_by_age(**events)
    middle = None if country is None else dates.mean(axis=-1)
    areas = gather(
        {"first": first, "second": second}
        | {name: counts for name, counts in events.items() if counts is not None},
        ages,
        by_area={"sex": sex, "country": country, "year": middle},
        labels=labels,
        model=model,
        reference=reference,
        entries=entries,
        errors=errors,
    )
    span = spans_of(areas, dates, allowed)
    counts = check_censuses(areas, span, areas.groups.trusted(trust))
    check_each_design(
        counts, faults_without_deaths if deaths is None else faults_with_deaths, areas.faults
    )
    method = Method("censuses", partial(fit_to_censuses, counts, areas.faults), counts.design)
    return LifeTable(fit_areas(areas, method, on_error, progress))
