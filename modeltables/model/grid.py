"""The grid: a standard's patterns on a lattice of (alpha, beta), and how entries find them."""

import math
from typing import Any, NamedTuple

import numpy as np

from modeltables.model.family import Family
from modeltables.model.lattice import Lattice
from modeltables.table.arrays import Array, blocks
from modeltables.table.meet import Meeter, coordinates

_BINS = 192
_WALK = 30
_PATH_STEPS = 8  # in each cell: so close a start saves a step in meeting an expectancy
# The lattice's edge is curved between nodes, so its own patterns may lie just past a cell's side.
_SLACK = 0.02
_HALF_CELL = 0.5 + 1e-9


class Grid(NamedTuple):
    """The patterns at each alpha and beta."""

    alpha: Array
    beta: Array
    hazards: Array  # (alpha, beta, groups)
    centre: Array  # for each alpha, the typical beta: where one entry alone is looked up


class FoldError(Exception):
    """Two patterns of the grid share the same entries."""


def grid_family(grid: Grid, lattice: Lattice, meeter: Meeter) -> Family:
    return (GridPlane if len(meeter.entries) == 2 else GridLine)(grid, lattice, meeter)


class _GridFamily(Family):
    def __init__(self, grid: Grid, lattice: Lattice, meeter: Meeter) -> None:
        self.entries, self.lattice = meeter.entries, lattice
        self._first = np.array([[grid.alpha[0]], [grid.beta[0]]])
        self._step = (np.array([[grid.alpha[-1]], [grid.beta[-1]]]) - self._first) / lattice.last

    def hazards(self, position: Array) -> Array:
        # Hazards add over ages, so blending them keeps every quotient exact.
        return self.lattice.blend(position)

    def parameters(self, position: Array) -> Array:
        return np.asarray(self._first + self._step * position)


class GridLine(_GridFamily):
    """One entry: a walk along the centre of the observed patterns."""

    def __init__(self, grid: Grid, lattice: Lattice, meeter: Meeter) -> None:
        super().__init__(grid, lattice, meeter)
        along = np.linspace(0, lattice.last[0, 0], _PATH_STEPS * (len(grid.alpha) - 1) + 1)
        centre = np.interp(along, np.arange(len(grid.alpha)), grid.centre)
        self._sign = 1 if self.entries[0].is_quotient else -1
        # Where the entry turns back along the centre, beta is held at its typical value.
        for beta in (centre, np.full_like(centre, centre.mean())):
            self._path = np.array([along, np.interp(beta, grid.beta, np.arange(len(grid.beta)))])
            self._values = self._sign * meeter.measure(lattice.blend(self._path).T)[0]
            if (np.diff(self._values) > 0).all():
                return
        raise FoldError

    def locate(self, targets: Array, points: Array) -> Array:
        along = np.interp(self._sign * targets[0], self._values, self._path[0], np.nan, np.nan)
        return np.array([along, np.interp(along, *self._path)])


class GridPlane(_GridFamily):
    """Two entries: the inverse of the bilinear map from the lattice to the plane of the entries."""

    def __init__(self, grid: Grid, lattice: Lattice, meeter: Meeter) -> None:
        super().__init__(grid, lattice, meeter)
        self.exact = bool(meeter.additive.all())
        nodes = lattice.nodes
        values = np.hstack([meeter.measure(nodes[rows].T) for rows in blocks(*nodes.shape)])
        self._cells = _cell_inverses(values.reshape(2, *lattice.shape), grid)
        self._usable = np.flatnonzero(~np.isnan(self._cells[0]))
        self._points = coordinates(self.entries, values.take(self._usable, 1))
        self._index = _Index(self._points, self._usable)
        self._tree: Any = None

    def locate(self, targets: Array, points: Array) -> Array:
        """Guess a cell, solve as if the point were in it, and move on until it is."""
        near = self._index.nearby(points)
        if len(near) == 1 and (one := self._locate_one(int(near[0]), targets.ravel().tolist())):
            return np.array(one)[:, None]
        guess = _affine(self._cells[:6].take(near, axis=1, mode="clip"), targets)
        position, inside = self._solve(self.lattice.cell(guess), targets)
        if np.count_nonzero(inside) < len(inside):
            rows = np.flatnonzero(~inside)
            position[:, rows] = self._walk(position.take(rows, 1), targets.take(rows, 1))
            # Where the cells are much bent, the guess may have leapt away from the point.
            rows = rows[np.isnan(position[0, rows]) & np.isfinite(points[:, rows]).all(axis=0)]
            if len(rows):
                position[:, rows] = self._walk(self._nearest(points[:, rows]), targets[:, rows])
        return position

    def _locate_one(self, near: int, targets: list[float]) -> tuple[float, float] | None:
        """The guess and `_solve` in Python's own arithmetic, which is quicker on single numbers.

        It gives None unless the point is within the cell that was guessed.
        """
        (alphas, betas), guess = self.lattice.shape, _affine_one(self._cells[:, near], targets)
        if not (0 <= guess[0] < alphas - 1 and 0 <= guess[1] < betas - 1):
            return None
        row, column = int(guess[0]), int(guess[1])
        terms = self._cells[:, row * betas + column]
        point, twist = _affine_one(terms, targets), terms[6:].tolist()
        u, v = point[0] - row, point[1] - column
        first, second = twist[1] * u, twist[0] * v
        half = (first + second + 1) * 0.5
        if not (half > 0 and half * half >= first * second):
            return None
        product = u * v / (half + math.sqrt(half * half - first * second))
        u, v = u - twist[0] * product, v - twist[1] * product
        is_inside = abs(u - 0.5) <= _HALF_CELL and abs(v - 0.5) <= _HALF_CELL
        return (u + row, v + column) if is_inside else None

    def _walk(self, position: Array, targets: Array) -> Array:
        found, rows = np.full_like(position, np.nan), np.arange(position.shape[1])
        cell = self.lattice.cell(position)
        for _ in range(_WALK):
            position, inside = self._solve(cell, targets, edge=True)
            found[:, rows] = np.where(inside, position, np.nan)
            if inside.all():
                break
            onward = self.lattice.cell(cell + np.clip(position - cell, -1, 1))
            going = ~inside & (onward != cell).any(axis=0)
            if not going.any():
                break
            rows, cell, targets = rows[going], onward[:, going], targets[:, going]
        return found

    def _nearest(self, points: Array) -> Array:
        """The position of the node nearest to each point."""
        from scipy.spatial import KDTree

        if self._tree is None:
            self._tree = KDTree(self._index.scaled(self._points).T)
        nodes = self._usable[self._tree.query(self._index.scaled(points).T, eps=0.1)[1]]
        return np.array(np.unravel_index(nodes, self.lattice.shape), float)

    def _solve(self, cell: Array, targets: Array, edge: bool = False) -> tuple[Array, Array]:
        """The position that each cell's own map gives, and whether that is within the cell."""
        terms = self._cells.take(self.lattice.number(cell), axis=1, mode="clip")
        # With the cell's sides as axes, the point is (u, v) + twist u v: a quadratic in u v.
        point, twist = _affine(terms, targets), terms[6:]
        point -= cell
        first, second = twist[::-1] * point
        half = (first + second + 1) * 0.5
        product = point[0] * point[1] / (half + np.sqrt(half * half - first * second))
        twist *= product
        local = np.subtract(point, twist, out=twist)
        off = np.abs(local - 0.5)
        if edge:
            off -= _SLACK * (cell == (local > 0.5) * (self.lattice.last - 1))
            np.copyto(local, point, where=np.isnan(product))  # far off, there may be no root
        return local + cell, np.maximum(off[0], off[1]) <= _HALF_CELL


def _affine(terms: Array, targets: Array) -> Array:
    """The position, were the cells parallelograms. Overwrites `terms`."""
    first, second = terms[:2], terms[2:4]
    first *= targets[0]
    second *= targets[1]
    first += second
    first += terms[4:6]
    return first


def _affine_one(terms: Array, targets: list[float]) -> tuple[float, float]:
    (x, y), term = targets, terms.tolist()
    return term[0] * x + term[2] * y + term[4], term[1] * x + term[3] * y + term[5]


def _cell_inverses(values: Array, grid: Grid) -> Array:
    """For the cell at each node: the inverse of its sides, an offset, and its twist.

    Cells past a fold are NaN. That is borne only in a far corner of the lattice.
    """
    corner = values[:, :-1, :-1]
    (a, c), (b, d) = values[:, 1:, :-1] - corner, values[:, :-1, 1:] - corner
    bend = np.diff(np.diff(values, axis=1), axis=2)
    area = a * d - b * c
    first, second = np.array([d, -c]) / area, np.array([-b, a]) / area
    twist = first * bend[0] + second * bend[1]
    turn = np.sign(np.sign(area).sum())
    sound = (turn * area > 0) & (twist > -1).all(axis=0) & (twist.sum(axis=0) > -1)
    core = np.outer(np.abs(grid.alpha[:-1]) <= 1, (grid.beta[:-1] >= 0.5) & (grid.beta[:-1] <= 2))
    if sound.mean() < 0.9 or not sound[core].all():
        raise FoldError
    offset = np.indices(area.shape) - first * corner[0] - second * corner[1]
    terms = np.full((8, *values.shape[1:]), np.nan)
    terms[:, :-1, :-1] = np.where(sound, np.concatenate([first, second, offset, twist]), np.nan)
    return terms.reshape(8, -1)


class _Index:
    """A coarse table from the plane of the entries to a nearby cell."""

    def __init__(self, points: Array, cells: Array) -> None:
        # Entries rise together, so the second axis is what the first leaves unexplained.
        spread = np.cov(points)
        shear = np.array([[1, 0], [-spread[0, 1] / spread[0, 0], 1]])
        sheared = shear @ points
        scale = _BINS / np.ptp(sheared, axis=1, keepdims=True)
        self._matrix, self._offset = scale * shear, -scale * sheared.min(axis=1, keepdims=True)
        first = np.full(_BINS**2, len(cells))
        np.minimum.at(first, self._bin(points), np.arange(len(cells)))  # sorting takes longer
        full = np.flatnonzero(first < len(cells))
        # An empty bin takes after the nearest full one of its row, or else of a row beside it.
        steps = np.arange(_BINS, dtype=float)
        key = np.add.outer(3 * _BINS * steps, steps).ravel()
        nearest = np.rint(np.interp(key, key[full], np.arange(len(full)))).astype(np.intp)
        self._cells = cells[first[full]].take(nearest)

    def scaled(self, points: Array) -> Array:
        scaled: Array = self._matrix.dot(points)
        scaled += self._offset
        return scaled

    def _bin(self, points: Array) -> Array:
        scaled = self.scaled(points)
        np.minimum(np.fmax(scaled, 0, out=scaled), _BINS - 1, out=scaled)
        return np.asarray(np.floor(scaled[0]) * _BINS + scaled[1]).astype(np.intp)

    def nearby(self, points: Array) -> Array:
        return np.asarray(self._cells.take(self._bin(points), mode="clip"))
