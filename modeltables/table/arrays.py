"""Array types and helpers.

Public columns have shape (*batch, ages). The arithmetic runs on blocks of shape (ages, rows), in
which each age is contiguous and the whole fits the processor's cache.
"""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from modeltables._errors import ModelTablesError

Array: TypeAlias = NDArray[Any]

RADIX = 100_000.0
_BLOCK_CELLS = 190_000


def blocks(rows: int, width: int) -> list[slice]:
    """Slices that cut `rows` rows of `width` values into equal, cache-sized blocks."""
    step = -(-rows // (rows * width // _BLOCK_CELLS + 1)) or 1
    return [slice(start, min(start + step, rows)) for start in range(0, rows, step)]


def frozen(array: Array) -> Array:
    """Make an array that we own read-only."""
    array.setflags(write=False)
    return array


def as_floats(values: object, name: str) -> Array:
    """Numbers from a user, with masked cells as NaN. May share memory with `values`."""
    try:
        if hasattr(values, "filled"):
            values = values.astype(float).filled(np.nan)  # type: ignore[attr-defined]
        if hasattr(values, "columns"):  # a frame, whose missing values may be pandas.NA
            values = values.to_numpy(float, na_value=np.nan)  # type: ignore[attr-defined]
        array = np.asarray(values)
        if array.dtype.kind in "cmM":
            raise TypeError(f"its type is {array.dtype}")
        return array.astype(float, copy=False)
    except (TypeError, ValueError) as error:
        raise ModelTablesError(f"{name} must be numbers: {error}.") from None


def to_hazard(qx: Array) -> Array:
    """H = -ln(1 - q), which is infinite where everyone dies."""
    with np.errstate(divide="ignore"):
        hazard: Array = np.log1p(-qx)
    hazard *= -1
    return hazard


def to_quotient(hazard: Array) -> Array:
    """q = 1 - exp(-H)."""
    qx: Array = np.expm1(-hazard)
    qx *= -1
    return qx
