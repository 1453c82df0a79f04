"""The death distribution methods, on five-year groups. Arrays have shape (rows, groups)."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from modeltables.fitting.census_counts import WIDTH, Censuses
from modeltables.fitting.completeness.trims import OF_TWO_CENSUSES, Choice, choose
from modeltables.fitting.completeness.verdicts import Signs, is_possible
from modeltables.model.catalogue import built_in
from modeltables.query.answer import look_up
from modeltables.table.arrays import Array
from modeltables.table.keys import SEXES

_ROUNDS = 8  # in which completeness and the expectancy of the open group settle each other
_GUIDE_AGES = (50, 70)  # the hazard between them chooses that expectancy


class Estimate(NamedTuple):
    completeness: Array  # (rows,)
    coverage: Array  # (rows,): of the second census over the first, or NaN
    growth: Array  # (rows,): that of a stable population, or NaN
    scatter: Array  # (rows,): how far the points of the trim lie from their line, relatively
    by_age: dict[str, Array]  # the points of the diagnostic plot, for the closed groups


class Ending(NamedTuple):
    """What gives the expectancy of each row's open group."""

    sex: Array
    given: Array  # NaN where the model is to give it


def estimate(choice: Choice, censuses: Censuses, ending: Ending, growth: Array) -> Estimate:
    """Counts that a method cannot use give NaN. Only Preston and Coale's takes `growth`."""
    starts = censuses.groups.start
    trim = choice.trim.mask(starts)
    with np.errstate(all="ignore"):
        match choice.method:
            case "ggb":
                return growth_balance(censuses, trim)
            case "seg":
                return extinct_generations(censuses, trim, ending)
            case "hybrid":
                return hybrid(censuses, choice.balance_trim.mask(starts), trim, ending)
            case "brass":
                return brass(censuses, trim)
        return preston_coale(censuses, trim, ending, growth)


def by_default(censuses: Censuses, sex: Array) -> dict[str, Array]:
    """The completeness by each method for two censuses, on its default trim, or else NaN."""
    starts, unknown = censuses.groups.start, _unknown(censuses)
    ending, estimates = Ending(np.broadcast_to(sex, unknown.shape), unknown), {}
    for choice in (choice.within(starts) for choice in choose(None, None, OF_TWO_CENSUSES)):
        if choice.fault(starts) is None:
            share = estimate(choice, censuses, ending, unknown).completeness
            estimates[choice.method] = np.where(is_possible(share), share, np.nan)
    return estimates


def signs_of(choice: Choice, censuses: Censuses, result: Estimate) -> Signs:
    starts, coverage = censuses.groups.start, result.coverage
    if choice.method == "seg":  # it cannot see a change in coverage, which harms it most
        (balance,) = choose("ggb", None, OF_TWO_CENSUSES)
        with np.errstate(all="ignore"):
            coverage = growth_balance(censuses, balance.trim.mask(starts)).coverage
    deaths = _registered(censuses)[:, starts >= choice.trim.first].sum(axis=1)
    return Signs(coverage, result.scatter, deaths, censuses.span)


def _above(counts: Array) -> Array:
    return np.cumsum(counts[:, ::-1], axis=1)[:, ::-1]


def _unknown(censuses: Censuses) -> Array:
    return np.full(len(censuses.first), np.nan)


def _registered(censuses: Censuses) -> Array:
    assert censuses.deaths is not None
    return censuses.deaths


def _migrants(censuses: Censuses) -> Array:
    return np.zeros(censuses.first.shape) if censuses.migrants is None else censuses.migrants


def growth_balance(censuses: Censuses, trim: Array) -> Estimate:
    """Hill (1987). Above each age, entries less growth must equal the true death rate.

    `trim` is a mask of the closed groups.
    """
    first, second, span = censuses.first, censuses.second, censuses.span[:, None]
    lived = span * np.sqrt(_above(first) * _above(second))
    birthdays = span / WIDTH * np.sqrt(first[:, :-1] * second[:, 1:])
    birthdays = np.column_stack([_unknown(censuses), birthdays])
    registered = (_above(_registered(censuses)) / lived)[:, :-1]
    implied = ((birthdays - _above(second - first - _migrants(censuses))) / lived)[:, :-1]

    x, y = registered[:, trim], implied[:, trim]
    slope = y.std(axis=1) / x.std(axis=1)
    # A ratio of deviations has no sign, so it would hide points that fall.
    rises = ((x - x.mean(axis=1, keepdims=True)) * y).sum(axis=1) > 0
    slope = np.where(rises, slope, np.nan)
    intercept = y.mean(axis=1) - slope * x.mean(axis=1)
    line = intercept[:, None] + slope[:, None] * registered
    by_age = {"registered": registered, "implied": implied, "residual": implied - line}
    scatter = by_age["residual"][:, trim].std(axis=1) / y.std(axis=1)
    coverage = np.exp(-intercept * censuses.span)
    return Estimate(1 / slope, coverage, _unknown(censuses), scatter, by_age)


def extinct_generations(
    censuses: Censuses, trim: Array, ending: Ending, more_growth: Array | float = 0
) -> Estimate:
    """Bennett and Horiuchi (1981). The people of an age must equal their future deaths."""
    deaths, span = _registered(censuses), censuses.span[:, None]
    lived = span * np.sqrt(censuses.first * censuses.second)
    growth = np.log(censuses.second / censuses.first) / span - _migrants(censuses) / lived
    growth += np.reshape(more_growth, (-1, 1))
    expectancy_at = _open_expectancy(censuses.groups.start, deaths / lived, ending)
    completeness = np.ones(len(deaths))
    for _ in range(_ROUNDS):
        ratios = _lived_by_the_dead(deaths, growth, expectancy_at(completeness)) / lived[:, :-1]
        completeness = ratios[:, trim].mean(axis=1)
    scatter, unknown = np.log(ratios[:, trim]).std(axis=1), _unknown(censuses)
    return Estimate(completeness, unknown, unknown, scatter, {"ratio": ratios})


def hybrid(censuses: Censuses, balance_trim: Array, trim: Array, ending: Ending) -> Estimate:
    """Extinct generations, once the growth balance has brought both censuses to one coverage."""
    balance = growth_balance(censuses, balance_trim)
    factor = np.sqrt(balance.coverage)[:, None]
    evened = censuses._replace(first=censuses.first * factor, second=censuses.second / factor)
    generations = extinct_generations(evened, trim, ending)
    scatter = np.fmax(balance.scatter, generations.scatter)
    return generations._replace(coverage=balance.coverage, scatter=scatter)


def brass(census: Censuses, trim: Array) -> Estimate:
    """Brass (1975). With one census in the place of both, the intercept is the rate of growth."""
    balance = growth_balance(census, trim)
    return balance._replace(coverage=_unknown(census), growth=-np.log(balance.coverage))


def preston_coale(census: Censuses, trim: Array, ending: Ending, growth: Array) -> Estimate:
    """Preston and Coale (1980). Where `growth` is NaN, it leaves the ratios with no trend."""
    low, high = np.full(len(growth), -0.1), np.full(len(growth), 0.1)
    from_middle = np.arange(trim.sum()) - (trim.sum() - 1) / 2
    for _ in range(30 if np.isnan(growth).any() else 0):
        middle = (low + high) / 2
        ratios = extinct_generations(census, trim, ending, middle).by_age["ratio"]
        is_too_fast = np.log(ratios[:, trim]) @ from_middle < 0
        low, high = np.where(is_too_fast, low, middle), np.where(is_too_fast, middle, high)
    is_bracketed = (low > -0.1) & (high < 0.1)
    growth = np.where(np.isnan(growth) & is_bracketed, (low + high) / 2, growth)
    return extinct_generations(census, trim, ending, growth)._replace(growth=growth)


def _lived_by_the_dead(deaths: Array, growth: Array, open_ex: Array) -> Array:
    """The years lived in each closed group by those whose deaths the register will hold."""
    reaching = np.empty(deaths.shape)  # each group's first age
    open_growth = growth[:, -1] * open_ex
    reaching[:, -1] = deaths[:, -1] * (np.exp(open_growth) - open_growth**2 / 6)
    for group in reversed(range(deaths.shape[1] - 1)):
        half = np.exp(WIDTH / 2 * growth[:, group])
        reaching[:, group] = (reaching[:, group + 1] * half + deaths[:, group]) * half
    return WIDTH / 2 * (reaching[:, :-1] + reaching[:, 1:])


def _open_expectancy(starts: Array, rates: Array, ending: Ending) -> Callable[[Array], Array]:
    """For any completeness, that of the `world` table with the corrected hazard of late life."""
    is_guide = (starts >= _GUIDE_AGES[0]) & (starts < min(_GUIDE_AGES[1], starts[-1]))
    hazard = WIDTH * rates[:, is_guide].sum(axis=1)
    guide_ages = starts[is_guide][0], starts[is_guide][-1] + WIDTH

    def expectancy_at(completeness: Array) -> Array:
        open_ex = ending.given.copy()
        for sex in np.unique(ending.sex[np.isnan(open_ex)]):
            rows = np.isnan(ending.given) & (ending.sex == sex)
            levels = _levels_of_world(SEXES[sex], *guide_ages, starts[-1])
            open_ex[rows] = np.interp((hazard / completeness)[rows], *levels)
        return open_ex

    return expectancy_at


@cache
def _levels_of_world(sex: str, start: float, stop: float, open_age: float) -> tuple[Array, Array]:
    """From low mortality to high: the hazard from `start` to `stop`, and the open expectancy."""
    tables = look_up(built_in("world"), {"e0": np.arange(88.0, 24, -2)}, sex=sex).tables
    first, last, end = np.searchsorted(tables.ages, [start, stop, open_age])
    has_table = ~np.isnan(tables.ex[:, 0])
    return np.log(tables.lx[has_table, first] / tables.lx[has_table, last]), tables.ex[
        has_table, end
    ]
