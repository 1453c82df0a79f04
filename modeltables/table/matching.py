"""Match the tables of one batch to those of another, or to each other, by their keys."""

from collections.abc import Iterable
from unicodedata import normalize

import numpy as np

from modeltables._errors import ModelTablesError, warn
from modeltables.table.arrays import Array
from modeltables.table.keys import Keys
from modeltables.table.labels import distinct, exact, is_time


def references(rows: Keys, tables: Keys, by_position: bool = True) -> Array | None:
    """The table for each row, or -1; None if they are to be matched by position.

    Time counts only if the other labels do not tell the tables apart, as a reference is older.
    """
    shared = shared_labels(rows, tables)
    timeless = {name: other for name, other in shared.items() if not is_time(name)}
    if len(set(tables.codes.tolist())) == tables.size:  # one for each sex
        own = np.asarray(by_labels(rows, tables, timeless)) >= 0 if timeless else np.ones(1, bool)
        if own.any() and not own.all():
            warn(
                f"the reference has the labels of only some rows, but it is used for all of them, "
                f"such as {rows.name(int(own.argmin()))}. Give each area its own, if you have it."
            )
        by_sex = (tables.codes == np.arange(3)[:, None]).argmax(axis=1)
        return np.asarray(by_sex[rows.codes])
    try:
        paired = np.broadcast_to(np.arange(tables.size).reshape(tables.batch), rows.batch).ravel()
    except ValueError:
        paired = None
    # A label that all the references share, such as their source, tells none of them apart.
    telling = {name for name, own in shared.items() if len(distinct(tables.labels[own])[0]) > 1}
    timeless, shared = ({n: o for n, o in d.items() if n in telling} for d in (timeless, shared))
    for names in filter(None, (timeless, shared)):
        wanted, held = _numbers([rows.only(names), tables.only(names.values())])
        if by_position and paired is not None and (not timeless or (wanted == held[paired]).all()):
            return None
        if (found := _positions(wanted, held)) is not None:
            return found
    if not by_position:
        raise ModelTablesError(
            f"there are {tables.size:,} references ({tables.name(0)}; {tables.name(1)}; ...), and "
            "the labels that they share with the rows do not tell them apart. Choose one for each "
            "sex with --where (in fit, --reference-where), or give the label the same name in both "
            "files."
        )
    return None


def shared_labels(rows: Keys, tables: Keys) -> dict[str, str]:
    """The name in `tables` of each label of `rows` that both have."""
    own = {str(name).lower(): name for name in tables.labels}
    return {name: own[key] for name in rows.labels if (key := str(name).lower()) in own}


def by_labels(rows: Keys, tables: Keys, names: dict[str, str]) -> Array | None:
    """The table with each row's sex and these labels, or -1. None if two tables are alike."""
    return _positions(*_numbers([rows.only(names), tables.only(names.values())]))


def _positions(wanted: Array, held: Array) -> Array | None:
    if len(np.unique(held)) < len(held):
        return None
    at = np.full(max(wanted.max(initial=0), held.max()) + 1, -1)
    at[held] = np.arange(len(held))
    return np.asarray(at[wanted])


def partners(keys: Keys) -> Array:
    """For each table, that of the other sex with the same labels, or -1.

    Among tables with the same labels, the first male goes with the first female, and so on.
    """
    (group,), sex = _numbers([Keys(keys.batch, np.array(0), keys.labels)]), keys.codes
    counts = [
        np.bincount(group[sex == code], minlength=group.max(initial=0) + 1) for code in (0, 1)
    ]
    even, found = (counts[0] == counts[1])[group], np.full(keys.size, -1)
    order = np.argsort(group, kind="stable")
    male, female = (order[(even & (sex == code))[order]] for code in (0, 1))
    found[male], found[female] = female, male
    return found


def _numbers(batches: list[Keys]) -> list[Array]:
    """Number the tables of several batches, alike where their sex and labels are alike."""
    number = np.concatenate([keys.codes for keys in batches]).astype(np.int64) + 1
    for columns in zip(*(keys.labels.values() for keys in batches), strict=True):
        codes = _codes(columns)
        number = np.unique(number * (codes.max(initial=0) + 1) + codes, return_inverse=True)[1]
    return np.split(number, np.cumsum([keys.size for keys in batches])[:-1])


def _codes(columns: Iterable[Array]) -> Array:
    """The number 604 is the text "604", as a file may hold it either way. Case does not count."""
    known: dict[object, int] = {}
    found = []
    for values, codes in map(distinct, columns):
        words = (exact(normalize("NFC", str(value).strip().casefold())) for value in values)
        found.append(np.array([known.setdefault(w, len(known)) for w in words], int)[codes].ravel())
    return np.concatenate(found)
