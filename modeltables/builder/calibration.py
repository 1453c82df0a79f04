"""Measure a method's errors, and the range of the entries behind it."""

import numpy as np
from scipy.spatial import ConvexHull

from modeltables.builder.sample import Sample
from modeltables.model.contents import EntrySet
from modeltables.model.residuals import LEVELS, Residuals, deviations
from modeltables.table.arrays import Array, to_quotient
from modeltables.table.meet import Meeter, coordinates, to_targets
from modeltables.table.tables import from_hazards

_SCORED_UNDER = 85
_CALIBRATED_ROWS = 3000


def measure(
    sample: Sample, rows: Array, hazard: Array, meeter: Meeter, meets: bool
) -> Residuals | None:
    """The residuals of `hazard`, which predicts those rows of the sample or is NaN."""
    answered = ~np.isnan(hazard[:, 0])
    rows, hazard, ages = rows[answered], hazard[answered], sample.full.ages
    if not len(rows):
        return None
    truth, seen = sample.hazard[rows], sample.seen[rows]
    table = from_hazards(hazard, ages, meeter.sex, meeter.tails)
    miss = np.log(np.column_stack([truth / hazard, sample.full.ex[rows, -1] / table.ex[:, -1]]))
    covariance = (miss.T @ miss / len(miss)).astype(np.float32)
    in_qx = np.log(to_quotient(truth) / to_quotient(hazard))[seen & (ages[:-1] < _SCORED_UNDER)]

    # Errors have heavier tails than the normal, so widths come from their own quantiles.
    some = slice(None, None, -(-len(rows) // _CALIBRATED_ROWS))
    misses = miss[some, :-1], np.log(sample.full.ex[rows[some]] / table.ex[some])[:, :-1]
    widths = []
    for errors, column in zip(misses, ("qx", "ex"), strict=True):
        spread = deviations(table[some], covariance, meeter if meets else None, column)[0]
        free = seen[some] & (spread[:, :-1] > 1e-7)
        scores = np.abs(errors[free]) / spread[:, :-1][free]
        widths.append(np.quantile(scores, LEVELS) if len(scores) else np.zeros(len(LEVELS)))
    return Residuals(covariance, np.round(widths, 4), float(np.sqrt(np.mean(in_qx**2))), len(rows))


def corners(entries: EntrySet, values: Array) -> Array:
    """The corners of the convex hull of (entries, rows) values."""
    if len(entries) == 1:
        return np.array([[values.min()], [values.max()]])
    points = coordinates(entries, to_targets(entries, values))
    hull = ConvexHull(points.T).vertices
    # Where Qhull starts depends on its version.
    return np.asarray(values.T[np.roll(hull, -np.lexsort(points[:, hull].round(9))[0])])
