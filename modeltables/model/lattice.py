"""Multilinear interpolation between patterns on a lattice of one or two axes."""

from itertools import product
from typing import Any

import numpy as np

from modeltables.table.arrays import Array

# From here a sparse product is faster, by enough to repay importing scipy.
_SPARSE_ROWS = 4000
_FEW_ROWS = 50


class Lattice:
    """Positions have shape (axes, rows) and count nodes from 0; NaN gives a pattern of NaN."""

    def __init__(self, nodes: Array) -> None:
        self.shape = nodes.shape[:-1]
        self.nodes = nodes.reshape(-1, nodes.shape[-1]).astype(float, copy=False)
        self.last = np.array(self.shape, float)[:, None] - 1
        self._last_cell, self._middle = self.last - 1, self.last / 2
        self._strides = np.array([self.shape[-1], 1.0][-len(self.shape) :])
        corners = np.indices((2,) * len(self.shape)).reshape(len(self.shape), -1)
        self._sides = corners > 0
        self._corners = (self._strides @ corners).astype(np.int32)

    def cell(self, position: Array) -> Array:
        """The lowest corner of the cell that holds each position, or of the nearest cell."""
        cell = np.floor(position)
        np.fmax(cell, 0, out=cell)
        return np.asarray(np.minimum(cell, self._last_cell, out=cell))

    def number(self, cell: Array) -> Array:
        """The row in `nodes` of each node."""
        number: Array = self._strides.dot(cell).astype(np.intp)
        return number

    def weights(self, position: Array) -> tuple[Array, Array]:
        """The nodes around each position and their weights, as (rows, corners)."""
        cell = self.cell(position)
        upper, first = position - cell, self._strides.dot(cell).astype(np.int32)
        lower = 1 - upper
        if len(first) < _FEW_ROWS:  # where the number of calls counts, not their size
            sides = np.where(self._sides, upper.T[:, :, None], lower.T[:, :, None])
            return first[:, None] + self._corners, np.multiply.reduce(sides, axis=1)
        across = (lower[1], upper[1]) if len(position) == 2 else (1,)
        corners = np.empty((len(first), len(self._corners)), np.int32)
        weights = np.empty(corners.shape)
        # A corner at a time, as numpy is slow along an axis of four.
        for at, (first_side, second_side) in enumerate(product((lower[0], upper[0]), across)):
            np.add(first, self._corners[at], out=corners[:, at])
            np.multiply(first_side, second_side, out=weights[:, at])
        return corners, weights

    def blend(self, position: Array) -> Array:
        """The pattern at each position, as (rows, groups)."""
        if position.shape[1] == 1:
            return self._blend_one(position.ravel().tolist())
        if position.shape[1] >= _SPARSE_ROWS:
            return np.asarray(self.mixing(position) @ self.nodes)
        corners, weights = self.weights(position)
        around = self.nodes.take(corners, axis=0, mode="clip")
        return np.asarray(np.einsum("rc,rcg->rg", weights, around))

    def _blend_one(self, position: list[float]) -> Array:
        """On single numbers, Python's own arithmetic is much quicker than numpy's."""
        corners, weights = [0], [1.0]
        for along, size in zip(position, self.shape, strict=True):
            cell = int(min(along, size - 2)) if along > 0 else 0
            shares = 1 - (along - cell), along - cell
            corners = [corner * size + cell + side for corner in corners for side in (0, 1)]
            weights = [weight * share for weight in weights for share in shares]
        blended: Array = np.array([weights]).dot(self.nodes.take(corners, axis=0))
        return blended

    def mixing(self, position: Array) -> Any:
        """The weights as a sparse matrix, (rows, nodes)."""
        from scipy.sparse import csr_array

        corners, weights = self.weights(position)
        starts = np.arange(0, corners.size + 1, corners.shape[1], dtype=np.int32)
        shape = len(corners), len(self.nodes)
        return csr_array((weights.ravel(), corners.ravel(), starts), shape)

    def confine(self, position: Array) -> Array:
        """Set the positions that are off the lattice to NaN, in place."""
        off = np.abs(position - self._middle) > self._middle
        if np.count_nonzero(off):
            position[:, off.any(axis=0)] = np.nan
        return position
