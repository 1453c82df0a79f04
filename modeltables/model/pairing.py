"""What the table of one sex says of the other's.

The two sexes are first looked up apart. A regression on their sex ratio and level then gives the
change that brings both nearer to national tables. Where a country or a reference guides the pair,
the regression is on how the pair differs from the guide's own, so that its sex pattern is kept.
"""

from typing import NamedTuple

import numpy as np

from modeltables._errors import ModelTablesError
from modeltables.model.contents import EntrySet
from modeltables.table.ages import describe_ages
from modeltables.table.arrays import Array
from modeltables.table.entries import join_names, parse_entries

AGES = np.array([0, 1, *range(5, 101, 5)])
_SEEN = 16  # the groups under age 75, which nearly every model has
_BANDS = [0, 2, 4, 9, 13]


def key(entries: EntrySet, guided: bool) -> str:
    """The name of a regression. It is `guided` if a country or a reference gave the shape."""
    name = join_names(entries).replace("/", "_")
    return f"{name}_guided" if guided else name


def terms(pairs: Array, ages: Array) -> Array:
    """The regressors, from the hazards of males and females: (2, pairs, groups)."""
    if not np.isin(AGES[: _SEEN + 1], ages).all():
        raise ModelTablesError(
            "to pair the sexes, a model needs the ages 0, 1, 5, 10 and so on to 75, but its ages "
            "are {ages}.",
            argument="paired",
            ages=describe_ages(ages),
        )
    starts = np.searchsorted(ages, AGES[: _SEEN + 1])
    men, women = (np.log(np.add.reduceat(h[:, : starts[-1]], starts[:-1], 1)) for h in pairs)
    ratio, bands = (
        men - women,
        np.add.reduceat(men + women, _BANDS, 1) / np.diff([*_BANDS, _SEEN]) / 2,
    )
    level, gap = (bands.mean(axis=1) + 4).clip(-2.5, 2), ratio.mean(axis=1)
    return np.column_stack([np.ones(len(ratio)), ratio, bands + 4, level**2, level * gap])


def level_of(regressors: Array) -> Array:
    """From `terms`: the mean log hazard of each pair, apart from a constant."""
    return np.asarray(regressors[..., 1 + _SEEN : 1 + _SEEN + len(_BANDS)].mean(axis=-1))


class Pairing(NamedTuple):
    matrices: dict[str, Array]  # (terms, 2 groups): the change for men, and then for women

    def changes(self, regressors: Array, ages: Array, entries: EntrySet, guided: bool) -> Array:
        """What to add to the log hazards, as (2, pairs, groups).

        `regressors` are the `terms` of the pairs, less those of their guides if `guided`.
        """
        name = key(entries, guided)
        if name not in self.matrices:
            name = key(parse_entries("e0" if len(entries) == 1 else "5q0/45q15"), guided)
        change = (regressors @ self.matrices[name]).reshape(len(regressors), 2, len(AGES) - 1)
        groups = np.searchsorted(AGES[:-1], ages[:-1], side="right") - 1
        return np.asarray(change[..., groups].swapaxes(0, 1))
