"""Match the tables of one batch to those of another, or to each other, by their keys."""

import numpy as np

from modeltables._errors import ModelTablesError, warn
from modeltables._messages import Setting
from modeltables.table.arrays import Array
from modeltables.table.identity import Match, is_time, key, match, shared_names, spelling
from modeltables.table.keys import SEXES, Keys
from modeltables.table.labels import distinct


def references(rows: Keys, tables: Keys, by_position: bool = True) -> Array | None:
    """The table for each row, or -1; None if they are to be matched by position.

    Time counts only if the other labels do not tell the tables apart, as a reference is older.
    """
    shared = shared_names(rows.labels, tables.labels)
    if len(set(tables.codes.tolist())) == tables.size:
        return _one_for_each_sex(rows, tables, _timeless(shared))
    # A label that all the references share, such as their source, tells none of them apart.
    telling = {
        name: other for name, other in shared.items() if len(distinct(tables.labels[other])[0]) > 1
    }
    positions = _broadcast_positions(rows, tables) if by_position else None
    timeless = _timeless(telling)
    if positions is not None and not timeless:
        return None
    for names in filter(None, (timeless, telling)):
        found = match_keys(rows, tables, names)
        if positions is not None and (found.left == found.right[positions]).all():
            return None
        if not found.is_ambiguous:
            return found.partners
    if not by_position:
        raise ModelTablesError(
            "there are {count:,} references ({first}; {second}; ...), and the labels that they "
            "share with the rows do not tell them apart. Choose one for each sex with {choose}, "
            "or give the label the same name in both files.",
            argument="reference",
            count=tables.size,
            first=tables.name(0),
            second=tables.name(1),
            choose=Setting("reference_where", python="select()"),
        )
    return None


def _timeless(shared: dict[str, str]) -> dict[str, str]:
    return {name: other for name, other in shared.items() if not is_time(name)}


def _one_for_each_sex(rows: Keys, tables: Keys, shared: dict[str, str]) -> Array:
    if shared:
        matched = match_keys(rows, tables, shared).partners >= 0
        if matched.any() and not matched.all():
            warn(
                "the reference has the labels of only some rows, but it is used for all of them, "
                "such as {row}. Give each area its own, if you have it.",
                row=rows.name(int(matched.argmin())),
            )
    by_sex = (tables.codes == np.arange(len(SEXES))[:, None]).argmax(axis=1)
    return np.asarray(by_sex[rows.codes])


def _broadcast_positions(rows: Keys, tables: Keys) -> Array | None:
    try:
        return np.broadcast_to(np.arange(tables.size).reshape(tables.batch), rows.batch).ravel()
    except ValueError:
        return None


def match_keys(rows: Keys, tables: Keys, names: dict[str, str]) -> Match:
    """Match by sex and by these labels, which map the names in `rows` to those in `tables`."""
    return match(
        {"sex": rows.codes} | {name: rows.labels[name] for name in names},
        {"sex": tables.codes} | {name: tables.labels[name] for name in names.values()},
    )


def partners(keys: Keys) -> Array:
    """For each table, that of the other sex with the same labels, or -1.

    Among tables with the same labels, the first male goes with the first female, and so on.
    """
    males, females = (np.flatnonzero(keys.codes == SEXES.index(sex)) for sex in ("male", "female"))
    labels = keys.labels or {"": np.zeros(keys.size)}
    found = match(
        {name: values.ravel()[males] for name, values in labels.items()},
        {name: values.ravel()[females] for name, values in labels.items()},
    )
    left, right = (np.bincount(side, minlength=keys.size) for side in (found.left, found.right))
    even = left == right
    males, females = _in_order(males, found.left, even), _in_order(females, found.right, even)
    other = np.full(keys.size, -1)
    other[males], other[females] = females, males
    _warn_of_other_accents(keys, males, females)
    return other


def _warn_of_other_accents(keys: Keys, males: Array, females: Array) -> None:
    """Within one batch, more than case sets two spellings apart only for a reason, or by a slip."""
    for values in keys.labels.values():
        if values.dtype.kind not in "OU":
            continue
        male, female = values.ravel()[males], values.ravel()[females]
        for at in np.flatnonzero(male != female).tolist():
            first, second = (spelling(side[at]).casefold() for side in (male, female))
            if first != second and not key(first).isdigit():
                warn(
                    'the males of "{first}" are paired with the females of "{second}". If these '
                    "are two places, give them labels that differ by more than accents or "
                    "punctuation.",
                    first=male[at],
                    second=female[at],
                )
                return


def _in_order(rows: Array, numbers: Array, kept: Array) -> Array:
    """The rows whose number is kept, in the order of their numbers."""
    order = np.argsort(numbers, kind="stable")
    return np.asarray(rows[order][kept[numbers[order]]])
