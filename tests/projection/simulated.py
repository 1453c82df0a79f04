"""Series with known parameters."""

import numpy as np

from modeltables import LifeTable

AGES = np.arange(60, 90)
A, B = -4.6 + 0.09 * (AGES - 60), np.linspace(1.5, 0.5, 30) / 30


def walk(random, years, drift=-0.6, sd=0.5):
    return np.cumsum(random.normal(drift, sd, years), axis=-1)


def series(logs, random=None, sex="male", **labels):
    """Tables of these log rates; with `random`, of Poisson deaths at them."""
    given = {
        "ages": [*AGES, 90],
        "sex": sex,
        "labels": {**labels, "year": 1970 + np.arange(logs.shape[-2])},
    }
    if random is None:
        return LifeTable.from_mx(np.exp(logs), **given)
    return LifeTable.from_counts(random.poisson(2e6 * np.exp(logs)), 2e6, **given)


def trend(k):
    return A + B * k[..., None]
