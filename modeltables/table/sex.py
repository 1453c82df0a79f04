"""Sexes, held as small integer codes."""

import numpy as np

from modeltables._errors import ModelTablesError, check_choice
from modeltables.table.arrays import Array

SEXES = ("male", "female", "both")


def sex_codes(sex: object, *, strict: bool = True) -> Array:
    """Positions in SEXES. An unknown sex is refused, or is -1 in an array if not `strict`."""
    if sex is None:
        raise ModelTablesError(f"sex is missing. Choose from {', '.join(SEXES)}.")
    if isinstance(sex, str):
        check_choice("sex", sex, SEXES)
        return np.array(SEXES.index(sex), np.int8)
    names = np.asarray(sex).astype(str, copy=False)
    codes = np.full(names.shape, -1, np.int8)
    for code, name in enumerate(SEXES):
        codes[names == name] = code
    if (strict or not codes.ndim) and (codes < 0).any():
        check_choice("sex", str(names[codes < 0][0]), SEXES)
    return codes
