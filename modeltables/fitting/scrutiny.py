"""Ages at which the data are far from anything that the model has seen."""

import numpy as np

from modeltables.fitting.posterior import Posterior
from modeltables.table.arrays import Array

_BANDS = ((0, 1), (0, 5), (5, 15), (15, 30), (30, 45), (45, 60), (60, 75), (75, np.inf))
_FAR = 4  # standard deviations
_FAR_IN_CHILDHOOD = 2.4  # for too few deaths there, which is the usual fault of a register


def surprises(posterior: Posterior, ages: Array) -> Array:
    """For each row and band of ages, a score that is beyond 1 or -1 if it is far out.

    It tests whether the band's level is what the other ages lead the model to expect.
    """
    bands = np.array([(start <= ages) & (ages < stop) for start, stop in _BANDS], float)
    bands[:, -1] = 0
    pulls = bands @ posterior.precision
    before = (pulls * bands).sum(axis=2)
    learnt = before - ((pulls @ posterior.left) * pulls).sum(axis=2)
    # Where the data say next to nothing, the ratio would be one of two rounding errors.
    scores = (pulls * posterior.departure[:, None]).sum(axis=2)
    scores /= np.sqrt(np.maximum(learnt, 0.02 * before + 1e-9))
    young = np.array([start == 0 for start, _ in _BANDS])
    return np.asarray(scores / np.where(young & (scores < 0), _FAR_IN_CHILDHOOD, _FAR))


def describe(scores: Array) -> str:
    """What is wrong with one row, and what to do."""
    band = int(np.abs(scores).argmax())
    (start, stop), low = _BANDS[band], scores[band] < 0
    ages = f"ages {start} and over" if stop == np.inf else f"ages {start}-{stop - 1}"
    remedy = "Check the counts there. If they are wrong, leave those ages out of --trust."
    if low and start == 0:
        remedy = (
            "The register may miss infant deaths. If so, add --trust 5+ (in Python, "
            'trust="5+"), and give '
            "a survey's 5q0 if you have one."
        )
    ages, side = "age 0" if stop == 1 else ages, "lower" if low else "higher"
    return f"mortality at {ages} is far {side} than the model expects. {remedy}"
