"""A surface for entries that the model was not fitted for, from its surface of e0.

That surface and its errors describe the patterns behind the model well enough to stand for them.
"""

from dataclasses import replace

import numpy as np

from modeltables.model.contents import EntrySet, Member
from modeltables.model.formula import laid_out
from modeltables.model.lattice import Lattice
from modeltables.model.surface import Surface, SurfaceFamily, frame, rising
from modeltables.table.arrays import Array
from modeltables.table.entries import parse_entries
from modeltables.table.logit import from_logits
from modeltables.table.meet import Meeter, coordinates

LEVEL = parse_entries("e0")
_LEVELS = 48
_FAMILY_NODES = 801
_BANDWIDTH = 0.6  # in standard deviations of the entries


def picking_entries(member: Member, entries: EntrySet) -> EntrySet:
    """Those of the entries that a derived surface would take, if the member can give one."""
    if LEVEL not in member.surfaces or ("surface", LEVEL) not in member.residuals:
        return ()
    if not member.patterns:  # a family of one parameter, which further entries can only bend
        return LEVEL if LEVEL[0] in entries else entries[:1]
    if len(entries) < 3:
        return entries
    # The further apart in age two entries are, the more they tell.
    youngest = min(entries, key=lambda entry: (entry.start, entry.stop))
    oldest = max((entry for entry in entries if entry != youngest), key=lambda entry: entry.start)
    return tuple(entry for entry in entries if entry in (youngest, oldest))


def with_surface(member: Member, level: Meeter, meeter: Meeter) -> Member:
    """The member with a surface for the entries of `meeter`. `level` meets e0."""
    stored, errors = member.surfaces[LEVEL], member.residuals["surface", LEVEL]
    usual = stored if member.usual is None else member.usual.surface
    covariance = errors.covariance[:-1, :-1]
    logs = _stand_ins(SurfaceFamily(LEVEL, usual), level, _levels(member, level), covariance)
    targets = meeter.measure(np.exp(logs).T)
    if member.patterns:
        surface = scored = _smooth(coordinates(meeter.entries, targets), logs, meeter)
    elif member.formula is not None and len(meeter.entries) == 2:
        surface = scored = laid_out(member.surfaces[member.formula], meeter)
    else:
        surface = scored = _along(usual, meeter)
        if usual is not stored:
            surface = _along_like(stored, meeter, usual, scored)
    miss = logs - np.log(SurfaceFamily(meeter.entries, scored).predict(targets, meeter))
    miss = miss[~np.isnan(miss[:, 0])]
    covariance = errors.covariance.astype(float)
    covariance[:-1, :-1], covariance[-1, :-1], covariance[:-1, -1] = miss.T @ miss / len(miss), 0, 0
    residuals = {("surface", meeter.entries): replace(errors, covariance=covariance)}
    return replace(
        member,
        surfaces=member.surfaces | {meeter.entries: surface},
        residuals=residuals | member.residuals,  # those that were measured are better
    )


def _levels(member: Member, level: Meeter) -> Array:
    """Values of e0 over its range, densest near that of the standard: a beta distribution."""
    low, high = member.ranges[LEVEL].ravel() if member.usual is None else member.usual.e0
    share = np.linspace(0, 1, 501)[1:-1]
    usual = level.measure(from_logits(member.standard)[:, None]).item()
    mean = np.clip((usual - low) / (high - low), 0.25, 0.75)
    density = np.cumsum(share ** (4 * mean - 1) * (1 - share) ** (3 - 4 * mean))
    evenly = (np.arange(_LEVELS) + 0.5) / _LEVELS
    return np.asarray(low + (high - low) * np.interp(evenly, density / density[-1], share))


def _stand_ins(family: SurfaceFamily, level: Meeter, e0: Array, covariance: Array) -> Array:
    """Log hazards at each level of e0, scattered with exactly the covariance of the errors."""
    centre = np.log(family.predict(e0[None], level))
    signs = np.ones((1, 1))
    while len(signs) <= len(covariance):  # Hadamard's matrix: its columns are uncorrelated
        signs = np.block([[signs, signs], [signs, -signs]])
    signs = np.vstack([signs, -signs])[:, 1 : len(covariance) + 1]
    # With fixed signs flipped, no row moves all ages the same way.
    signs *= np.where(np.sin(np.arange(len(covariance)) ** 2) < 0, -1, 1)
    values, vectors = np.linalg.eigh(covariance.astype(float))
    scatter = signs @ (vectors * np.sqrt(values.clip(0))) @ vectors.T
    logs = (centre[:, None] + scatter).reshape(-1, len(covariance))
    return np.asarray(logs[~np.isnan(logs[:, 0])])


def _smooth(points: Array, logs: Array, meeter: Meeter) -> Surface:
    """At each node, a plane fitted to the patterns near it."""
    matrix, offset, shape = frame(points, meeter.quotient, widen=1.5)
    position = matrix @ points + offset[:, None]
    nodes = np.indices(shape).reshape(len(shape), -1).T
    away = (position.T - nodes[:, None]) / position.std(axis=1)
    # The weights fall slowly, so that the surface runs on straight where there are no patterns.
    weight = (1 + (away * away).sum(axis=2) / (4 * _BANDWIDTH**2)) ** -3
    design = np.concatenate([np.ones((*weight.shape, 1)), away], axis=2)
    weighted = (design * weight[..., None]).swapaxes(1, 2)
    fitted = np.linalg.solve(weighted @ design, weighted @ logs)[:, 0]
    return Surface(matrix, offset, rising(fitted, meeter.ages).reshape(*shape, -1))


def _along(family: Surface, meeter: Meeter) -> Surface:
    """The tables of a family's surface for e0, at even steps of another entry."""
    path, values = _one_way(family, meeter, _path(family))
    return _at_values(family, path, values, np.linspace(values[0], values[-1], _FAMILY_NODES))


def _along_like(family: Surface, meeter: Meeter, usual: Surface, along: Surface) -> Surface:
    """As `_along`, on the steps that `along` takes on the usual family.

    So the two give the very same tables where the families agree.
    """
    e0 = (_path(usual) - usual.offset) / usual.matrix[0]
    steps = _continued(e0 * family.matrix[0] + family.offset, 0, len(family.log_hazards) - 1)
    path, values = _one_way(family, meeter, steps)
    even = (np.arange(_FAMILY_NODES) - along.offset) / along.matrix[0]
    return _at_values(family, path, values, _continued(even, values[0], values[-1]))


def _path(family: Surface) -> Array:
    return np.linspace(0, len(family.log_hazards) - 1, 4 * _FAMILY_NODES)


def _continued(steps: Array, low: float, high: float) -> Array:
    """Even steps, carried on or cut short so that they run from `low` to `high`."""
    step = (steps[-1] - steps[0]) / (len(steps) - 1)
    first, last = (np.array([low, high]) - steps[0]) / step
    return np.asarray(steps[0] + step * np.arange(np.ceil(first - 1e-6), last + 1e-6))


def _one_way(family: Surface, meeter: Meeter, path: Array) -> tuple[Array, Array]:
    """The positions of a path and the entry's coordinates there, in rising order of those."""
    hazard = SurfaceFamily(LEVEL, family).hazards(path[None])
    values = coordinates(meeter.entries, meeter.measure(hazard.T))[0]
    # Where the entry turns back, the longest stretch in which it moves one way is kept.
    turns = np.flatnonzero(np.diff(np.diff(values) > 0)) + 1
    kept = max(np.split(np.arange(len(path)), turns), key=len)
    kept = kept[np.argsort(values[kept])]
    return path[kept], values[kept]


def _at_values(family: Surface, path: Array, values: Array, even: Array) -> Surface:
    logs = Lattice(family.log_hazards).blend(np.interp(even, values, path)[None])
    scale = 1 / (even[1] - even[0])
    return Surface(np.array([[scale]]), np.array([-scale * even[0]]), logs)
