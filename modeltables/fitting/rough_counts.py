"""Counts that are rougher than chance makes them, as they are where ages are misreported."""

import numpy as np
from scipy.special import chdtri

from modeltables._messages import Message, Setting
from modeltables.fitting.doubts import Doubt
from modeltables.fitting.state import Weighed
from modeltables.table.arrays import Array
from modeltables.table.groups import Groups

FIRST_ERROR = 0.2  # the search starts high, or the table would take the zigzag for its own
ROUNDS = 7
_USUAL_ERROR = 0.03  # it weighs as much as one age group
_CHANCE = 1e-4  # that sound counts are doubted
_ZIGZAG_AGES = (30, 85)  # between these, true log rates lie nearly on a line
_TRUE_ROUGHNESS = 0.035  # of sound log rates there, from wars and other traits of cohorts
_FEWEST_DEATHS = 10  # for the log of a count to be nearly normal
# How far the rate of a part of a model's age group can be from that of the smooth table.
_ERROR_OF_TABLE = ([0, 20, 30, 90, 100], [0.2, 0.2, 0.05, 0.05, 0.2])
_ALLOW_FOR_IT = Message(
    "To allow for that, use {misreported}.", misreported=Setting("misreported_ages", True)
)


def misreported_share(ages: Array) -> Array:
    """The ages of young children are better known than those of adults."""
    return np.interp(ages, [0, 10], [0.3, 1])


def error_seen(error: Array, shares: Array, weighed: Weighed, covariance: Array) -> Array:
    """A step to the likeliest error of the counts (MacKay 1992), of which groups have `shares`."""
    slopes, weights, misses = (values[:, : len(shares)] for values in weighed)
    of_table = (slopes @ covariance * slopes).sum(axis=2)
    variances = (error[:, None] * shares) ** 2
    squares = error**2 * (variances * misses**2).sum(axis=1)
    freedom = (variances * weights * (1 - weights * of_table).clip(0)).sum(axis=1)
    return np.asarray(np.sqrt((squares + _USUAL_ERROR**2) / (freedom + 1)))


def zigzag(deaths: Array, exposure: Array, groups: Groups, is_used: Array) -> Doubt:
    """Compare each adult log rate with the line between those of its neighbours."""
    start, stop = groups
    adult = np.flatnonzero((start >= _ZIGZAG_AGES[0]) & (stop <= _ZIGZAG_AGES[1]))
    adult = adult[np.argsort(start[adult])]
    deaths, middles = deaths[:, adult], (start + stop)[adult] / 2
    logs = np.log((deaths + 0.5) / exposure[:, adult])
    variances = 1 / (deaths + 0.5) + _TRUE_ROUGHNESS**2
    is_seen = is_used[:, adult] & (deaths >= _FEWEST_DEATHS)

    steps = np.diff(middles)
    younger = steps[1:] / (steps[1:] + steps[:-1])  # the weight of that neighbour
    bends = logs[:, 1:-1] - younger * logs[:, :-2] - (1 - younger) * logs[:, 2:]
    variance = variances[:, 1:-1] + younger**2 * variances[:, :-2]
    variance += (1 - younger) ** 2 * variances[:, 2:]
    is_tested = is_seen[:, 1:-1] & is_seen[:, :-2] & is_seen[:, 2:] & (steps[1:] + steps[:-1] <= 20)
    squares = np.where(is_tested, bends**2 / variance, 0)
    # Neighbouring bends share their counts, so two are worth about one.
    limit = 2 * chdtri(np.maximum(is_tested.sum(axis=1) / 2, 1), _CHANCE)

    def describe(row: int) -> Message:
        return Message(
            "the death rates zigzag from one age to the next, most of all at age {age}, and the "
            "table follows them. Ages are probably misreported.",
            remedy=_ALLOW_FOR_IT,
            age=groups.name(adult[1 + squares[row].argmax()]),
        )

    return Doubt("zigzag", squares.sum(axis=1) / limit, describe)


def zigzag_of_pool(size: Array) -> Doubt:
    message = Message(
        "the death rates of its whole pool zigzag from one age to the next, and the table "
        "follows them. Ages are probably misreported.",
        remedy=_ALLOW_FOR_IT,
    )
    return Doubt("zigzag", size, lambda row: message)


def misfit(deviance_terms: Array, expected: Array, freedom: Array, groups: Groups) -> Doubt:
    """A deviance that neither chance nor the smoothness of the table can explain."""
    terms = deviance_terms / (1 + np.interp(groups.start, *_ERROR_OF_TABLE) ** 2 * expected)
    limit = chdtri(np.fmax(freedom, 0) + 2, _CHANCE)

    def describe(row: int) -> Message:
        return Message(
            "the table misses the deaths by more than chance can explain, most of all at age "
            "{age}. The deviance is {deviance:,.0f} on {freedom:.0f} degrees of freedom.",
            remedy=[
                Message(
                    "Check the counts there, or leave that age out with {trust}.",
                    trust=Setting("trust"),
                ),
                Message(
                    "If ages are misreported, use {misreported}.",
                    misreported=Setting("misreported_ages", True),
                ),
            ],
            age=groups.name(int(terms[row].argmax())),
            deviance=deviance_terms[row].sum(),
            freedom=max(freedom[row], 0),
        )

    return Doubt("deviance", terms.sum(axis=1) / limit, describe, is_vague=True)
