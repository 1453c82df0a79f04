"""The range of entries behind a model: the convex hull of its patterns' entries."""

import numpy as np

from modeltables.table.arrays import Array
from modeltables.table.entries import Entry
from modeltables.table.meet import coordinates, to_targets

# A pattern on the hull stays inside when its entries are rounded to four figures.
_SLACK = 1e-3


class ObservedRange:
    """`corners` are entry values, (corners, entries): two ends, or a polygon anticlockwise."""

    def __init__(self, entries: tuple[Entry, ...], corners: Array) -> None:
        points = coordinates(entries, to_targets(entries, corners.T)).T
        normals = np.array([[-1.0], [1.0]])
        if len(entries) == 2:
            sides = np.roll(points, -1, axis=0) - points
            normals = sides[:, ::-1] * [1, -1]
        slack = _SLACK * np.array([1 if entry.is_quotient else 10 for entry in entries])
        self._normals = normals
        self._limits = ((normals * points).sum(axis=1) + np.abs(normals) @ slack)[:, None]

    def excludes(self, points: Array) -> Array:
        """Which coordinates, (entries, rows), lie outside."""
        return np.asarray(np.logical_or.reduce(np.dot(self._normals, points) > self._limits))
