"""Make e0 fall as either a child or an adult quotient rises.

At low mortality 5q0 hardly counts in e0, and noise in the fitted old-age rates can outweigh it.
"""

from dataclasses import replace

import numpy as np
from scipy.optimize import nnls

from modeltables.model.surface import Surface, SurfaceFamily
from modeltables.table.arrays import Array
from modeltables.table.meet import Meeter
from modeltables.table.tables import from_hazards

_LEAST_FALL = 0.02  # years of e0 for each unit of an entry's log hazard
_LARGEST_SHIFT = 5  # in a log hazard
_STEP = 1e-3


def with_falling_e0(surface: Surface, meeter: Meeter, points: Array) -> Surface:
    """Shift the old ages' log hazards at each node, as little as will do over the data's range."""
    (child, *rest), ages = meeter.entries, meeter.ages
    if not (rest and child.start == 0 and child.stop <= rest[0].start < rest[0].stop < ages[-1]):
        return surface
    old, shape = ages[:-1] >= rest[0].stop, surface.log_hazards.shape[:-1]
    probes, fitted = _probes(surface, points), surface
    for _ in range(10):
        family = SurfaceFamily(meeter.entries, surface)
        lattice, position = family.lattice, family.locate(probes, probes)
        hazard = meeter.meet(family.hazards(position), np.exp(probes))
        e0, shifted = from_hazards(
            np.array([hazard, hazard * np.exp(_STEP * old)]), ages, meeter.sex, meeter.tails
        ).ex[..., 0]
        slopes = _slopes(e0)
        if not (slopes > -_LEAST_FALL).any():
            break
        near = np.flatnonzero(slopes > -10 * _LEAST_FALL)
        effect = lattice.mixing(position).toarray() * (shifted - e0)[:, None]
        # A shift costs more where there are more data.
        support = lattice.mixing(family.locate(points, points)).sum(axis=0)
        ease = 1 / np.sqrt(1 + support)
        needed = slopes[near] + 2 * _LEAST_FALL
        shift = ease * _shortest(-_slopes(effect)[near] / _STEP * ease, needed)
        if not np.abs(shift).max() < _LARGEST_SHIFT:
            return fitted  # too few live to the ages past the second entry for them to matter
        logs = surface.log_hazards + shift.reshape(*shape, 1) * old
        surface = replace(surface, log_hazards=logs.astype(np.float32))
    return surface


def _probes(surface: Surface, points: Array) -> Array:
    """Points just inside the corners of the cells near the data; then a step on in each entry."""
    inside = [
        np.add.outer(np.arange(size - 1), [0.02, 0.98]) for size in surface.log_hazards.shape[:2]
    ]
    position = np.reshape(np.meshgrid(*inside), (2, -1))
    inverse = np.linalg.inv(surface.matrix)
    places, cell = inverse @ (position - surface.offset[:, None]), np.abs(inverse).sum(axis=1)
    near = (points.min(axis=1) - cell < places.T) & (points.max(axis=1) + cell > places.T)
    places = places[:, near.all(axis=1)]
    return np.hstack([places + _STEP * step[:, None] for step in np.eye(3, 2, -1)])


def _slopes(values: Array) -> Array:
    here, *onward = np.split(values, 3)
    return np.concatenate([(there - here) / _STEP for there in onward])


def _shortest(matrix: Array, least: Array) -> Array:
    """The shortest x with matrix @ x >= least (Lawson and Hanson's least distance problem)."""
    system = np.vstack([matrix.T, least])
    goal = np.eye(len(system))[-1]
    residual = system @ nnls(system, goal, maxiter=50 * len(least))[0] - goal
    return np.asarray(-residual[:-1] / residual[-1])
