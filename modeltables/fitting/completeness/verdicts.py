"""When an estimate of completeness is refused, and when it is doubted."""

from typing import NamedTuple

import numpy as np

from modeltables._messages import Message, Setting
from modeltables.fitting.doubts import Doubt
from modeltables.table.arrays import Array

MOST_COMPLETE = 2
_TOO_COMPLETE = 1.15
_TOO_INCOMPLETE = 0.25
_LARGE_ERROR = 0.15  # of the log of completeness
_LARGE_CHANGE = 0.15  # of the log of coverage
_LARGE_SCATTER = 0.2
_FEW_DEATHS = 100  # with fewer, chance alone gives an error of over 15%
_LONGEST_SPAN = 15  # years
_MISSED_CHILDREN = 1.3  # censuses miss young children, which makes their expected deaths too few


class Signs(NamedTuple):
    """What shows whether a classical method suits the counts."""

    coverage: Array
    scatter: Array
    deaths: Array  # from the first age of the trim
    span: Array


def is_possible(completeness: Array) -> Array:
    return np.asarray((completeness > 0) & (completeness <= MOST_COMPLETE))


def too_many_deaths(completeness: float) -> Message:
    return Message(
        "the register holds {times:.2f} times the deaths that the censuses imply. The deaths may "
        "cover too many years or a larger area, or many people may have moved in.",
        argument="deaths",
        times=completeness,
    )


def doubts_of_level(completeness: Array, coverage: Array) -> list[Doubt]:
    def too_high(row: int) -> Message:
        return Message(
            "the completeness is {completeness:.2f}, which is well above 1. People may have moved "
            "in, or the censuses may miss more people than the register does.",
            remedy="If you know the migrants, give them with {migrants}.",
            completeness=completeness[row],
            migrants=Setting("migrants"),
        )

    def too_low(row: int) -> Message:
        return Message(
            "the completeness is only {completeness:.2f}, which is too low to correct the deaths.",
            remedy="Check whether the deaths are yearly, or those of the whole period.",
            completeness=completeness[row],
        )

    def changed(row: int) -> Message:
        return Message(
            "the second census seems to cover {coverage:.2f} times as much as the first. "
            "Migration, new borders, wrong dates or swapped censuses may be the cause.",
            coverage=coverage[row],
        )

    return [
        Doubt("high completeness", completeness / _TOO_COMPLETE, too_high),
        Doubt("low completeness", _TOO_INCOMPLETE / completeness, too_low),
        Doubt("coverage", np.abs(np.log(coverage)) / _LARGE_CHANGE, changed),
    ]


def doubts_of_method(signs: Signs) -> list[Doubt]:
    def scattered(_: int) -> Message:
        return Message(
            "the points of the trim lie far from their line. A wrong count, migration or "
            "misreported ages may be the cause.",
            remedy="Look at the plots, and choose other ages with {trim}.",
            trim=Setting("trim"),
        )

    def few(row: int) -> Message:
        return Message(
            "the estimate rests on only {deaths:,.0f} deaths, so chance may put it far out.",
            remedy="Join small areas, and give whole counts, not thousands.",
            deaths=signs.deaths[row],
        )

    def long(row: int) -> Message:
        return Message(
            "the censuses are {span:.1f} years apart. Over more than {longest} years these methods "
            "may be far out even on faultless counts. The joint fit to the censuses is not.",
            span=signs.span[row],
            longest=_LONGEST_SPAN,
        )

    return [
        Doubt("few deaths", _FEW_DEATHS / signs.deaths.clip(1e-9), few),
        Doubt("long period", signs.span.round(0) / _LONGEST_SPAN, long),
        Doubt("scatter", signs.scatter / _LARGE_SCATTER, scattered),
    ]


def doubt_of_childhood(corrected: Array, expected: Array) -> Doubt:
    """A register may miss more deaths of children than of adults, but it seldom misses fewer."""

    def describe(row: int) -> Message:
        return Message(
            "the corrected register has {times:.1f} times as many deaths under age 5 as the table, "
            "so e0 may be much too high. The fit does not use those deaths.",
            remedy=[
                Message("Give 5q0 as an entry, from a survey or from the register."),
                Message(
                    "If you need only the adult ages, use {trust}.", trust=Setting("trust", "5+")
                ),
            ],
            times=corrected[row] / expected[row],
        )

    beyond_chance = corrected - 3 * np.sqrt(corrected)
    return Doubt("childhood", beyond_chance / (_MISSED_CHILDREN * expected), describe)


def doubt_of_error(low: Array, high: Array, log_error: Array) -> Doubt:
    def describe(row: int) -> Message:
        return Message(
            "the counts say little of completeness, which may be from {low:.2f} to {high:.2f}. "
            "Migration or misreported ages may be the cause.",
            low=low[row],
            high=high[row],
        )

    return Doubt("uncertain completeness", log_error / _LARGE_ERROR, describe)
