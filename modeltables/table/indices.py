"""A user's index into a batch. Its numbers may be whole floats, as all of R's numbers are."""

from typing import Any

import numpy as np

from modeltables.table.arrays import as_whole


def as_indices(index: Any) -> tuple[Any, ...]:
    """One index for each axis, as numpy takes them.

    >>> as_indices((2.0, slice(0.0, 3.0)))
    (2, slice(0, 3, None))
    """
    return tuple(map(_of_axis, index if isinstance(index, tuple) else [index]))


def _of_axis(index: Any) -> Any:
    if index is None or index is ... or isinstance(index, int | np.integer):
        return index
    if isinstance(index, slice):
        return slice(*map(_of_axis, (index.start, index.stop, index.step)))
    positions = np.asarray(index)
    if positions.dtype.kind != "f":
        return index
    is_whole = np.isfinite(positions) & (positions == positions.round())
    for position in positions[~is_whole][:1].tolist():
        as_whole(position, "index")  # which refuses it
    if not positions.ndim:
        return int(positions)
    return positions.clip(-(2.0**62), 2.0**62).astype(np.intp)  # still out of bounds, if it was
