"""The arithmetic of the columns."""

import numpy as np

from modeltables.table.arrays import Array, to_hazard, to_quotient
from modeltables.table.conventions import closed_ax, finite_hazard, open_ax


def full_ax(
    qx: Array, ages: Array, sex: Array, convention: str, tail: Array | None
) -> tuple[Array, Array]:
    """ax of the closed groups and of the open one, from a (closed groups, rows) block of qx."""
    hazard = finite_hazard(to_hazard(qx), ages)
    return closed_ax(hazard, ages, sex, convention), open_ax(hazard, ages, sex, convention, tail)


def expectancies(qx: Array, ax: Array, open_ex: Array, ages: Array) -> Array:
    """ex for a block, worked back from the open group so that it is finite where lx is 0."""
    ex = np.empty((len(ages), qx.shape[1]))
    ex[-1] = later = open_ex
    # A group at a time, which stays in the fastest cache.
    for group, n in reversed(list(enumerate((ages[1:] - ages[:-1]).astype(float).tolist()))):
        if_alive = later + n
        later = np.subtract(ax[group], if_alive, out=ex[group])
        later *= qx[group]
        later += if_alive
    return ex


def rates(qx: Array, ax: Array, open_ex: Array, ages: Array) -> Array:
    """mx for a block."""
    mx, n = np.empty((len(ages), qx.shape[1])), (ages[1:] - ages[:-1]).astype(float)[:, None]
    years = np.subtract(ax, n, out=mx[:-1])
    years *= qx
    years += n
    np.divide(qx, years, out=mx[:-1])
    mx[-1] = 1 / open_ex
    return mx


def years_per_entrant(qx: Array, ax: Array, ages: Array) -> Array:
    """Lx / lx, with ages on the last axis."""
    years: Array = np.diff(ages, append=ages[-1]) * (1 - qx) + ax * qx
    return years


def hazard_from_rates(mx: Array, ages: Array, sex: Array, convention: str) -> Array:
    """The hazards whose table has this block of rates; NaN where the convention allows none.

    ax depends on the hazards, so that rates, quotients and survivors give one and the same table.
    """
    n = np.diff(ages)[:, None]
    hazard = n * mx
    for _ in range(100):
        ax, qx = closed_ax(hazard, ages, sex, convention), to_quotient(hazard)
        with np.errstate(divide="ignore", invalid="ignore"):
            exact = to_hazard(n * mx / (1 + (n - ax) * mx))
            scaled = hazard * mx * (n * (1 - qx) + ax * qx) / qx
        # The usual formula settles at once where ax is fixed, but overshoots at high rates.
        settled = (convention != "modern") | (hazard < np.where(n == 1, 2, 0.5))
        previous = hazard
        hazard = np.where(settled & np.isfinite(exact), exact, np.minimum(scaled, 1e6))
        moving = np.abs(hazard - previous) > 1e-13 * hazard
        if not moving.any():
            break
    return np.where((np.abs(hazard - previous) > 1e-9 * hazard) | (hazard >= 1e6), np.nan, hazard)


def survivorship(qx: Array, ax: Array, ex: Array, ages: Array) -> Array:
    """Sx, laid out as the United Nations print it. Ages are on the last axis."""
    lived, px = years_per_entrant(qx, ax, ages), 1 - qx
    n = np.diff(ages).astype(float)
    # Ages under 5 count as one group when five-year groups follow them.
    young = int(np.searchsorted(ages, 5))
    merged = ages[0] == 0 and 1 < young < len(n) and ages[young] == 5 and n[young] == 5
    if merged:
        alive = np.cumprod(px[..., :young], axis=-1)
        first = lived[..., 0] + (alive[..., :-1] * lived[..., 1:young]).sum(axis=-1)
        lived, px, ex = (
            np.concatenate([head[..., None], rest[..., young:]], axis=-1)
            for head, rest in ((first, lived), (alive[..., -1], px), (ex[..., 0], ex))
        )
        n = np.array([5, *n[young:]])
    ratio = np.empty_like(lived)
    ratio[..., 0] = lived[..., 0] / n[0]
    ratio[..., 1:] = px[..., :-1] * lived[..., 1:] / lived[..., :-1]
    ratio[..., -1] = px[..., -2] * ex[..., -1] / ex[..., -2]
    ratio[..., 1:-1][..., ~np.isclose(n[1:], n[:-1])] = np.nan
    if not merged:
        return ratio
    return ratio[..., [0, *[1] * (young - 1), *range(2, len(n) + 1), len(n)]]
