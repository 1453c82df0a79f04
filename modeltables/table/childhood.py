"""How Coale and Demeny (1983) share the deaths of ages 1-4 among the single years."""

import numpy as np

from modeltables.table.arrays import Array, to_hazard, to_quotient

FAMILIES = ("west", "north", "south", "east")
# The share of those deaths that come after ages 2, 3 and 4, by family, for males and females.
# The third is what the first two leave of the family's 4a1.
_LATER = np.array(
    [
        [[0.484, 0.258, 0.110], [0.489, 0.260, 0.112]],
        [[0.584, 0.331, 0.143], [0.589, 0.336, 0.145]],
        [[0.458, 0.208, 0.074], [0.457, 0.207, 0.075]],
        [[0.466, 0.244, 0.103], [0.473, 0.249, 0.102]],
    ]
)
# In every family the shares rise by this much for each unit by which 1q0 is under 0.1.
_RISE = np.array([[1.353, 1.089, 0.571], [0.656, 0.601, 0.370]])
_HIGH_1Q0 = 0.1
_WEIGHTS_OF_SEXES = np.array([[1, 0], [0, 1], [0.5, 0.5]])


def family_hazards(infant: Array, child: Array, sex: Array, family: Array) -> Array:
    """The hazards of ages 1 to 4 as (years, rows), from those of age 0 and of ages 1-4.

    `family` is each row's position in FAMILIES.
    """
    below = np.maximum(_HIGH_1Q0 - to_quotient(infant), 0)
    by_sex = _LATER[family] + _RISE * below[:, None, None]
    later = np.einsum("rs,rsa->ar", _WEIGHTS_OF_SEXES[sex], by_sex)
    since_age_1 = to_hazard(to_quotient(child) * (1 - later))
    return np.diff(since_age_1, axis=0, prepend=0, append=child[None])
