"""Helpers that keep the arithmetic on blocks quick."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import lru_cache, wraps
from typing import TypeVar

import numpy as np

from modeltables.table.arrays import Array

_Constants = TypeVar("_Constants")
_SHORT_BUFFER = 256  # values
_TILE_CELLS = 12_000


def once_for_ages(work_out: Callable[[Array], _Constants]) -> Callable[[Array], _Constants]:
    """Keep what depends on the ages alone. Callers must not change it."""

    @lru_cache(maxsize=64)
    def kept(ages: tuple[float, ...], kind: str) -> _Constants:
        return work_out(np.array(ages))

    @wraps(work_out)
    def constants(ages: Array) -> _Constants:
        return kept(tuple(ages.tolist()), ages.dtype.kind)

    return constants


def to_block(values: Array) -> Array:
    """(rows, ages) as (ages, rows), with each age contiguous. It may share memory."""
    if values.flags.f_contiguous:
        return values.T
    block = np.empty(values.shape[::-1])
    copy_in_tiles(values, block.T)
    return block


def copy_in_tiles(values: Array, out: Array) -> None:
    """Between the two orders of (rows, ages). numpy alone would read each cache line many times."""
    step = _TILE_CELLS // values.shape[1] + 1
    for start in range(0, len(values), step):
        out[start : start + step] = values[start : start + step]


@contextmanager
def short_buffers() -> Iterator[None]:
    """To broadcast along rows that are shorter than its buffer, numpy first copies them.

    That takes longer than the arithmetic. The setting belongs to the thread.
    """
    usual = np.setbufsize(_SHORT_BUFFER)
    try:
        yield
    finally:
        np.setbufsize(usual)
