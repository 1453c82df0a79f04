"""The direct fit: a path of model tables for each area, and its entry in each calendar year."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from modeltables._messages import Message
from modeltables.indirect import expected, reporting
from modeltables.indirect.answers import Answers
from modeltables.indirect.births import times_of_births
from modeltables.indirect.inquiry import Inquiry
from modeltables.indirect.ladder import Ladder
from modeltables.indirect.path import Expected, fit_paths
from modeltables.indirect.reporting import Reporting
from modeltables.indirect.result import Estimates
from modeltables.table.arrays import Array, quantile

NAME = Message("the direct fit")
YEARS = 20  # before the inquiry. The answers say little of earlier ones
_BLOCK = 32  # areas fitted at once, so that their arrays stay in the processor's cache
_MISFIT = 30.0  # a chi-square that chance passes in under one area of a thousand


class Block(NamedTuple):
    """How some areas of one sex are fitted."""

    expected: Expected
    reporting: Reporting


def of_children(inquiry: Inquiry, answers: Answers, parity: Array, exact: bool) -> Estimates:
    excess = np.ones(parity.shape[1]) if exact else reporting.EXCESS_OF_CHILDREN
    errors = reporting.EXACT_CHILDREN if exact else reporting.CHILDREN

    def block_of(cohorts: expected.Cohorts, rows: Array) -> Block:
        times = times_of_births(parity[rows], answers.size[rows])
        return Block(expected.children_dead(cohorts, times, excess), errors)

    return _estimates(inquiry, answers, expected.cohorts_of_children, block_of)


def of_parents(
    inquiry: Inquiry, answers: Answers, mean_age: Array, exact: bool, is_corrected: bool
) -> Estimates:
    is_father = inquiry.keys.sexes == "male"

    def block_of(cohorts: expected.Cohorts, rows: Array) -> Block:
        are_fathers = bool(is_father[rows[0]])
        errors = reporting.FATHERS if are_fathers else reporting.MOTHERS
        if exact:
            errors = reporting.EXACT_PARENTS
        elif is_corrected:
            errors = errors._replace(too_low=0)
        return Block(expected.parents_dead(cohorts, mean_age[rows], are_fathers), errors)

    return _estimates(inquiry, answers, expected.cohorts_of_parents, block_of)


def _estimates(
    inquiry: Inquiry,
    answers: Answers,
    cohorts_of: Callable[[Ladder], expected.Cohorts],
    block_of: Callable[[expected.Cohorts, Array], Block],
) -> Estimates:
    entry, date = inquiry.question.entry, inquiry.date[:, None]
    year = np.floor(date - 0.5) + np.arange(1 - YEARS, 1)
    years_ago = date - (year + 0.5)
    level, low, high = np.full((3, *year.shape), np.nan)
    misfit, is_beyond = np.zeros(len(year)), np.zeros(len(year), bool)
    for ladder, all_rows in inquiry.ladders():
        cohorts = cohorts_of(ladder)
        for start in range(0, len(all_rows), _BLOCK):
            rows = all_rows[start : start + _BLOCK]
            block = block_of(cohorts, rows)
            of_rows = Answers(*(values[rows] for values in answers))
            trend, allowance = reporting.TRENDS[entry], block.reporting.allowance
            paths = fit_paths(block.expected, of_rows, trend, allowance)
            level[rows], deviation = paths.at(years_ago[rows])
            centre = level[rows] + block.reporting.too_low
            margin = quantile(0.95) * np.hypot(deviation, block.reporting.level_error)
            low[rows], high[rows] = centre - margin, centre + margin
            misfit[rows] = paths.misfit
        middle = level[all_rows, YEARS // 2]
        is_beyond[all_rows] = (middle < ladder.reach[0]) | (middle > ladder.reach[1])

    inquiry.faults.note_rows(
        np.isnan(level).any(axis=1),
        Message("no path of the model's tables comes near these answers. Check the counts."),
    )
    inquiry.warn_of(
        (misfit > _MISFIT)[:, None],
        Message(
            "the age groups disagree more than errors of reporting usually explain, so the limits "
            "may be too narrow. Compare them by the classical method."
        ),
    )
    inquiry.warn_of(
        is_beyond[:, None],
        Message("the answers lie beyond the model's tables, so its nearest shape is used."),
    )
    levels = {entry: level, f"{entry}_low": low, f"{entry}_high": high}
    is_doubtful = (is_beyond | (misfit > _MISFIT))[:, None]
    return Estimates(year, levels, {}, np.ones(year.shape, bool), is_doubtful)
