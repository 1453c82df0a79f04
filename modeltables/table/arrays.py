"""Array types and helpers.

Public columns have shape (*batch, ages). The arithmetic runs on blocks of shape (ages, rows), in
which each age is contiguous and the whole fits the processor's cache.
"""

from collections.abc import Mapping
from functools import cache
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from modeltables._errors import ModelTablesError

Array: TypeAlias = NDArray[Any]
Columns: TypeAlias = Mapping[str, Array]

RADIX = 100_000.0
_BLOCK_CELLS = 190_000
_MISSING_IN_R = -(2**31)


def blocks(rows: int, width: int) -> list[slice]:
    """Slices that cut `rows` rows of `width` values into equal, cache-sized blocks."""
    step = -(-rows // (rows * width // _BLOCK_CELLS + 1)) or 1
    if step == rows:
        return [slice(0, rows)]
    _keep_memory_between_blocks()
    return [slice(start, min(start + step, rows)) for start in range(0, rows, step)]


@cache
def _keep_memory_between_blocks() -> None:
    """glibc keeps free memory up to twice the largest array that it has seen freed.

    With less than a block needs, it hands that back after each block and must fault it in again,
    which doubles the time. So free one large array. As it is never written to, it costs nothing.
    """
    np.empty(11 * _BLOCK_CELLS)


def frozen(array: Array) -> Array:
    """A read-only view. Public members give these, as pickling makes an array writable again."""
    view = np.asarray(array).view()
    view.setflags(write=False)
    return view


def pick(values: Array, rows: Any) -> Array:
    """The values at flat positions, of an array that may be one value for all."""
    return values[(*np.unravel_index(rows, values.shape), ...)].copy() if values.ndim else values


def as_floats(values: Any, name: str) -> Array:
    """Numbers from a user, with masked and missing cells as NaN. May share memory with `values`."""
    try:
        if hasattr(values, "filled"):
            values = values.astype(float).filled(np.nan)
        array = np.asarray(values)
        if array.dtype.kind == "O" and hasattr(values, "iloc"):  # it may hold pandas.NA
            array = values.to_numpy(object, na_value=np.nan)
        if array.dtype.kind == "i":
            array = with_missing_of_r(array, np.nan)
        if array.dtype.kind not in "cmM" and not _is_plain_na(array):
            return array.astype(float, copy=False)
    except (TypeError, ValueError) as error:
        raise ModelTablesError("{name} must be numbers: {error}.", name=name, error=error) from None
    if _is_plain_na(array):
        raise _plain_na_error(name)
    raise ModelTablesError(
        "{name} must be numbers: its type is {kind}.", name=name, kind=array.dtype
    )


def _is_plain_na(array: Array) -> bool:
    """R's plain NA is a Boolean. reticulate passes it on as True, which would count as 1."""
    return array.dtype.kind == "b" and array.size > 0 and bool(array.all())


def _plain_na_error(name: str) -> ModelTablesError:
    return ModelTablesError(
        "{name} must be a number, not True. From R, a plain NA arrives as True, and "
        "so does an empty column. Leave it out, or write NA_real_ for a missing number.",
        name=name,
    )


def with_missing_of_r(integers: Array, missing: float | None) -> Array:
    """R stores a missing integer as the lowest one, and reticulate passes that on as a number."""
    if integers.size == 0 or integers.min() != _MISSING_IN_R:
        return integers
    return np.where(integers == _MISSING_IN_R, np.array(missing), integers)


def as_whole(value: Any, name: str) -> int:
    """A whole number from a user. It may be a float, as all of R's numbers are."""
    if value is True:
        raise _plain_na_error(name)
    if (
        not isinstance(value, int | float | np.integer | np.floating)
        or not float(value).is_integer()
    ):
        raise ModelTablesError(
            "{name} must be a whole number, not {value!r}.", argument=name, name=name, value=value
        )
    return int(value)


def to_hazard(qx: Array) -> Array:
    """H = -ln(1 - q), which is infinite where everyone dies."""
    with np.errstate(divide="ignore"):
        return _mirrored(np.log1p, qx, None)


def to_quotient(hazard: Array, out: Array | None = None) -> Array:
    """q = 1 - exp(-H)."""
    return _mirrored(np.expm1, hazard, out)


def _mirrored(function: np.ufunc, values: Array, out: Array | None) -> Array:
    """-function(-values), with no array but the result."""
    negative = np.multiply(values, -1.0, out=out)
    mirrored: Array = function(negative, out=negative if isinstance(negative, np.ndarray) else None)
    mirrored *= -1
    return mirrored


def quantile(level: float) -> float:
    """How many standard deviations on each side hold this share of a normal curve."""
    from statistics import NormalDist

    return NormalDist().inv_cdf((1 + level) / 2)
