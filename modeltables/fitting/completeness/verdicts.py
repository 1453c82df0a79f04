"""When an estimate of completeness is refused, and when it is doubted."""

import numpy as np

from modeltables._messages import Message, Setting
from modeltables.fitting.doubts import Doubt
from modeltables.table.arrays import Array

MOST_COMPLETE = 2
_TOO_COMPLETE = 1.15
_TOO_INCOMPLETE = 0.25
_LARGE_ERROR = 0.15  # of the log of completeness
_LARGE_CHANGE = 0.15  # of the log of coverage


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


def doubt_of_error(low: Array, high: Array, log_error: Array) -> Doubt:
    def describe(row: int) -> Message:
        return Message(
            "the counts say little of completeness, which may be from {low:.2f} to {high:.2f}. "
            "Migration or misreported ages may be the cause.",
            low=low[row],
            high=high[row],
        )

    return Doubt("uncertain completeness", log_error / _LARGE_ERROR, describe)
