"""What is known of the errors in people's answers. scripts/accuracy_indirect.py measures them."""

from typing import NamedTuple

import numpy as np

from modeltables._errors import warn
from modeltables._messages import Message, Setting
from modeltables.indirect.answers import Answers
from modeltables.indirect.path import Allowance, Trend
from modeltables.table.arrays import Array

TRENDS = {"5q0": Trend(0.035, 0.022), "45q15": Trend(0.015, 0.020)}


class Reporting(NamedTuple):
    """The allowance weighs the age groups in the fit. The other two change only the limits."""

    allowance: Allowance
    level_error: float = 0.0  # a deviation of the level, of which the answers show no trace
    too_low: float = 0.0  # how far the level is usually below the truth


EXACT_CHILDREN = Reporting(Allowance((0.08, 0.03, 0.015), common=0.035, tilt=0.08))
EXACT_PARENTS = Reporting(Allowance((0.06,), common=0.09, tilt=0.08))
CHILDREN = Reporting(Allowance((0.30, 0.12, 0.06), common=0.20, tilt=0.20))
_OF_PARENTS = Allowance((0.25, 0.20, 0.12, 0.06), common=0.25, tilt=0.15)
MOTHERS = Reporting(_OF_PARENTS, level_error=0.28, too_low=0.20)
FATHERS = Reporting(_OF_PARENTS, level_error=0.18, too_low=0.18)

# The children of the youngest mothers die more often than other children of their age.
EXCESS_OF_CHILDREN = np.array([1.40, 1.15, 1, 1, 1, 1, 1])
# By the respondent's age: the reported cumulative hazard over that which the World Population
# Prospects 2024 imply. They are medians of real inquiries, smoothed over the ages.
REPORTED_OF_MOTHERS = np.array([0.68, 0.68, 0.71, 0.76, 0.82, 0.86, 0.88, 0.89, 0.89])
REPORTED_OF_FATHERS = np.array([0.75, 0.75, 0.76, 0.79, 0.83, 0.85, 0.86, 0.86, 0.86])


def corrected(answers: Answers, is_father: Array) -> Answers:
    """The answers about parents, as if their deaths were all reported.

    The cumulative hazard is raised and not the share, so that a share stays under 1.
    """
    reported = np.where(is_father[:, None], REPORTED_OF_FATHERS, REPORTED_OF_MOTHERS)
    return answers._replace(share_dead=1 - (1 - answers.share_dead.clip(0, 1)) ** (1 / reported))


def warn_of_bias(is_father: Array, has_limits: bool) -> None:
    remedies = [Message("The limits allow for it.")] if has_limits else []
    remedies.append(Message("To correct it, use {setting}.", setting=Setting("correct_bias", True)))
    if not is_father.all():
        warn(
            "reports of mothers usually put 45q15 about a fifth too low, mostly because foster "
            "mothers are reported as mothers.",
            remedy=remedies,
        )
    if is_father.any():
        warn("reports of fathers usually put 45q15 about a sixth too low.", remedy=remedies)
