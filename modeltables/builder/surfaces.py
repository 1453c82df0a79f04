"""Fit a surface: a thin-plate smoother of log hazards on a lattice of whitened entries.

Its stiffness is chosen by holding out whole populations.
"""

from collections.abc import Iterable

import numpy as np
from scipy import sparse
from scipy.linalg import solveh_banded
from scipy.spatial import KDTree

from modeltables.builder.sample import FOLDS
from modeltables.model.lattice import Lattice
from modeltables.model.surface import Surface, frame, rising
from modeltables.table.arrays import Array
from modeltables.table.meet import Meeter

_STIFFNESS = 4.0 ** np.arange(0, 8)
# How hard a departure from the background is pulled to 0, at each node.
_PULL = (0.003, 0.03, 0.3)
_FADE = 10  # and how much harder, by the square of its distance from the data


def fit_surface(
    points: Array, logs: Array, fold: Array, is_observed: Array, meeter: Meeter
) -> tuple[Surface, list[Surface]]:
    """The surface of the observed rows, and one without each fold.

    `points` are the entries' coordinates. Other rows are a background: all are fitted together,
    and then the departure of the observed rows, which fades where they have no data.
    """
    matrix, offset, shape = frame(points, meeter.quotient)
    lattice = Lattice(np.empty((*shape, 1)))
    position = matrix @ points + offset[:, None]
    design = lattice.mixing(position)
    band = 2 * int(np.prod(shape[1:]))
    bending = _banded(_bending(shape), band)
    level = np.zeros_like(bending)
    level[0] = 1
    start = np.broadcast_to(logs.mean(axis=0), (FOLDS + 1, design.shape[1], logs.shape[1]))
    # The slight pull keeps a fold solvable when its points fall on one line.
    nodes = _best_fits(design, logs, fold, start, (k * bending + 1e-8 * level for k in _STIFFNESS))
    if not is_observed.all():
        distance = KDTree(position.T[is_observed]).query(
            np.indices(shape).reshape(len(shape), -1).T
        )[0]
        fade = level * (_FADE * (distance - 1).clip(0) ** 2)
        penalties = (k * bending + pull * level + fade for k in _STIFFNESS[:-3] for pull in _PULL)
        nodes = _best_fits(
            design[is_observed], logs[is_observed], fold[is_observed], nodes, penalties
        )
    surfaces = [
        Surface(matrix, offset, rising(fit, meeter.ages).reshape(*shape, -1).astype(np.float32))
        for fit in nodes
    ]
    return surfaces[-1], surfaces[:-1]


def _bending(shape: tuple[int, ...]) -> Array:
    """The sum of squared second differences, as a quadratic form. It leaves planes alone."""
    terms = {(2,): 1} if len(shape) == 1 else {(2, 0): 1, (1, 1): 2, (0, 2): 1}
    total = np.zeros(())
    for orders, weight in terms.items():
        form = np.array([[weight]])
        for size, order in zip(shape, orders, strict=True):
            difference = np.diff(np.eye(size), order, axis=0)
            form = np.kron(form, difference.T @ difference)
        total = total + form
    return total


def _banded(matrix: Array, band: int) -> Array:
    lower = np.zeros((band + 1, len(matrix)))
    for offset, row in enumerate(lower):
        row[: len(matrix) - offset] = matrix.diagonal(offset)
    return lower


def _best_fits(
    design: sparse.csr_array, logs: Array, fold: Array, start: Array, penalties: Iterable[Array]
) -> Array:
    """Nodes without each fold, and last with all, under the penalty that predicts best."""
    penalties = list(penalties)
    systems = []
    for held, prior in enumerate(start):
        kept = design[fold != held]
        normal = _banded((kept.T @ kept).toarray(), len(penalties[0]) - 1)
        systems.append((normal, kept.T @ (logs[fold != held] - kept @ prior)))
    tests = [(design[fold == held], logs[fold == held]) for held in range(FOLDS)]

    def fit(held: int, penalty: Array) -> Array:
        normal, right = systems[held]
        change = solveh_banded(normal + penalty, right, lower=True, check_finite=False)
        return np.asarray(start[held] + change)

    def error(penalty: Array) -> float:
        return sum(((x @ fit(held, penalty) - y) ** 2).sum() for held, (x, y) in enumerate(tests))

    best = min(penalties, key=error)
    return np.array([fit(held, best) for held in range(len(start))])
