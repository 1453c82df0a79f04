"""The same tables on other ages: merged, split into single years, or with a new open age."""

import itertools
from dataclasses import dataclass, replace

import numpy as np

from modeltables._errors import ModelTablesError, warn
from modeltables.table.ages import OLDEST_AGE, abridged_ages, check_ages, describe_ages, next_age
from modeltables.table.arrays import Array, to_hazard, to_quotient
from modeltables.table.closure import (
    curve_names,
    fit_kannisto,
    is_constant,
)
from modeltables.table.conventions import closed_ax, finite_hazard
from modeltables.table.extension import Curves, in_parallel, scaled_to
from modeltables.table.fitted import CHILD_AGES, child_shares
from modeltables.table.matching import partners
from modeltables.table.single_years import deaths
from modeltables.table.split_tables import SplitTables
from modeltables.table.tables import Ending, Tables, Uncertainty

END_AGE = 100


def merge(table: Tables, ages: Array) -> Tables:
    """The tables on some of their own ages, with the same lx ratios and ex."""
    if np.array_equal(ages, table.ages):
        return table
    if len(ages) < 2:
        raise ModelTablesError(
            "merging ages {ages} would leave only one group. A life table needs two or more.",
            ages=describe_ages(table.ages),
        )
    starts = np.searchsorted(table.ages, ages)
    qx, ax = table.flat(table.qx), table.flat(table.ax)
    merged_qx, merged_ax = qx[:, starts], ax[:, starts]
    for group, (start, stop) in enumerate(itertools.pairwise(starts)):
        if stop > start + 1:
            dx = deaths(qx[:, start:stop])
            died = dx.sum(axis=1)
            lived = (dx * (table.ages[start:stop] - ages[group] + ax[:, start:stop])).sum(axis=1)
            middle = np.full_like(died, (ages[group + 1] - ages[group]) / 2)
            merged_qx[:, group] = to_quotient(to_hazard(qx[:, start:stop]).sum(axis=1))
            merged_ax[:, group] = np.divide(lived, died, out=middle, where=died != 0)
    merged_ax[:, -1] = table.ex[..., starts[-1]].ravel()
    closure = np.array("given") if ages[-1] < table.ages[-1] else None
    merged = _on_ages(table, ages, merged_qx, merged_ax, closure)
    if table.counts is None:
        return merged
    # An open group may have no counts of its own, and adds none to those merged into it.
    counts = np.nan_to_num(table.counts) if ages[-1] < table.ages[-1] else table.counts
    # The counts of a wider open group no longer show how its expectancy was found.
    own = ages[-1] == table.ages[-1] and table.uncertainty and table.uncertainty.from_counts
    kept = table.uncertainty if own else merged.uncertainty
    return replace(merged, counts=np.add.reduceat(counts, starts, axis=-1), uncertainty=kept)


def abridge(table: Tables) -> Tables:
    return merge(table, abridged_ages(table.ages))


def split(table: Tables) -> Tables:
    """The tables in single years up to their open age."""
    if table.ages.dtype.kind != "i":
        raise ModelTablesError("ages {ages} are not whole years.", ages=describe_ages(table.ages))
    if table.ages[0] == 0 and 1 < table.ages[1] <= CHILD_AGES[-1]:
        table = _with_infancy(table)
    if table.ages[-1] - table.ages[0] == len(table.ages) - 1:
        return table
    return SplitTables(table, table.keys, table.uncertainty and Regrouped(table)).held_if_small()


def reopen(table: Tables, age: int, coherent: bool = False) -> Tables:
    """The tables with their open group at another age. If `coherent`, the sexes share a slope."""
    old = table.ages
    if age in old[1:]:
        return merge(table, old[old <= age])
    n = next_age(old) - old[-1]
    if not old[-1] < age <= OLDEST_AGE or (age - old[-1]) % n:
        raise ModelTablesError(
            "the open group cannot start at {age}. The ages are {ages}: choose one of them, or a "
            "later one in steps of {width:g}, up to {oldest_age}.",
            argument="open_age",
            age=age,
            ages=describe_ages(old),
            width=n,
            oldest_age=OLDEST_AGE,
        )
    tail = np.arange(old[-1], age + n / 2, n)
    curves = Curves(*fit_kannisto(finite_hazard(table.hazard().T, old), old))
    ax = table.flat(table.ax)
    # The curve is followed to the oldest age.
    far = np.arange(old[-1], OLDEST_AGE + n + 1, n)
    if coherent:
        curves = in_parallel(curves, _partners(table), ax[:, -1], far)
    if (flat := is_constant(curves.slope) & np.isfinite(ax[:, -1])).any():
        warn(
            "{table}: mortality does not rise before age {age:g}, so a constant hazard extends "
            "it, not a Kannisto curve (tables affected: {count} of {total}).",
            table=table.keys.name(int(flat.argmax())),
            age=old[-1],
            count=flat.sum(),
            total=len(flat),
        )
    tail_qx, tail_ax, ex = scaled_to(curves, ax[:, -1], far)
    # Under that age, a last qx of 1 may be an open group that the user now wants to extend.
    ended = np.broadcast_to(table.ending.final, table.batch).ravel() & (old[-1] >= END_AGE)
    tail_qx[:, ended], tail_ax[:, ended], ex[:, ended] = 1, 0.5, 0.5
    added = len(tail) - 1
    extended = _on_ages(
        table,
        np.concatenate([old[:-1], tail]),
        np.hstack([table.flat(table.qx)[:, :-1], tail_qx[: added + 1].T]),
        np.hstack([ax[:, :-1], tail_ax[:added].T, ex[added, :, None]]),
        curve_names(curves.slope, curves.factor).reshape(table.batch),
    )
    return replace(extended, uncertainty=table.uncertainty and Regrouped(table, coherent))


def _partners(table: Tables) -> Array:
    other = partners(table.keys)
    if (other < 0).any():
        raise ModelTablesError(
            "{table} has no partner. To extend the sexes together, each male table needs one "
            "female table with the same labels and ages.",
            argument="coherent",
            table=table.keys.name(int(other.argmin())),
        )
    return other


def _with_infancy(table: Tables) -> Tables:
    """No curve through wide groups finds the peak at birth, so national tables supply it."""
    young = np.append(CHILD_AGES[table.ages[1] > CHILD_AGES], table.ages[1])
    warn(
        "the first group holds ages 0 to {age:g}, so its deaths are shared out as in national "
        "tables with the same mortality. Give age 0 by itself if you have it.",
        age=table.ages[1] - 1,
    )
    total = finite_hazard(table.hazard().T, table.ages)[0]
    hazard = total * child_shares(total, young)
    ax = closed_ax(hazard, young, table.keys.codes, "modern")
    qx = np.hstack([to_quotient(hazard).T, table.flat(table.qx)[:, 1:]])
    ages = np.concatenate([young, table.ages[2:]])
    return _on_ages(table, ages, qx, np.hstack([ax.T, table.flat(table.ax)[:, 1:]]))


def _on_ages(
    table: Tables, ages: Array, qx: Array, ax: Array, closure: Array | None = None
) -> Tables:
    """The last column of `qx` is overwritten with that of the old open group."""
    qx[:, -1] = table.qx[..., -1].ravel()
    shape = (*table.batch, len(ages))
    same_end = np.array_equal(ages[-2:], table.ages[-2:])
    source = table.closure() if closure is None else closure
    return replace(
        table,
        ages=check_ages(ages),
        qx=qx.reshape(shape),
        given_ax=ax.reshape(shape),
        ending=Ending(np.asarray(table.ending.final & same_end), source),
        counts=None,
        uncertainty=table.uncertainty and Regrouped(table),
    )


@dataclass(frozen=True, eq=False)
class Regrouped(Uncertainty):
    """Limits on the new ages, in the same proportion to the estimate as on the old."""

    old: Tables
    coherent: bool = False  # the sexes were extended together

    def limits(self, tables: Tables, column: str, level: float) -> Array:
        old, ages = self.old, tables.ages
        limits = old.limits(column, level).reshape(2, -1, len(old.ages))
        last = len(old.ages) - (2 if column == "qx" else 1)
        group = np.minimum(np.searchsorted(old.ages, ages, side="right") - 1, last)
        if column == "ex":
            ratio = limits / old.flat(old.ex)
            share = np.interp(ages, old.ages, np.arange(len(old.ages))) - group
            ratio = (
                ratio[..., group] * (1 - share) + ratio[..., np.minimum(group + 1, last)] * share
            )
            return np.asarray(tables.flat(tables.ex) * ratio)
        # reduceat sums the old groups that were merged, and repeats one that was split.
        end = min(np.searchsorted(old.ages, ages[-1]), last + 1)
        bound, centre = (
            np.add.reduceat(to_hazard(qx[..., :end]), group[:-1], axis=-1)
            for qx in (limits, old.flat(old.qx))
        )
        usable = (centre > 0) & np.isfinite(centre)
        ratio = np.divide(bound, centre, out=np.ones_like(bound), where=usable)
        # A group with no deaths has no ratio, so its parts share its limits by their widths.
        shares = np.minimum(np.diff(ages) / np.diff(old.ages)[group[:-1]], 1)
        hazard = np.where(centre == 0, bound * shares, tables.hazard() * ratio)
        return np.concatenate([to_quotient(hazard), limits[..., -1:]], axis=-1)

    def simulate(self, tables: Tables, paths: int, random: "np.random.Generator") -> Tables:
        drawn, ages = self.old.simulate(paths, random).parts()[0][1], tables.ages
        if ages[-1] > drawn.ages[-1]:
            return reopen(drawn, ages[-1], self.coherent)
        return merge(drawn if np.isin(ages, drawn.ages).all() else split(drawn), ages)

    def take(self, rows: Array) -> Uncertainty:
        old = self.old.take(rows)
        return Regrouped(old, self.coherent and bool((partners(old.keys) >= 0).all()))
