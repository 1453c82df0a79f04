"""Make counts and tables fit to project. Arrays have shape (years, single ages)."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from modeltables._errors import ModelTablesError, listed
from modeltables._messages import Message
from modeltables.table.ages import OLDEST_AGE
from modeltables.table.arrays import Array, as_floats, as_whole
from modeltables.table.history import recorded
from modeltables.table.life_table import LifeTable, core
from modeltables.table.names import Name
from modeltables.table.regroup import split
from modeltables.table.tables import Ending, Tables

_MOST_SPLINE_CELLS = 12_000  # its system is dense: 1.2 GB here
_STARTS = (70, 75, 80, 85, 90)


def census_exposure(
    deaths: ArrayLike,
    births: ArrayLike,
    *,
    years: Sequence[int],
    censuses: Mapping[int, ArrayLike],
    after_census: Mapping[int, tuple[ArrayLike, float]] | None = None,
) -> Array:
    """Central exposure in `years`, carrying each census forward with births and deaths.

    There must be a census of the year before the first. `after_census` gives, for a census, the
    deaths by age and the births from its day to the end of its year. The last age is open, and
    migration is ignored (Allauca Taipe 2021).

    >>> census_exposure([[2, 4], [2, 6]], [50, 50], years=[2011, 2012], censuses={2010: [40, 90]})
    array([[ 39.,  88.],
           [ 47., 123.]])
    """
    died, born = _surface(deaths, "deaths"), np.atleast_1d(as_floats(births, "births"))
    years = [as_whole(year, "years") for year in listed(years)]
    censuses = _by_year(censuses, "censuses")
    after_census = _by_year(after_census or {}, "after_census")
    if len(years) != len(died) or (np.diff(years) != 1).any() or born.shape != (len(died),):
        raise ModelTablesError("deaths and births need one row for each of consecutive years.")
    if years[0] - 1 not in censuses:
        raise ModelTablesError(
            "exposure in {year} needs a census of {before}.", year=years[0], before=years[0] - 1
        )
    if unused := {*censuses} - {year - 1 for year in years} | {*after_census} - {*censuses}:
        raise ModelTablesError(
            "the census of {unused} is missing or precedes no year given.", unused=min(unused)
        )
    exposure, alive = np.empty_like(died), np.zeros(died.shape[1])
    for at, year in enumerate(years):
        if year - 1 in censuses:
            late_deaths, late_births = after_census.get(year - 1, (0, 0))
            counted = as_floats(censuses[year - 1], Name(Message("a census")))
            if counted.shape != alive.shape or np.shape(late_deaths) not in ((), alive.shape):
                raise ModelTablesError(
                    "the census of {year} needs {count} ages.", year=year - 1, count=len(alive)
                )
            alive = counted - as_floats(late_deaths, "deaths")
            alive[0] += late_births
        exposure[at] = alive - died[at] / 2
        if not (good := (exposure[at] > 0) & (died[at] >= 0)).all():
            raise ModelTablesError(
                "the exposure at age {age} in {year} comes to {exposure:g}. Check the counts, "
                "or lower the open age.",
                age=good.argmin(),
                year=year,
                exposure=exposure[at, good.argmin()],
            )
        alive = np.array([born[at], *alive[:-2], alive[-2:].sum()]) - died[at]
    return exposure


def smooth_kernel(values: ArrayLike, *, bandwidth: tuple[float, float]) -> Array:
    """A weighted mean of the cells within `bandwidth` (years, ages), by Epanechnikov's kernel.

    >>> smooth_kernel([[0, 0, 10, 0, 0]], bandwidth=(1, 2)).round(6).tolist()
    [[0.0, 3.0, 4.0, 3.0, 0.0]]
    """
    from scipy.ndimage import convolve1d

    pair = np.array([surface := _surface(values, "values"), np.ones_like(surface)])
    if np.shape(bandwidth) != (2,) or not all(0 < width < np.inf for width in bandwidth):
        raise ModelTablesError(
            "bandwidth is two numbers above 0, not {bandwidth}.", bandwidth=bandwidth
        )
    for axis, width in enumerate(bandwidth, 1):
        reach = min(int(width), pair.shape[axis])
        weights = 1 - (np.arange(-reach, reach + 1) / width) ** 2
        pair = convolve1d(pair, weights, axis=axis, mode="constant")
    return np.asarray(pair[0] / pair[1])


def smooth_thin_plate(values: ArrayLike, *, smoothing: float) -> Array:
    """A thin-plate spline: least squares plus `smoothing` times the integral of its bending.

    It may go below 0 beside small counts, so smooth their logarithms or square roots.

    >>> smooth_thin_plate([[1, 2, 3], [2, 3, 4]], smoothing=10).round(6).tolist()
    [[1.0, 2.0, 3.0], [2.0, 3.0, 4.0]]
    """
    from scipy.interpolate import RBFInterpolator

    surface = _surface(values, "values")
    if not 0 <= smoothing < np.inf:
        raise ModelTablesError("smoothing must be from 0 up, not {smoothing}.", smoothing=smoothing)
    if min(surface.shape) < 2 or surface.size > _MOST_SPLINE_CELLS:
        raise ModelTablesError(
            "a thin plate needs two years and two ages, and takes {most:,} cells at most, "
            "not {shape}. Use smooth_kernel.",
            most=_MOST_SPLINE_CELLS,
            shape=surface.shape,
        )
    cells = np.indices(surface.shape).reshape(2, -1).T
    # The bending energy's Green function is r^2 ln r / (8 pi), and scipy's kernel r^2 ln r.
    spline = RBFInterpolator(cells, surface.ravel(), smoothing=8 * np.pi * smoothing)
    return np.asarray(spline(cells)).reshape(surface.shape)


@recorded
def denuit_goderniaux(
    tables: LifeTable, *, limit: int = 130, start: int | None = None, blend: bool = False
) -> LifeTable:
    """Replace old-age qx by ln q = c (limit - x)^2, in single years (Denuit and Goderniaux 2005).

    Each table's curve takes over at `start`, or at whichever of 70, 75, ..., 90 fits best. `blend`
    replaces the six ages on each side of it by the geometric mean of their eight neighbours.

    >>> x = np.arange(60, 95)
    >>> t = LifeTable.from_qx(np.exp(-0.001 * (130 - x) ** 2), ages=x, sex="male")
    >>> closed = denuit_goderniaux(t)
    >>> int(closed.ages[-1]), round(closed.entry("1q110"), 4)
    (130, 0.6703)
    """
    limit = as_whole(limit, "limit")
    start = None if start is None else as_whole(start, "start")
    return LifeTable(core(tables).map(lambda part: _close(split(part), limit, start, blend)))


def _close(table: Tables, limit: int, start: int | None, blend: bool) -> Tables:
    observed, ages = table.ages[:-1], np.arange(table.ages[0], limit + 1)
    starts = [age for age in ([start] if start else _STARTS) if age in observed[:-2]]
    if not starts or not observed[-1] < limit <= OLDEST_AGE:
        raise ModelTablesError(
            "the closure needs three closed ages from {start} on, and a limit from {lowest} "
            "to {highest}. The closed ages end at {last}.",
            start=start or _STARTS[0],
            lowest=table.ages[-1],
            highest=OLDEST_AGE,
            last=observed[-1],
        )
    qx = table.qx.reshape(-1, len(table.ages))[:, :-1]
    if (zero := (qx == 0) & (observed >= starts[0] - 10 * blend)).any():
        row, age = np.argwhere(zero)[0]
        raise ModelTablesError(
            "{table}: qx is 0 at age {age}. Lower the open age.",
            table=table.keys.name(row),
            age=observed[age],
        )
    logs, square = np.log(np.maximum(qx, 1e-300)), (limit - ages) ** 2.0
    slopes, shares = [], []
    for first in starts:
        y, z = logs[:, observed >= first], square[: len(observed)][observed >= first]
        slopes.append(y @ z / (z @ z))
        shares.append(((y - np.outer(slopes[-1], z)) ** 2).mean(axis=1) / (y.var(axis=1) + 1e-300))
    best = np.argmin(shares, axis=0)
    past = ages - np.array(starts)[best, None]
    curve = np.outer(np.choose(best, slopes), square)
    curve[:, : len(observed)] = np.where(
        past[:, : len(observed)] < 0, logs, curve[:, : len(observed)]
    )
    if blend:
        around = sum(np.roll(curve, shift, axis=1) for shift in (-4, -3, -2, -1, 1, 2, 3, 4)) / 8
        whole = (ages >= ages[0] + 4) & (ages <= limit - 4)
        curve = np.where((np.abs(past) <= 6) & whole, around, curve)
    ax = np.full_like(curve, np.nan)
    young = int((ages < starts[0] - 6).sum())
    ax[:, :young], ax[:, -1] = table.ax.reshape(len(ax), -1)[:, :young], 0.5
    shape = (*table.batch, len(ages))
    closed = np.where(curve < -690, 0, np.exp(curve)).reshape(shape)
    ending = Ending(source=np.array("denuit-goderniaux"))
    table = replace(table, ages=ages, qx=closed, given_ax=ax.reshape(shape), ending=ending)
    return replace(table, counts=None, uncertainty=None)


def _by_year(given: Mapping[Any, Any], name: str) -> dict[int, Any]:
    """A year may be a text, as the names of a list in R are."""
    years = as_floats(list(given), name).tolist()
    return {as_whole(year, name): value for year, value in zip(years, given.values(), strict=True)}


def _surface(values: ArrayLike, name: str) -> Array:
    surface = as_floats(values, name)
    if surface.ndim != 2 or not surface.size:
        raise ModelTablesError(
            "{name} must have shape (years, ages), not {shape}.", name=name, shape=surface.shape
        )
    if not np.isfinite(surface).all():
        year, age = np.argwhere(~np.isfinite(surface))[0]
        raise ModelTablesError(
            "{name} has no number in row {year}, column {age}.", name=name, year=year, age=age
        )
    return surface
