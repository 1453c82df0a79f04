"""The public function for the classical measures of completeness."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from modeltables._errors import ModelTablesError, check_choice, warn
from modeltables._messages import Message, Setting
from modeltables.fitting.areas import Areas, gather
from modeltables.fitting.census_checks import check_each_design, faults_with_deaths, of_all
from modeltables.fitting.census_counts import (
    WITH_DEATHS,
    Censuses,
    check_by_age,
    check_censuses,
    check_dates,
    spans_of,
)
from modeltables.fitting.completeness.results import Results
from modeltables.fitting.completeness.trims import OF_ONE_CENSUS, OF_TWO_CENSUSES, Choice, choose
from modeltables.fitting.faults import Faults
from modeltables.report.bad_rows import ON_ERROR
from modeltables.table.arrays import Array, as_floats

if TYPE_CHECKING:
    import pandas as pd

# For each setting: its least and most value, and the methods that use it.
_SETTINGS = {
    "open_expectancy": (0.5, 30, {"seg", "hybrid", "preston-coale"}),
    "growth": (-0.1, 0.1, {"preston-coale"}),
}


def completeness(
    first: ArrayLike,
    second: ArrayLike | None,
    deaths: ArrayLike,
    *,
    ages: ArrayLike,
    years: ArrayLike | None = None,
    sex: ArrayLike,
    method: str | Sequence[str] | None = None,
    trim: Any = None,
    migrants: ArrayLike | None = None,
    open_expectancy: ArrayLike | None = None,
    growth: ArrayLike | None = None,
    by_age: bool = False,
    labels: Mapping[str, Any] | None = None,
    on_error: str = "raise",
) -> "pd.DataFrame":
    """The share of the deaths that a register holds, by the death distribution methods.

    The frame has a row for each area and method. `completeness` is relative to the mean coverage
    of the censuses, and does not hold under age 5. `coverage` is that of the second census over
    the first, and is mixed with any migration that was not given.

    Args:
        first, second: The people at two censuses, with the ages on the last axis and any areas
            before it. The groups are of five years or finer, and the last is open. If `second` is
            None, the population is taken as stable, and the deaths are those of one year.
        deaths, migrants: The registered deaths and the net migrants of the whole period between
            the censuses. They are totals, and not yearly means.
        ages, sex, labels, on_error: As in `fit`.
        years: The dates of the censuses: one pair, or a pair for each area.
        method: "ggb" (generalized growth balance), "seg" (synthetic extinct generations) or
            "hybrid"; with one census, "brass" or "preston-coale". Default: all.
        trim: The first ages of the first and last groups that are used, such as (15, 60), or such
            a pair for each method by name. The hybrid follows those of "ggb" and "seg" unless it
            has its own. Default: 40-65, but 50-65 for "seg".
        open_expectancy: The life expectancy of the open group, which starts at age 100 at the
            latest. Default: from the model `world`.
        growth: The yearly rate for "preston-coale". Default: the one that evens out its ratios.
        by_age: Give a row for each age too, with the points that `plots.diagnostics` draws.

    >>> import modeltables as mt
    >>> true = mt.lookup({"e0": 62}, sex="male", model="world").with_open_age(85)
    >>> counts = true.Lx, true.Lx, 0.7 * 10 * true.dx
    >>> frame = completeness(*counts, ages=true.ages, years=(2000, 2010), sex="male")
    >>> frame["completeness"].round(1).tolist()
    [0.7, 0.7, 0.7]
    """
    check_choice("on_error", on_error, ON_ERROR)
    has_two = second is not None
    choices = choose(method, trim, OF_TWO_CENSUSES if has_two else OF_ONE_CENSUS)
    if deaths is None:
        raise ModelTablesError("completeness needs the registered deaths.", argument="deaths")
    check_by_age(deaths=deaths, migrants=migrants)
    given = {"first": first, "second": second if has_two else first, "deaths": deaths}
    areas = gather(
        given if migrants is None else given | {"migrants": migrants},
        ages,
        by_area={"sex": sex, "country": None, "year": None},
        labels=labels,
        model="world",
        reference=None,
        entries=None,
        errors=None,
        settings={"open_expectancy": open_expectancy, "growth": growth},
    )
    settings = {name: _setting(areas, name, choices) for name in _SETTINGS}
    if has_two:
        span = spans_of(areas, check_dates(years, WITH_DEATHS), WITH_DEATHS)
    else:
        span = _one_year(areas, years)
    counts = check_censuses(areas, span, areas.groups.trusted(None))
    check_each_design(counts, faults_with_deaths, areas.faults)
    check_each_design(counts, partial(_faults_of_trims, choices), areas.faults)

    results = Results(areas, choices, **settings)
    for rows in counts.designs(areas.faults):
        results.measure(rows, counts.alike(rows))
    frame = results.frame(on_error, by_age)
    if not has_two:
        warn(
            "with one census, the population is taken as stable. Where fertility or mortality has "
            "fallen, the completeness is often a fifth out. Use two censuses if you can."
        )
    return frame.drop(columns="growth" if has_two else "coverage")


def _setting(areas: Areas, name: str, choices: Sequence[Choice]) -> Array:
    """Its value for each area, or NaN if it was not given."""
    if name not in areas.settings:
        return np.full(areas.keys.size, np.nan)
    least, most, methods = _SETTINGS[name]
    if not any(choice.method in methods for choice in choices):
        raise ModelTablesError(
            "none of these methods uses {setting}. Leave it out.",
            argument=name,
            setting=Setting(name),
        )
    values = as_floats(areas.settings[name], name)
    if (is_bad := ~((least <= values) & (values <= most))).any():
        raise ModelTablesError(
            "{setting} must be from {least:g} to {most:g}, not {value:g}.",
            argument=name,
            setting=Setting(name),
            least=least,
            most=most,
            value=values[is_bad][0],
        )
    return values


def _one_year(areas: Areas, years: object) -> Array:
    for name, is_given in (("years", years is not None), ("migrants", "migrants" in areas.counts)):
        if is_given:
            raise ModelTablesError(
                "{setting} needs a second census.", argument=name, setting=Setting(name)
            )
    return np.ones(areas.keys.size)


def _faults_of_trims(choices: Sequence[Choice], censuses: Censuses) -> Faults:
    starts = censuses.groups.start
    choices = [choice.within(starts) for choice in choices]
    for choice in choices:
        if (fault := choice.fault(starts)) is not None:
            return of_all(censuses, fault)
    if starts[0] > 50:
        return of_all(
            censuses, Message("the counts must start at age 50 or before.", argument="ages")
        )
    youngest = min(min(choice.trim.first, choice.balance_trim.first) for choice in choices)
    faults = Faults()
    for row, group in faults.new((censuses.first * censuses.second == 0) & (starts >= youngest)):
        faults[row] = Message(
            "a census counts no one at age {age}, so the area is too small for these methods.",
            age=censuses.groups.name(group),
        )
    return faults
