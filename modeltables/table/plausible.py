"""The one check of plausibility. Lookups skip it, as a model's patterns are sound."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from modeltables._errors import warn
from modeltables.table import fitted
from modeltables.table.arrays import RADIX, Array
from modeltables.table.conventions import finite_hazard
from modeltables.table.tables import Tables

# No population has more years left at these ages, even in forecasts for 2100.
_AGES, _MOST_YEARS = [0, 50, 65, 85, 100, 110], [102, 52, 38, 17, 8, 6]
_YOUNGEST_SAFE_CLOSURE = 70
_SMALLEST_EFFECT = 0.02  # years of life expectancy at the first age
_LARGEST_FALL = 0.75  # an old-age rate, as a share of an earlier one


class Fault(NamedTuple):
    """`size` is above 1 for each table that has the fault. `words` describe the worst."""

    kind: str
    size: Array
    words: str
    remedy: str


def checked(tables: Tables, source: Tables | None = None, advice: str | None = None) -> Tables:
    """Warn once, of the worst table. `advice` takes the place of the usual remedies.

    For tables made from a `source`, its own faults were reported before, and ax is not the user's.
    """
    found = list(_faults(tables))
    known = {"ax", *(f.kind for _, f in _faults(source))} if found and source else set()
    worst: dict[str, tuple[float, str]] = {}
    faulty = np.zeros(tables.size, bool)
    for rows, (kind, size, words, remedy) in found:
        if kind not in known:
            faulty[rows] |= size > 1
            message = f"{tables.keys.name(int(rows[size.argmax()]))}: {words} {advice or remedy}"
            worst[kind] = max(worst.get(kind, (0, "")), (size.max(), message))
    if worst:
        count = f" {faulty.sum():,} of {tables.size:,} tables are in doubt." * (tables.size > 1)
        warn(" ".join(message for _, message in worst.values()) + count)
    return tables


def _faults(tables: Tables) -> Iterator[tuple[Array, Fault]]:
    for rows, part in tables.parts() if tables.size else ():
        with np.errstate(all="ignore"):
            found = [*_open_group(part), *_ax(part), *_falling(part)]
        yield from ((rows, fault) for fault in found if fault.size.max() > 1)


def _open_group(tables: Tables) -> Iterator[Fault]:
    ages, age, ex = tables.ages, tables.ages[-1], tables.ex[:, -1]
    given, alive = tables.endings() == "given", tables.lx[:, -1] / RADIX
    if age < _YOUNGEST_SAFE_CLOSURE:
        words = f"the data end at age {age:g}, so life expectancy rests on a long extrapolation."
        remedy = "Give older ages, or the expectancy of the open group."
        yield Fault("young", 2.0 * ~given * (alive > 0), words, remedy)
    high = np.full(tables.size, np.interp(age, _AGES, _MOST_YEARS))
    hazard = finite_hazard(tables.hazard().T, ages)
    # The rate in the open group is seldom over four times that of the five years before.
    near = ages[:-1] >= min(age - 5, ages[-2])
    low = np.minimum(np.diff(ages)[near].sum() / hazard[near].sum(axis=0) / 4, high / 8)
    if fitted.can_regress(ages):
        usual = fitted.regressed_expectancy(hazard, ages, tables.keys.codes)
        low, high = np.fmin(usual, high) / 1.8, np.where(given, np.fmin(1.4 * usual, high), high)
    excess = np.maximum(ex - high, (low - ex) * given) * ~tables.ending.final
    size = np.nan_to_num(excess * alive / _SMALLEST_EFFECT)
    row = int(size.argmax())
    words = f"life expectancy at {age:g}+ is {ex[row]:,.1f} years, but it should be "
    if not given[row]:
        words = f"mortality rises so little before age {age:g} that the closure gives "
        words += f"{ex[row]:.1f} more years."
        remedy = "Check the old ages, or give the expectancy of the open group."
    elif ex[row] > high[row]:
        words += f"under {high[row]:.1f}."
        remedy = (
            "If the last row is not an open group, add --last-row closed, or in Python give one "
            "more age. If it misses deaths, leave that row out."
        )
    else:
        words += f"over {low[row]:.1f}."
        remedy = "Check the last row, or leave out its ax and ex."
    yield Fault("open", size, words, remedy)


def _ax(tables: Tables) -> Iterator[Fault]:
    """Where few die in a wide adult group, they die near its middle."""
    n, starts = np.diff(tables.ages), tables.ages[:-1]
    if tables.given_ax is None or not (wide := (n > 2) & (starts >= 5)).any():
        return
    share = tables.given_ax[:, :-1] / n
    off = np.nan_to_num(np.abs(share - 0.5) * tables.qx[:, :-1] * (tables.qx[:, :-1] < 0.4))
    off = off * (wide & (np.abs(share - 0.5) > 0.25)) * n * tables.lx[:, :-1] / RADIX
    size = np.nan_to_num(off.sum(axis=1)) / _SMALLEST_EFFECT
    row = int(size.argmax())
    group = int(off[row].argmax())
    ax, remedy = tables.given_ax[row, group], "Correct ax, or leave it out."
    if ax <= 1:
        remedy = "These look like shares of each group. Give ax in years, or leave it out."
    words = f"ax is {ax:g} at age {starts[group]:g}, in a group of {n[group]:g} years."
    yield Fault("ax", size, words, remedy)


def _falling(tables: Tables) -> Iterator[Fault]:
    """Rates over five years or more, from 60 to 100, where a fall is not chance."""
    edges = np.flatnonzero((tables.ages >= 60) & (tables.ages <= 100) & (tables.ages % 5 == 0))
    if len(edges) < 3:
        return
    hazard = np.add.reduceat(tables.hazard()[:, : edges[-1]], edges[:-1], axis=1)
    rate = np.where(np.isfinite(hazard), hazard, np.nan) / np.diff(tables.ages[edges])
    peak, margin = np.fmax.accumulate(rate, axis=1), 1
    if tables.counts is not None:
        lived = np.add.reduceat(tables.counts[1][:, : edges[-1]], edges[:-1], axis=1)
        margin = np.exp(3 / np.sqrt(lived * peak))
    seen = tables.lx[:, edges[:-1]] > RADIX / 1000
    fall = np.nan_to_num(seen * _LARGEST_FALL * peak / margin / np.maximum(rate, 1e-9))
    row, group = np.unravel_index(fall.argmax(), fall.shape)
    words = (
        f"the death rate falls with age, from {peak[row, group]:.3g} to {rate[row, group]:.3g} at "
        f"age {tables.ages[edges[group]]:g}."
    )
    remedy = "Ages may be overstated or deaths missing. Check the old ages, or leave them out."
    yield Fault("falling", fall.max(axis=1), words, remedy)
