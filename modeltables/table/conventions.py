"""Conventions: the years lived in a group by those who die in it (ax), and the closure.

Every function takes blocks of shape (groups, rows), and sex codes of shape () or (rows,).
"""

from typing import NamedTuple

import numpy as np

from modeltables._errors import ModelTablesError, check_choice
from modeltables.table import fitted
from modeltables.table.arrays import RADIX, Array, to_quotient
from modeltables.table.blockwise import once_for_ages
from modeltables.table.closure import curve_names, fit_kannisto, open_expectancy

CONVENTIONS = ("modern", "partida", "coale-demeny")


class _Groups(NamedTuple):
    """What the modern ax needs to know of the closed groups."""

    n: Array  # their widths, as a column
    young: int  # how many of the first have formulas of their own. The rest is about the others
    single: Array  # the groups of one year
    share_of_fall: Array  # a group's width, over the years between the two that give its slope
    # Those two are mostly its neighbours, and are equally wide. These groups are the exceptions.
    odd: Array
    before_odd: Array
    after_odd: Array
    log_width_ratio: Array


def _with_both(male: list[float], female: list[float]) -> Array:
    return np.array([male, female, np.add(male, female) / 2]).T


def _andreev_kingkade() -> tuple[Array, Array, Array]:
    """a0 as linear pieces in m0: the q0 at which they meet, their intercepts and slopes."""
    male = np.array([[0.14929, -1.99545], [0.02832, 3.26021], [0.29915, 0]])
    female = np.array([[0.14903, -2.05527], [0.04667, 3.88089], [0.31411, 0]])
    # The published limits are these crossings, rounded. Unrounded, they leave a0 continuous.
    crossings = [-np.diff(lines[:, 0]) / np.diff(lines[:, 1]) for lines in (male, female)]
    m0 = np.sort(np.concatenate(crossings))
    pieces = [
        lines[np.searchsorted(limits, [*m0, 1])]
        for lines, limits in zip((male, female), crossings, strict=True)
    ]
    intercept, slope = np.array([*pieces, np.mean(pieces, axis=0)]).transpose(2, 0, 1)
    a0 = intercept[:, :-1] + slope[:, :-1] * m0
    return (m0 / (1 + (1 - a0) * m0)).T, intercept.ravel(), slope.ravel()


_A0_LIMITS, _A0_INTERCEPT, _A0_SLOPE = _andreev_kingkade()
# Coale-Demeny West: intercept, slope in q0, and the value from q0 = 0.1 up.
_WEST_A0 = _with_both([0.0425, 2.875, 0.33], [0.05, 3.0, 0.35])
_WEST_A1 = _with_both([1.653, -3.013, 1.352], [1.524, -1.627, 1.361])


def check_convention(convention: str, ages: Array, *, closed_by_user: bool = False) -> None:
    """Refuse a convention that is unknown, or whose closure does not apply to these ages."""
    check_choice("convention", convention, CONVENTIONS)
    if convention == "partida" and not closed_by_user and (ages[0], ages[-1]) != (0, 85):
        raise ModelTablesError(
            "the partida convention closes tables that run from 0 to 85+, not from {first:g} to "
            "{last:g}+. Use the modern convention.",
            argument="convention",
            first=ages[0],
            last=ages[-1],
        )


def own_closure(convention: str, ages: Array) -> bool:
    """Whether the convention has a formula for the open group of these ages."""
    if convention == "modern":
        return False
    return (convention, ages[0], ages[-1]) in (("partida", 0, 85), ("coale-demeny", 0, 80))


def finite_hazard(hazard: Array, ages: Array) -> Array:
    """Give a group in which everyone dies the yearly hazard of the group before it."""
    if not np.isinf(hazard).any():
        return hazard
    n = np.diff(ages)[:, None]
    rate = hazard / n
    for group, row in enumerate(rate):
        np.copyto(row, rate[group - 1] if group else 1 / n[0], where=np.isinf(row))
    filled: Array = rate * n
    return filled


def closed_ax(hazard: Array, ages: Array, sex: Array, convention: str) -> Array:
    """ax of the closed groups, from their finite hazards."""
    groups = _groups(ages)
    if convention != "modern":
        ax = np.repeat(groups.n / 2, hazard.shape[1], axis=1)
    elif len(groups.single) == len(hazard) - groups.young:
        ax = _single_year_ax(hazard)
    else:
        ax = _sloped_ax(hazard, groups)
        if len(groups.single):
            ax[groups.single] = _single_year_ax(hazard[groups.single])
    if ages[0] > 0 or convention == "partida":
        return ax
    q0 = to_quotient(hazard[0])
    if ages[1] == 1:
        ax[0] = _modern_a0(q0, sex) if convention == "modern" else _west(_WEST_A0, q0, sex)
        if len(ages) > 2 and ages[2] == 5:
            ax[1] = _west(_WEST_A1, q0, sex)
    elif ages[1] == 5:
        # Most of these deaths are in infancy. The line is fitted to national tables, 1950-2020.
        ax[0] = np.minimum(0.55 + 2.3 * q0, 1.3)
    elif 5 < ages[1] <= fitted.CHILD_AGES[-1] and convention == "modern":
        ax[0] = _childhood_ax(hazard[0], ages[1], sex)
    return ax


def open_ax(
    hazard: Array, ages: Array, sex: Array, convention: str, tail: Array | None = None
) -> Array:
    """Life expectancy in the open group; under `partida` it may come out negative.

    A model's `tail` is a factor and a power that correct the Kannisto value to its own data. It is
    NaN for a sex that has none.
    """
    if not own_closure(convention, ages):
        if tail is not None and not np.isnan(tail).any():
            return np.asarray(tail[0] * open_expectancy(hazard, ages) ** tail[1])
        if is_regressed(ages):
            ex = fitted.regressed_expectancy(hazard, ages, sex)
        else:
            ex = open_expectancy(hazard, ages)
        if tail is None:
            return ex
        return np.where(np.isnan(tail[0]), ex, tail[0] * open_expectancy(hazard, ages) ** tail[1])
    survivors = RADIX * np.exp(-hazard.sum(axis=0))
    with np.errstate(divide="ignore"):
        corona = 6.23 - 11672.27 / survivors
    return np.asarray(corona if convention == "partida" else 3.725 + 6.25e-5 * survivors)


def closure_names(hazard: Array, ages: Array, convention: str, tails: Array | None) -> Array:
    """What `open_ax` uses for each table."""
    if own_closure(convention, ages):
        return np.full(hazard.shape[1], convention)
    if tails is None and is_regressed(ages):
        return np.full(hazard.shape[1], "regression")
    names = curve_names(*fit_kannisto(hazard, ages)[1:])
    if tails is None or np.nanmax(np.abs(tails - 1)) == 0:
        return names
    return np.where(names == "constant", names, "model")


def is_regressed(ages: Array) -> bool:
    """Before age 85, rates are too flat for a curve to find the rise that follows."""
    return ages[-1] < 85 and fitted.can_regress(ages)


def _childhood_ax(hazard: Array, width: float, sex: Array) -> Array:
    """ax of one group that runs from birth past age 5, from its usual parts."""
    ages = np.append(fitted.CHILD_AGES[width > fitted.CHILD_AGES], width)
    parts = hazard * (shares := fitted.child_shares(hazard, ages))
    died = shares * np.exp(parts / 2 - parts.cumsum(axis=0))
    at_death = ages[:-1, None] + closed_ax(parts, ages, sex, "modern")
    return np.asarray((died * at_death).sum(axis=0) / died.sum(axis=0))


def _single_year_ax(hazard: Array) -> Array:
    # With one half, a rate of 2 would kill everyone; 1/H keeps qx under 1 at any rate.
    ax: Array = 1 / np.maximum(hazard, 2)
    return ax


@once_for_ages
def _groups(ages: Array) -> _Groups:
    n = np.diff(ages)
    groups = np.arange(len(n))
    # Infancy is no guide to the slope at the next age.
    before = np.maximum(groups - 1, np.minimum(groups, int(ages[0] == 0)))
    after = np.minimum(groups + 1, len(n) - 1)
    middle = ages[:-1] + n / 2
    reach = np.where(after > before, middle[after] - middle[before], np.inf)
    young = 0
    if ages[:2].tolist() == [0, 1]:
        young = 2 if ages[:3].tolist() == [0, 1, 5] else 1
    odd = np.flatnonzero(((after - before < 2) | (n[before] != n[after])) & (groups >= young))
    return _Groups(
        n=n[:, None].astype(float),
        young=young,
        single=np.flatnonzero((n == 1) & (groups >= young)),
        share_of_fall=(n / reach)[young:, None],
        odd=odd,
        before_odd=before[odd],
        after_odd=after[odd],
        log_width_ratio=np.log(n[after] / n[before])[odd, None],
    )


def _sloped_ax(hazard: Array, groups: _Groups) -> Array:
    """The mean of deaths that fall off as exp(-z t) over the group, z = H - slope of ln mx.

    To first order this is Greville's n/2 - n z/12, but it stays within (0, n). The young groups
    are left unset.
    """
    # Two arrays serve every step, so that they stay in the cache.
    ax, logs = np.empty(hazard.shape), np.empty(hazard.shape)
    np.log(np.add(hazard, 1e-15 * groups.n, out=logs), out=logs)
    inner = max(groups.young, 1)
    np.subtract(logs[inner - 1 : -2], logs[inner + 1 :], out=ax[inner:-1])
    ax[groups.odd] = logs[groups.before_odd] - logs[groups.after_odd] + groups.log_width_ratio
    z, work, n = ax[groups.young :], logs[groups.young :], groups.n[groups.young :]
    z *= groups.share_of_fall
    # A group with no deaths would give its neighbours an endless slope.
    z.clip(-1.5, 1.5, out=z)
    z += hazard[groups.young :]
    near = np.flatnonzero(np.abs(z, out=work) < 1e-3)  # where the two terms of ax cancel
    first_order = (0.5 - z.take(near) / 12) * n.take(near // z.shape[1])
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        np.divide(n, np.expm1(z, out=work), out=work)
        np.subtract(np.divide(n, z, out=z), work, out=z)
    z.put(near, first_order)
    return ax


def _modern_a0(q0: Array, sex: Array) -> Array:
    passed = (q0 > _A0_LIMITS[:, sex.reshape(-1)]).sum(axis=0, dtype=np.int8)
    piece = (passed + 5 * sex).astype(np.intp)
    intercept, slope = _A0_INTERCEPT[piece], _A0_SLOPE[piece]
    # m0 = q0 / (1 - q0 + a0 q0) with a0 linear in m0 is a quadratic.
    half, rise = (1 - q0 + intercept * q0) * 0.5, slope * q0
    a0: Array = intercept + rise / (half + np.sqrt(half * half + rise * q0))
    return a0


def _west(coefficients: Array, q0: Array, sex: Array) -> Array:
    intercept, slope, limit = coefficients[:, sex]
    ax: Array = intercept + slope * np.minimum(q0, (limit - intercept) / slope)
    return ax
