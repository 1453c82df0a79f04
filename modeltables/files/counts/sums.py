"""Adding counts up: into the age groups that several sets share, and over the values of labels."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from modeltables._errors import ModelTablesError, warn
from modeltables._messages import Message, Setting
from modeltables.files.counts.age_groups import check_no_overlap
from modeltables.files.counts.counts import Counts
from modeltables.files.tables.arrange import numbered
from modeltables.files.where import label_named
from modeltables.table.arrays import Array

_LAST_AGE = 110  # groups that reach this age make up an open group
_RARE_AGE = 100  # from here on, registers have rows only for the ages at which someone died


class SharedGroups(NamedTuple):
    """The finest groups that cut none of some given groups, area by area."""

    area: Array
    start: Array
    stop: Array
    of_cell: Array  # for each given group, the shared one that holds it

    @staticmethod
    def of(area: Array, start: Array, stop: Array) -> "SharedGroups":
        # Each area gets a stretch of one axis, so that all are merged in one pass.
        edges = np.unique(np.concatenate([pd.unique(start), pd.unique(stop)]))
        low, high = (area * len(edges) + np.searchsorted(edges, ages) for ages in (start, stop))
        order = np.argsort(low, kind="stable")
        begins = np.append(True, low[order][1:] >= np.maximum.accumulate(high[order])[:-1])
        of_cell, firsts = np.empty(len(order), int), np.flatnonzero(begins)
        of_cell[order] = np.cumsum(begins) - 1
        stops = np.maximum.reduceat(stop[order], firsts)
        return SharedGroups(area[order][firsts], start[order][firsts], stops, of_cell)

    def add_up(self, counts: Counts, fills: Array, members: Array | int = 1) -> Counts:
        """The sums of `counts`, whose cells `of_cell` describes.

        A sum is blank unless each of its `members` has a number for every age in it. But in the
        areas where `fills` is true, what is blank or absent counts as 0. So does an absent row of
        deaths among those of centenarians.
        """

        def sums(weights: Array) -> Array:
            return np.bincount(self.of_cell, weights, len(self.area))

        def is_covered_until(age: int) -> Array:
            held, wanted = (g.stop.clip(max=age) - g.start.clip(max=age) for g in (counts, self))
            return np.asarray(np.isclose(sums(held), wanted * members))

        parts = np.bincount(self.of_cell, minlength=len(self.area))
        is_whole = is_covered_until(_LAST_AGE) & (parts > 0)
        if counts.measure == "deaths":
            is_whole |= is_covered_until(_RARE_AGE) & (sums(counts.stop > _RARE_AGE) > 0)
        is_whole &= sums(np.isnan(counts.value)) == 0
        value = np.where(is_whole | fills[self.area], sums(counts.numbers), np.nan)
        is_bad = counts.value < 0  # a hidden or a negative count must not vanish in a sum
        value[self.of_cell[is_bad]] = counts.value[is_bad]
        record = np.full(len(self.area), -1)
        record[self.of_cell[::-1]] = counts.record[::-1]
        unsaid = (parts == members) & (sums(counts.unsaid) == members)
        arrays = self.area, self.start, self.stop, value, unsaid, record
        return Counts(counts.file, counts.measure, counts.keys, *arrays)


def has_numbers(counts: Counts) -> Array:
    """Which areas have a number at some age."""
    return np.bincount(counts.area, np.isfinite(counts.value), len(counts.keys)) > 0


def filled(counts: Counts, areas: Array) -> Counts:
    """With 0 for the blanks of some areas."""
    return replace(
        counts, value=np.where(areas[counts.area] & np.isnan(counts.value), 0, counts.value)
    )


def on_shared_groups(first: Counts, second: Counts, fills: Array | None = None) -> list[Counts]:
    """Two sets of counts of the same areas, with the same cells. `fills` is for the first."""
    never = np.zeros(len(first.keys), bool)
    fills = never if fills is None else fills
    if first.has_groups_of(second):
        return [filled(first, fills), second]
    check_no_overlap(first)
    check_no_overlap(second)
    groups = SharedGroups.of(
        np.append(first.area, second.area),
        np.append(first.start, second.start),
        np.append(first.stop, second.stop),
    )
    of_first, of_second = np.split(groups.of_cell, [len(first.area)])
    return [
        groups._replace(of_cell=of_first).add_up(first, fills),
        groups._replace(of_cell=of_second).add_up(second, never),
    ]


def labels_to_sum(keys: pd.DataFrame, names: Sequence[str]) -> list[str]:
    """The labels that the user named, with any that only say the same, as a code and a name do."""
    named = [label for name in names if (label := label_named(name, list(keys.columns)))]
    alike = [
        other
        for label in named
        for other in keys.columns[:-1]
        if label != "sex" and keys[label].nunique() > 1
        if np.array_equal(pd.factorize(keys[label])[0], pd.factorize(keys[other])[0])
    ]
    return list(dict.fromkeys(named + alike))


def sum_targets(keys: pd.DataFrame, labels: Sequence[str]) -> tuple[pd.DataFrame, Array]:
    """The areas that a sum over some labels gives, and the one that each area goes to."""
    remaining = keys.drop(columns=[label for label in labels if label != "sex"])
    if "sex" in labels:
        remaining["sex"] = "both"
    target = numbered(remaining)
    members = np.bincount(target)
    if "sex" in labels:
        has_both = pd.Series(keys["sex"].to_numpy(object)).groupby(target).transform("nunique") == 2
        if not (has_both | (keys["sex"] == "both").to_numpy()).all():
            raise ModelTablesError(
                "a sum over sex needs both males and females in every area.", argument="sum_over"
            )
    elif members.max() == 1 and any(keys[label].nunique() > 1 for label in labels):
        other = remaining.nunique().idxmax()
        raise ModelTablesError(
            "a sum over {label} adds nothing up, because its rows also differ by {other}.",
            remedy="Sum over that label too, with {sum_over}.",
            argument="sum_over",
            label=labels[0],
            other=other,
            sum_over=Setting("sum_over"),
        )
    return remaining.iloc[np.unique(target, return_index=True)[1]].reset_index(drop=True), target


def summed_over(counts: Counts, labels: Sequence[str], fill: bool = False) -> Counts:
    """One area for all that differ only by these labels. With `fill`, blanks count as 0."""
    if not labels:
        return counts
    check_no_overlap(counts)
    keys, target = sum_targets(counts.keys, labels)
    groups = SharedGroups.of(target[counts.area], counts.start, counts.stop)
    fills = fill & (np.bincount(target, has_numbers(counts)) > 0)
    added = replace(groups.add_up(counts, fills, np.bincount(target)[groups.area]), keys=keys)
    count_lost(counts, added)
    return added


def warn_of_absent_parts(deaths: Counts, labels: Sequence[str]) -> None:
    """Where some sums hold every value of a label, such as both Lexis triangles, all should."""
    members = np.bincount(target := sum_targets(deaths.keys, labels)[1])
    if members.min() < members.max() == numbered(deaths.keys[list(labels)]).max() + 1:
        warn(
            "{file}: some sums lack a {label} that others have, so they may hold too few deaths. "
            "One of them is that of {area}.",
            remedy="If no one died there, {zero} says so.",
            file=deaths.file,
            label=labels[0],
            area=deaths.name(int(members[target].argmin())),
            zero=Setting("blanks", "zero"),
        )


def count_lost(parts: Counts, added: Counts) -> None:
    """Warn of the counts that went into sums which lack another of their parts."""
    before, after = parts.by_area(), added.by_area()
    if (lost := before.sum() - after.sum()) <= 1e-9 * abs(before.sum()):
        return
    if parts.measure == "deaths":
        zero = Message(
            "If a blank or an absent row means that no one died, add {zero}.",
            zero=Setting("blanks", "zero"),
        )
        fact = Message(
            "{file}: {lost:,.0f} deaths are left out, because they must be added to others whose "
            "number is not known.",
            remedy=zero if np.isnan(added.value).any() else None,  # a hidden count is never 0
            file=parts.file,
            lost=lost,
        )
    else:
        fact = Message(
            "{file}: {lost:,.0f} people are left out, because they must be added to others whose "
            "number is not known.",
            file=parts.file,
            lost=lost,
        )
    warn(fact)
