"""Ages at which the data are far from anything that the model has seen."""

import numpy as np

from modeltables._messages import Message, Setting
from modeltables.fitting.posterior import UsualLaw
from modeltables.table.arrays import Array

_BANDS = ((0, 1), (0, 5), (5, 15), (15, 30), (30, 45), (45, 60), (60, 75), (75, np.inf))
_FAR = 4  # standard deviations
_FAR_IN_CHILDHOOD = 2.5  # for too few deaths there, which is the usual fault of a register
_FAR_FROM_POOL = 3.3  # the same, where the fault that the areas share is tested apart


def band_scores(law: UsualLaw, ages: Array, is_pooled: bool = False) -> Array:
    """For each row and band of ages, a score that is beyond 1 or -1 if it is far out.

    It tests whether the band's level is what the other ages lead the model to expect.
    """
    bands = np.array([(start <= ages) & (ages < stop) for start, stop in _BANDS], float)
    bands[:, -1] = 0
    pulls = bands @ law.precision
    prior_variance = (pulls * bands).sum(axis=2)
    variance = prior_variance - ((pulls @ law.covariance) * pulls).sum(axis=2)
    # Where the data say next to nothing, the ratio would be one of two rounding errors.
    variance = np.maximum(variance, 0.02 * prior_variance + 1e-9)
    scores = (pulls * law.departure[:, None]).sum(axis=2) / np.sqrt(variance)
    is_childhood = np.array([start == 0 for start, _ in _BANDS])
    too_few = _FAR_FROM_POOL if is_pooled else _FAR_IN_CHILDHOOD
    return np.asarray(np.nan_to_num(scores / np.where(is_childhood & (scores < 0), too_few, _FAR)))


def describe(scores: Array) -> Message:
    """What is wrong with one row, and what to do."""
    band = int(np.abs(scores).argmax())
    start, stop = _BANDS[band]
    if stop == 1:
        ages = Message("age 0")
    elif stop == np.inf:
        ages = Message("ages {first} and over", first=start)
    else:
        ages = Message("ages {first}-{last}", first=start, last=stop - 1)
    remedy = Message(
        "Check the counts there. If they are wrong, leave those ages out with {trust}.",
        trust=Setting("trust"),
    )
    if scores[band] > 0:
        return Message(
            "mortality at {ages} is far higher than the model expects.", remedy=remedy, ages=ages
        )
    if start == 0:
        remedy = Message(
            "The register may miss infant deaths. If so, use {trust}, and give a survey's 5q0 if "
            "you have one. If it is complete, the model may not suit these ages.",
            trust=Setting("trust", "5+"),
        )
    return Message(
        "mortality at {ages} is far lower than the model expects.", remedy=remedy, ages=ages
    )
