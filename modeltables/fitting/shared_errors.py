"""Errors that the areas of a pool have in common, which more areas do not make smaller.

They come from the age structure within wide groups, from the completeness, and from an entry that
is given for several areas. Each is one more unknown, after those of the table, with a standard
normal prior.
"""

import numpy as np

from modeltables.fitting.deaths import Deaths
from modeltables.fitting.entries import AreaEntries
from modeltables.fitting.posterior import Block, Likelihood, times
from modeltables.fitting.state import State
from modeltables.table.arrays import Array
from modeltables.table.identity import numbered

_OF_DEATHS = 2  # the errors of the age structure and of the completeness


def count(entries: AreaEntries | None) -> int:
    return _OF_DEATHS + (0 if entries is None else len(entries.names))


def repeated_entries(entries: AreaEntries | None, rows: Array, pool: Array) -> Array:
    """As (rows, entries): whether another area of the pool has it too, as from one survey."""
    if entries is None:
        return np.zeros((len(rows), 0), bool)
    columns = []
    for values, errors in zip(entries.values[:, rows], entries.errors[:, rows], strict=True):
        source = numbered([pool, values, errors], len(rows))
        columns.append(np.bincount(source)[source] > 1)
    return np.column_stack(columns)


def slopes_of_deaths(deaths: Deaths, state: State) -> Array:
    """How the log deaths of each group change with the table and with their shared errors."""
    expected = deaths.expect(state)
    of_share = np.zeros(expected.deaths.shape)
    if deaths.completeness is not None:
        of_share += np.sqrt(deaths.completeness.variance)[:, None]
    return np.dstack([expected.slopes, expected.structure_error, of_share])


def likelihood(
    point: Array, block: Block, deaths: Deaths, slopes: Array, is_repeated: Array
) -> Likelihood:
    """That of each area's table and of the shared errors, which are 0 at its point."""
    state, entries = block.state(point), is_repeated.shape[1]
    slopes, weights, misses = deaths.weigh_by(state, slopes)
    slopes = _padded(slopes, entries)
    if block.entries is not None:
        of_entries = block.entries.weigh(state)
        errors = (np.sqrt(block.entries.variances) * is_repeated)[..., None] * np.eye(entries)
        slopes = np.hstack([slopes, np.dstack([_padded(of_entries.slopes, _OF_DEATHS), errors])])
        weights = np.hstack([weights, of_entries.weights])
        misses = np.hstack([misses, of_entries.weighted_misses])
    information = (slopes.swapaxes(1, 2) * weights[:, None]) @ slopes
    gradient = (misses[:, None] @ slopes)[:, 0]
    return Likelihood(_padded(point, _OF_DEATHS + entries), gradient, information)


def of_table(of_areas: Likelihood, unknowns: int) -> Likelihood:
    """The likelihood of the tables if the shared errors are 0."""
    point, gradient, information = of_areas
    table = slice(unknowns)
    return Likelihood(point[:, table], gradient[:, table], information[:, table, table])


def of_pattern(of_areas: Likelihood, pattern: Array, precision: Array) -> tuple[Array, Array]:
    """The gradient at the pattern and the information, with the departures integrated out."""
    unknowns = pattern.shape[1]
    gradient = of_areas.gradient_at(_padded(pattern, of_areas.point.shape[1] - unknowns))
    return _without(slice(unknowns), precision, gradient, of_areas.information)


def integrated_out(patterns: Array, gradient: Array, information: Array) -> Likelihood:
    """The likelihood of the patterns alone."""
    unknowns = patterns.shape[1]
    precision = np.eye(gradient.shape[1] - unknowns)
    gradient, information = _without(slice(unknowns, None), precision, gradient, information)
    return of_table(Likelihood(patterns, gradient, information), unknowns)


def _without(
    noisy: slice, precision: Array, gradient: Array, information: Array
) -> tuple[Array, Array]:
    """What is left of a likelihood if a normal error is added to some of its unknowns."""
    taken = information[:, :, noisy] @ np.linalg.inv(information[:, noisy, noisy] + precision)
    left = information - taken @ information[:, noisy]
    return gradient - times(taken, gradient[:, noisy]), (left + left.swapaxes(1, 2)) / 2


def _padded(values: Array, zeros: int) -> Array:
    return np.concatenate([values, np.zeros((*values.shape[:-1], zeros))], axis=-1)
