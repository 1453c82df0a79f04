"""The rows that are a sum of others already, and must not be added up with them."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from modeltables._errors import warn
from modeltables._messages import Setting
from modeltables.files.counts.counts import Counts
from modeltables.files.counts.partners import is_time
from modeltables.files.counts.sums import labels_to_sum
from modeltables.files.tables.arrange import numbered
from modeltables.files.vocabulary.remainders import is_sum
from modeltables.table import subtotals
from modeltables.table.arrays import Array
from modeltables.table.labels import some_of
from modeltables.table.subtotals import FEW, MOST_SOLVED

_UNPLACED = 0.05  # the share of a total that may be in none of its parts, as of unknown residence


def without_totals(counts: Counts, labels: Sequence[str]) -> Counts:
    """Leave out the rows that are named a total of these labels, and warn of those like one."""
    for label in labels:
        values = counts.keys[label]
        is_total = values.isin(list(filter(is_sum, values.unique()))).to_numpy()
        if is_total.any() and not is_total.all():
            _warn_of_total(counts, label, is_total)
            counts = counts.areas(np.flatnonzero(~is_total))
        while (is_total := _are_exact_totals(counts, label)).any():  # regions, then their country
            warn(
                "{file}: these rows are left out of the sum over {label}, because at every age "
                "they are the total of others: {totals}.",
                file=counts.file,
                label=label,
                totals=some_of(counts.keys[label][is_total]),
            )
            counts = counts.areas(np.flatnonzero(~is_total))
    # A code and its name get one warning.
    for label in dict.fromkeys(_first_alike(counts, label, labels) for label in labels):
        _warn_of_unnamed_total(counts, label)
    return counts


def _first_alike(counts: Counts, label: str, labels: Sequence[str]) -> str:
    alike = labels_to_sum(counts.keys, [label])
    return next(other for other in labels if other in alike)


def _are_exact_totals(counts: Counts, label: str) -> Array:
    """Which areas equal, at every age, the sum of some others."""
    of_area, names = pd.factorize(counts.keys[label].to_numpy(object))
    if len(names) < 3:
        return np.zeros(len(of_area), bool)
    sums, weighted = _plain_and_weighted_sums(counts, of_area)
    # Areas with one age pattern, as made-up ones have, may add up to another by chance.
    patterns = weighted[sums > 0] / sums[sums > 0]
    if np.allclose(patterns, patterns[:1], rtol=1e-9, atol=0):
        return np.zeros(len(of_area), bool)
    is_total = _is_sum_of_neighbours(weighted) | _is_sum_of_rest(weighted, np.zeros(len(sums), int))
    if not (is_total & (sums >= FEW)).any():
        is_total = _is_sum_of_smaller(counts, label, of_area, sums)
    if (is_total := is_total & (sums >= FEW)).any():  # so a region may have only one district
        return np.asarray((is_total | _is_repeated(sums, weighted))[of_area])
    # One name may be that of a region here, and of a district there.
    sums, weighted = _plain_and_weighted_sums(counts, np.arange(len(of_area)))
    return np.asarray(_is_sum_of_rest(weighted, _sums_of(counts, label)) & (sums >= FEW))


def _sums_of(counts: Counts, label: str) -> Array:
    """A number for each area, which it shares with those that differ only by this label."""
    return numbered(counts.keys.assign(**dict.fromkeys(labels_to_sum(counts.keys, [label]), "")))


def _is_repeated(sums: Array, weighted: Array) -> Array:
    return np.asarray(pd.Index(weighted).duplicated() & (sums >= FEW))


def _is_sum_of_rest(sums: Array, group: Array) -> Array:
    """Which of some numbers equal the sum of the two or more others in their group."""
    is_half = np.isclose(2 * sums, np.bincount(group, sums)[group], rtol=1e-12, atol=0)
    return np.asarray(is_half & (np.bincount(group, sums > 0)[group] > 2))


def _is_sum_of_smaller(counts: Counts, label: str, of_area: Array, sums: Array) -> Array:
    """Which values of a label equal the sum of two or more smaller ones, wherever they stand."""
    cells = pd.DataFrame({"sum": _sums_of(counts, label)[counts.area], "start": counts.start})
    if len(sums) > MOST_SOLVED:
        return np.zeros(len(sums), bool)
    columns = np.zeros((MOST_SOLVED, len(sums)))
    np.add.at(columns, (numbered(cells) % MOST_SOLVED, of_area[counts.area]), counts.numbers)
    return subtotals.is_sum_of_smaller(columns.T)


def _plain_and_weighted_sums(counts: Counts, of_area: Array) -> list[Array]:
    """With unlike weights for the ages, two sums agree only if they agree at every age."""
    weights = (1, np.sqrt(counts.start + np.pi))
    size = of_area.max() + 1
    return [np.bincount(of_area[counts.area], counts.numbers * each, size) for each in weights]


def _is_sum_of_neighbours(sums: Array) -> Array:
    return np.asarray(_is_sum_of_next(sums) | _is_sum_of_next(sums[::-1])[::-1])


def _warn_of_total(counts: Counts, label: str, is_total: Array) -> None:
    name = counts.keys[label][is_total].iloc[0]
    place = {"file": counts.file, "label": label, "total": name}
    warn(
        '{file}: the rows with {label} "{total}" are left out of the sum, because they are a total '
        "already.",
        **place,
    )
    by_area = counts.by_area()
    total, parts = by_area[counts.keys[label] == name].sum(), by_area[~is_total].sum()
    if total > 0 and abs(parts - total) > 0.01 * total:
        warn(
            '{file}: the rows with {label} "{total}" hold {count:,.0f}, but the others add up to '
            "{parts:,.0f}.",
            remedy="To use the total instead of the sum, add {where}.",
            count=total,
            parts=parts,
            where=Setting("where", {label: name}),
            **place,
        )


def _warn_of_unnamed_total(counts: Counts, label: str) -> None:
    of_area, names = pd.factorize(counts.keys[label].to_numpy(object))
    if len(names) < 3:
        return
    sums, weighted = _plain_and_weighted_sums(counts, of_area)
    largest = int(sums.argmax())
    slack = _UNPLACED if sums[largest] >= FEW else 0.002
    if -0.002 < (2 * sums[largest] - sums.sum()) / max(sums[largest], 1e-9) < slack:
        warn(
            '{file}: the rows with {label} "{total}" hold as much as all the others together. '
            "If they are their total, the sum counts everyone twice.",
            remedy="To use them alone, add {where}.",
            file=counts.file,
            label=label,
            total=names[largest],
            where=Setting("where", {label: names[largest]}),
        )
        return
    is_repeated = _is_repeated(sums, weighted)
    if (is_subtotal := _is_near_sum_of_neighbours(counts, of_area) & (sums >= FEW)).any():
        warn(
            '{file}: the rows with {label} "{total}" are the sum of their neighbours in the file. '
            "If they are a subtotal, the sum counts the same people more than once.",
            remedy="Choose the rows to add up with {where}.",
            file=counts.file,
            label=label,
            total=names[is_subtotal.argmax()],
            where=Setting("where"),
        )
    elif 0 < is_repeated.sum() < len(names) - 1 and not is_time(counts.keys, label):
        warn(
            '{file}: the rows with {label} "{first}" and "{second}" have the same counts. If they '
            "are the same people, the sum counts them twice.",
            remedy="Choose the rows to add up with {where}.",
            file=counts.file,
            label=label,
            first=names[(weighted == weighted[is_repeated][0]).argmax()],
            second=names[is_repeated.argmax()],
            where=Setting("where"),
        )


def _is_near_sum_of_neighbours(counts: Counts, of_area: Array) -> Array:
    ages = pd.factorize(counts.start)[0]
    by_age = np.zeros((of_area.max() + 1, ages.max() + 1))
    np.add.at(by_age, (of_area[counts.area], ages), counts.numbers)
    return subtotals.is_near_sum_of_neighbours(by_age)


def _is_sum_of_next(sums: Array) -> Array:
    """Which of some numbers equal the sum of two or more that follow them directly."""
    running = np.cumsum(sums)
    target, slack = running + sums, 1e-13 * running[-1]
    last = np.searchsorted(running, target - slack).clip(max=len(sums) - 1)
    is_equal = abs(running[last] - target) <= slack
    return np.asarray(is_equal & (last > np.arange(len(sums)) + 1) & (sums[last] < sums))
