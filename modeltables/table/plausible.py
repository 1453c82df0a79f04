"""The one check of plausibility. Lookups skip it, as a model's patterns are sound."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from modeltables._errors import warn
from modeltables._messages import Message, Setting, about, in_turn
from modeltables.table import fitted
from modeltables.table.arrays import RADIX, Array
from modeltables.table.conventions import finite_hazard
from modeltables.table.tables import Tables

# No population has more years left at these ages, even in forecasts for 2100.
_AGES, _MOST_YEARS = [0, 50, 65, 85, 100, 110], [102, 52, 38, 17, 8, 6]
_YOUNGEST_SAFE_CLOSURE = 70
_SMALLEST_EFFECT = 0.02  # years of life expectancy at the first age
_LARGEST_FALL = 0.75  # an old-age rate, as a share of an earlier one
_ONE_MORE_AGE = Message("one more age than there are values")


class Fault(NamedTuple):
    """`size` is above 1 for each table that has the fault. `message` describes the worst."""

    kind: str
    size: Array
    message: Message


def checked(tables: Tables, source: Tables | None = None, advice: Message | None = None) -> Tables:
    """Warn once, of the worst table. `advice` takes the place of the usual remedies.

    For tables made from a `source`, its own faults were reported before, and ax is not the user's.
    """
    faults = list(faults_of(tables))
    if faults and source:
        reported = {"ax", *(fault.kind for _, fault in faults_of(source))}
        faults = [(rows, fault) for rows, fault in faults if fault.kind not in reported]
    largest: dict[str, float] = {}
    messages: dict[str, Message] = {}
    is_doubted = np.zeros(tables.size, bool)
    for rows, (kind, size, message) in faults:
        is_doubted[rows] |= size > 1
        if size.max() > largest.get(kind, 0):
            name = tables.keys.name(int(rows[size.argmax()]))
            largest[kind] = size.max()
            messages[kind] = about(name, message.with_remedy(advice) if advice else message)
    if messages and tables.size == 1:
        warn(in_turn(messages.values()))
    elif messages:
        count = Message(
            "{doubted:,} of {total:,} tables are in doubt.",
            doubted=is_doubted.sum(),
            total=tables.size,
        )
        warn(in_turn([*messages.values(), count]))
    return tables


def faults_of(tables: Tables) -> Iterator[tuple[Array, Fault]]:
    """Each fault that some table has, with the flat positions that its sizes refer to."""
    for rows, part in tables.parts() if tables.size else ():
        with np.errstate(all="ignore"):
            faults = [*_early_end(part), *_open_group(part), *_ax(part), *_falling(part)]
        yield from ((rows, fault) for fault in faults if fault.size.max() > 1)


def _early_end(tables: Tables) -> Iterator[Fault]:
    if tables.ages[-1] < _YOUNGEST_SAFE_CLOSURE:
        message = Message(
            "the data end at age {age:g}, so life expectancy rests on a long extrapolation.",
            remedy="Give older ages, or the expectancy of the open group.",
            age=tables.ages[-1],
        )
        yield Fault("young", 2.0 * (tables.endings() != "given") * (tables.lx[:, -1] > 0), message)


def _open_group(tables: Tables) -> Iterator[Fault]:
    age, ex, is_given = tables.ages[-1], tables.ex[:, -1], tables.endings() == "given"
    least, most = open_expectancies(tables, is_given)
    excess = np.maximum(ex - most, (least - ex) * is_given) * ~tables.ending.final
    size = np.nan_to_num(excess * tables.lx[:, -1] / RADIX / _SMALLEST_EFFECT)
    row = int(size.argmax())
    if not is_given[row]:
        message = Message(
            "mortality rises so little before age {age:g} that the closure gives {ex:.1f} more "
            "years.",
            remedy="Check the old ages, or give the expectancy of the open group.",
            age=age,
            ex=ex[row],
        )
    elif ex[row] > most[row]:
        closed = Setting("last_row", "closed", python=_ONE_MORE_AGE)
        message = Message(
            "life expectancy at {age:g}+ is {ex:,.1f} years, but it should be under {most:.1f}.",
            remedy=[
                Message("If the last row is not an open group, use {closed}.", closed=closed),
                Message("If the last row misses deaths, leave it out."),
            ],
            age=age,
            ex=ex[row],
            most=most[row],
        )
    else:
        message = Message(
            "life expectancy at {age:g}+ is {ex:,.1f} years, but it should be over {least:.1f}.",
            remedy="Check the last row, or leave out its ax and ex.",
            age=age,
            ex=ex[row],
            least=least[row],
        )
    yield Fault("open", size, message)


def open_expectancies(tables: Tables, is_given: Array) -> tuple[Array, Array]:
    """The least and the most years that the open group can have, after these closed ones."""
    ages, age = tables.ages, tables.ages[-1]
    most = np.full(tables.size, np.interp(age, _AGES, _MOST_YEARS))
    hazard = finite_hazard(tables.hazard().T, ages)
    if fitted.can_regress(ages):
        usual = fitted.regressed_expectancy(hazard, ages, tables.keys.codes)
        return np.fmin(usual, most) / 1.8, np.where(is_given, np.fmin(1.4 * usual, most), most)
    # The rate in the open group is seldom over four times that of the five years before.
    near = ages[:-1] >= min(age - 5, ages[-2])
    return np.minimum(np.diff(ages)[near].sum() / hazard[near].sum(axis=0) / 4, most / 8), most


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
    ax, remedy = tables.given_ax[row, group], Message("Correct ax, or leave it out.")
    if ax <= 1:
        remedy = Message("These look like shares of each group. Give ax in years, or leave it out.")
    message = Message(
        "ax is {ax:g} at age {age:g}, in a group of {width:g} years.",
        remedy=remedy,
        ax=ax,
        age=starts[group],
        width=n[group],
    )
    yield Fault("ax", size, message)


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
    message = Message(
        "the death rate falls with age, from {peak:.3g} to {rate:.3g} at age {age:g}.",
        remedy="Ages may be overstated or deaths missing. Check the old ages, or leave them out.",
        peak=peak[row, group],
        rate=rate[row, group],
        age=tables.ages[edges[group]],
    )
    yield Fault("falling", fall.max(axis=1), message)
