"""Any pair of entries on a model of two parameters, such as the log-quadratic one.

One stored surface holds all of its patterns. They are laid out again by the new pair.
"""

from itertools import combinations

import numpy as np

from modeltables.model.contents import EntrySet
from modeltables.model.lattice import Lattice
from modeltables.model.observed_range import ObservedRange
from modeltables.model.surface import Surface, SurfaceFamily
from modeltables.table.arrays import Array
from modeltables.table.meet import Meeter, coordinates

_HALVINGS = 2  # of the stored lattice's step
_ROWS = 161
_COLUMNS = 49
_EXPECTANCY_COLUMNS = 129  # an expectancy is far from linear in the second parameter
_CHILDHOOD_ENDS = 5  # the second parameter leaves the ages under this alone
_YEARS = 10  # of an expectancy count as much as one unit of a log hazard


class FormulaFamily(SurfaceFamily):
    """The formula's patterns by a pair. Where it has none, one entry picks a pattern to be bent.

    A position has a third axis: the place in that other family, or NaN within the formula.
    """

    def __init__(self, entries: EntrySet, surface: Surface, beyond: SurfaceFamily) -> None:
        super().__init__(entries, surface)
        self._beyond, self._row = beyond, [entries.index(beyond.entries[0])]

    def locate(self, targets: Array, points: Array) -> Array:
        within = super().locate(targets, points)
        beyond = np.full_like(within[:1], np.nan)
        if (missed := np.isnan(within[1])).any():
            missed &= ~np.isnan(points).any(axis=0)
            alone = np.ix_(self._row, missed)
            beyond[:, missed] = self._beyond.locate(targets[alone], points[alone])
        return np.vstack([within, beyond])

    def hazards(self, position: Array) -> Array:
        hazard = super().hazards(position[:2])
        if (beyond := self.is_bent(position)).any():
            hazard[beyond] = self._beyond.hazards(position[2:, beyond])
        return hazard

    def is_bent(self, position: Array) -> Array:
        return np.asarray(~np.isnan(position[2]))


def pair_to_solve(entries: EntrySet, stored: Surface, meeter: Meeter) -> EntrySet:
    """The two entries that tell the parameters apart best, or none if no two do.

    `meeter` measures all the entries.
    """
    row, column = (size // 2 for size in stored.log_hazards.shape[:2])
    logs = stored.log_hazards[[row, row + 1, row], [column, column, column + 1]]
    points = coordinates(entries, meeter.measure(np.exp(logs.T.astype(float))))
    slopes = (points[:, 1:] - points[:, :1]) / np.where(meeter.quotient, 1, _YEARS)[:, None]
    areas = {
        (entries[first], entries[second]): abs(np.linalg.det(slopes[[first, second]]))
        for first, second in combinations(range(len(entries)), 2)
        if max(entries[first].stop, entries[second].stop) > _CHILDHOOD_ENDS
    }
    return max(areas, key=areas.__getitem__, default=())


def laid_out(stored: Surface, meeter: Meeter) -> Surface:
    """The patterns by the two entries of `meeter`.

    The rows are at even steps of one entry. Each runs over the values of the other that it has.
    """
    logs = stored.log_hazards.astype(float)
    for _ in range(_HALVINGS):
        logs = _halved(_halved(logs).swapaxes(0, 1)).swapaxes(0, 1)
    points = _coordinates(logs, meeter)
    # The entry that the second parameter moves less gives the rows.
    middle = points[:, len(logs) // 2, logs.shape[1] // 2]
    across = np.abs(points[:, len(logs) // 2, logs.shape[1] // 2 + 1] - middle)
    along = np.abs(points[:, len(logs) // 2 + 1, logs.shape[1] // 2] - middle)
    first = int(np.argmin(across / along))

    spine = points[first, :, logs.shape[1] // 2]
    even = np.linspace(spine.min(), spine.max(), _ROWS)
    # Each pattern carries its other entry along, as one more column.
    nodes = np.concatenate([logs, points[1 - first, ..., None]], axis=2)
    columns = [_at(even, points[first, :, at], nodes[:, at]) for at in range(nodes.shape[1])]
    count = _COLUMNS if meeter.quotient.all() else _EXPECTANCY_COLUMNS
    rows = np.array([_spread_evenly(row, count) for row in np.stack(columns, axis=1)])

    matrix, offset = np.eye(2)[[first, 1 - first]], np.array([-even[0], 0])
    matrix[0] /= even[1] - even[0]
    offset[0] /= even[1] - even[0]
    return Surface(matrix, offset, rows[..., :-1], ends=rows[:, [0, -1], -1])


def folds(stored: Surface, published: ObservedRange, meeter: Meeter) -> bool:
    """Whether two patterns within the published range can share the entries of `meeter`."""
    logs = stored.log_hazards.astype(float)
    first, second = (np.gradient(entry) for entry in _coordinates(logs, meeter))
    area = first[0] * second[1] - first[1] * second[0]
    nodes = np.indices(area.shape).reshape(2, -1) - stored.offset[:, None]
    within = ~published.excludes(np.linalg.solve(stored.matrix, nodes))
    return len(np.unique(np.sign(area.ravel()[within]))) > 1


def _halved(logs: Array) -> Array:
    """With a node between each two along the first axis, on the cubic through the nearest four."""
    before, after = (3 * ends[0] - 3 * ends[1] + ends[2] for ends in (logs, logs[::-1]))
    padded = np.concatenate([before[None], logs, after[None]])
    between = (9 * (padded[1:-2] + padded[2:-1]) - padded[:-3] - padded[3:]) / 16
    return np.insert(logs, np.arange(1, len(logs)), between, axis=0)


def _coordinates(logs: Array, meeter: Meeter) -> Array:
    """Those of each node, as (entries, *lattice)."""
    targets = meeter.measure(np.exp(logs.reshape(-1, logs.shape[-1]).T))
    return coordinates(meeter.entries, targets).reshape(-1, *logs.shape[:-1])


def _one_way(values: Array) -> Array:
    """The positions of a stretch in which values move one way, in rising order.

    Where they turn, two patterns share their entries. The stretch that holds most of the middle
    of the lattice is kept, as the usual patterns are there.
    """
    direction = np.sign(np.diff(values))
    turns = np.flatnonzero(direction[1:] != direction[:-1]) + 1  # NaN differs from everything
    weight = np.exp(-np.abs(np.linspace(-8, 8, len(direction)))) * ~np.isnan(direction)
    steps = max(np.split(np.arange(len(direction)), turns), key=lambda at: weight[at].sum())
    stretch = np.append(steps, steps[-1] + 1)
    return stretch if direction[steps[0]] > 0 else stretch[::-1]


def _at(wanted: Array, values: Array, nodes: Array) -> Array:
    """Along a line of nodes, those at which `values` are the wanted ones; NaN past its ends."""
    stretch = _one_way(values)
    position = np.interp(wanted, values[stretch], np.arange(len(stretch)), np.nan, np.nan)
    return Lattice(nodes[stretch]).blend(position[None])


def _spread_evenly(nodes: Array, count: int) -> Array:
    """A row of nodes at even steps of the entry that is their last column."""
    values = nodes[:, -1]
    low, high = values[_one_way(values)[[0, -1]]]
    return _at(np.linspace(low, high, count), values, nodes)
