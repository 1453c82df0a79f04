"""Entries beside the counts, such as a survey's 5q0: how they are given, and what they weigh."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from modeltables._errors import ModelTablesError, warn
from modeltables._messages import Message, all_of
from modeltables.fitting.faults import Faults
from modeltables.fitting.state import State, Weighed
from modeltables.model.contents import EntrySet
from modeltables.model.derived import LEVEL
from modeltables.query.refusals import bad_value
from modeltables.query.request import Request, make_request
from modeltables.table.arrays import Array
from modeltables.table.columns import expectancies
from modeltables.table.entries import is_entry, parse_entry
from modeltables.table.identity import label_named, shared_names
from modeltables.table.indexed import columns_of_entries
from modeltables.table.keys import Keys
from modeltables.table.matching import match_keys
from modeltables.table.meet import Meeter, coordinates, membership, to_targets

_NEARLY_EXACT = 1e-8  # the variance that stands for an exact entry until the last step
_MEETING_STEPS = 30


class EntryEvidence(NamedTuple):
    """Entries as coordinates (log hazards, or years), in arrays of shape (rows, entries)."""

    meeter: Meeter
    values: Array
    variances: Array  # 0 for an exact entry

    def take(self, rows: Array) -> "EntryEvidence":
        return EntryEvidence(self.meeter, self.values[rows], self.variances[rows])

    def weigh(self, state: State) -> Weighed:
        fitted, slopes = measure(self.meeter, state)
        weights = 1 / (self.variances + _NEARLY_EXACT)
        return Weighed(slopes, weights, weights * (self.values - fitted))

    def met(self, unknowns: Array, sex: Array) -> Array:
        """Tables that nearly meet their exact entries, moved the rest of the way, or else NaN."""
        is_exact = self.variances == 0
        # This keeps the equations solvable, as those of the other entries are all zeros.
        padding = (~is_exact + 1e-16)[..., None] * np.eye(is_exact.shape[1])
        for _ in range(_MEETING_STEPS):
            fitted, slopes = measure(self.meeter, State.of(unknowns, self.meeter.ages, sex))
            misses = (self.values - fitted) * is_exact
            is_far = (np.abs(misses) > 1e-10).any(axis=1)
            if not is_far.any():
                break
            slopes = np.nan_to_num(slopes) * is_exact[..., None]
            pulls = np.linalg.solve(slopes @ slopes.swapaxes(1, 2) + padding, misses[..., None])
            unknowns = unknowns + (slopes.swapaxes(1, 2) @ pulls)[..., 0]
        return np.where(is_far[:, None], np.nan, unknowns)


def measure(meeter: Meeter, state: State) -> tuple[Array, Array]:
    """The tables' own entries as coordinates, and their slopes as (rows, entries, unknowns)."""
    ex = expectancies(state.qx, state.ax, state.open_ex, meeter.ages)
    targets = meeter.member @ state.hazard
    for at, entry in enumerate(meeter.entries):
        if not entry.is_quotient:
            targets[at] = ex[entry.groups(meeter.ages).start]
    slopes = meeter.slopes(state.hazard, targets, state.ax, ex).transpose(2, 0, 1)
    return coordinates(meeter.entries, targets).T, slopes


def life_expectancy(state: State, ages: Array) -> tuple[Array, Array]:
    """The e0 of each table, and its slopes as (rows, 1, unknowns)."""
    e0, slopes = measure(Meeter(LEVEL, ages, 0, "modern", None), state)
    return e0[:, 0], slopes


class AreaEntries(NamedTuple):
    """The entries of every area, in arrays of shape (entries, rows)."""

    names: EntrySet
    values: Array
    errors: Array  # standard errors: 0 for an exact entry

    @staticmethod
    def of(request: Request, rows: Array) -> "AreaEntries":
        values = request.block(rows)
        errors = np.zeros(values.shape)
        for at, error in request.errors.items():
            errors[at] = error[rows]
        return AreaEntries(request.entries, values, errors)

    def evidence(self, rows: Array, ages: Array, sex: int) -> EntryEvidence:
        values, errors = self.values[:, rows], self.errors[:, rows]
        targets = to_targets(self.names, values)
        for at, entry in enumerate(self.names):
            if entry.is_quotient:  # its coordinate is ln H, where q = 1 - exp(-H)
                errors[at] /= (1 - values[at]) * targets[at]
        meeter = Meeter(self.names, ages, sex, "modern", None)
        return EntryEvidence(meeter, coordinates(self.names, targets).T, errors.T**2)


class GivenEntries(NamedTuple):
    """Entries as the user gave them: either by name, or as a frame that has labels of its own."""

    by_name: Mapping[str, Any]
    errors_by_name: Mapping[str, Any]
    frame: Request | None = None
    frame_has_sex: bool = True

    def for_areas(
        self, request: Request, keys: Keys, ages: Array, faults: Faults
    ) -> AreaEntries | None:
        """`request` holds the entries that were given by name, broadcast to the areas."""
        if self.frame is not None:
            rows = _rows_of_frame(self.frame, self.frame_has_sex, keys)
            lacking = Message("there are no entries for these labels.", argument="entries")
            faults.note_rows(rows < 0, lacking)
            entries = AreaEntries.of(self.frame, rows)
        elif self.by_name:
            entries = AreaEntries.of(request, np.arange(keys.size))
        else:
            return None
        _check(entries, ages, faults)
        return entries


def sort_entries(entries: Any, errors: Any, labels: Mapping[str, Any]) -> GivenEntries:
    """Tell the forms of `entries` and `errors` apart. `labels` are those of the areas."""
    if _is_by_area(entries) and is_entry(str(entries.name)):
        errors = {entries.name: errors} if _is_by_area(errors) else errors
        entries = entries.to_frame()
    errors = _by_name(errors)
    columns = columns_of_entries(entries)
    if columns is not None and not all(map(is_entry, columns)):
        has_sex = any(name.strip().lower() == "sex" for name in columns)
        with _about_entries():
            frame = make_request(entries, {"sex": None if has_sex else "both", "errors": errors})
        if frame.observed:
            raise ModelTablesError(
                "a fit has no infant adjustment. Give 1q0 or 4q1 instead.", argument="entries"
            )
        if has_sex or _has_labels(entries, frame, labels):
            return GivenEntries({}, {}, frame, has_sex)
        # It holds only entries and their errors. Both keep its index, to be aligned by it.
        errors = {frame.entries[at].name: error for at, error in frame.errors.items()}
        if hasattr(entries, "iloc"):
            errors = entries[[]].assign(**errors)
        errors = _by_name(errors)
        entries = {name: column for name, column in columns.items() if is_entry(name)}
    entries = _by_name(entries)
    if (
        not isinstance(entries, Mapping)
        or not isinstance(errors, Mapping)
        or (errors and not entries)
    ):
        raise ModelTablesError(
            'give entries by name, as in {"5q0": 0.05}, and errors beside them.', argument="entries"
        )
    with _about_entries():
        for name in entries:
            parse_entry(name)
    return GivenEntries(entries, errors)


def _is_by_area(given: Any) -> bool:
    """Whether this is a series with a value for each area, and not one for each entry."""
    is_series = hasattr(given, "iloc") and given.ndim == 1
    return is_series and not all(is_entry(str(name)) for name in given.index)


def _by_name(given: Any) -> Any:
    if given is None:
        return {}
    if hasattr(given, "iloc"):
        return {str(name): values for name, values in given.items()}
    return columns_of_entries(given) or given


def _has_labels(given: Any, frame: Request, labels: Mapping[str, Any]) -> bool:
    """An index that the areas have no label for only aligns the frame with the counts."""
    index_names = getattr(getattr(given, "index", None), "names", ())
    return any(
        name not in index_names or label_named(name, labels) is not None
        for name in frame.identity.labels
    )


def _rows_of_frame(frame: Request, has_sex: bool, areas: Keys) -> Array:
    """For each area, its row of the frame, or -1."""
    if not frame.size:
        raise ModelTablesError("the frame of entries has no rows.", argument="entries")
    shared = shared_names(areas.labels, frame.identity.labels)
    match = match_keys(areas if has_sex else areas._replace(sex=frame.sex), frame.identity, shared)
    is_one_area = areas.size == len(set(areas.codes.tolist()))
    # Rows that no area takes may be alike, as are two indirect estimates of some other year.
    rows_for_each = np.bincount(match.right, minlength=match.left.max() + 1)[match.left]
    if (rows_for_each > 1).any() or not (shared or is_one_area):
        raise ModelTablesError(
            "the rows of the entries cannot be matched to the areas. There must be one row for "
            "each area and sex, with the labels of the counts: {labels}.",
            argument="entries",
            labels=all_of([*areas.labels, "sex"]),
        )
    rows = match.partners
    uses = np.bincount(rows[rows >= 0], minlength=1)
    if uses.max() > 1:
        first, second = np.flatnonzero(rows == uses.argmax())[:2]
        warn(
            "one row of the entries ({row}) is used for several tables, such as ({first}) and "
            "({second}). If each has its own, give the entries the labels of the counts: {labels}.",
            argument="entries",
            row=frame.identity.name(int(uses.argmax())),
            first=areas.name(first),
            second=areas.name(second),
            labels=all_of([*areas.labels, "sex"]),
        )
    return rows


@contextmanager
def _about_entries() -> Iterator[None]:
    try:
        yield
    except ModelTablesError as error:
        raise ModelTablesError(
            "{fault}", argument=error.message.argument or "entries", fault=error
        ) from None


def _check(entries: AreaEntries, ages: Array, faults: Faults) -> None:
    with _about_entries():
        sums = membership(entries.names, ages)[[entry.is_quotient for entry in entries.names]]
    if len(sums) and np.linalg.matrix_rank(sums) < len(sums):
        raise ModelTablesError(
            "some of the entries follow from the others. Leave one out.", argument="entries"
        )
    limits = np.array([[1 if entry.is_quotient else np.inf] for entry in entries.names])
    is_usable = ((entries.values > 0) & (entries.values < limits)).all(axis=0)
    for row in np.flatnonzero(~is_usable).tolist():
        fault = bad_value(entries.names, entries.values[:, row])
        faults.setdefault(row, Message("{fault}", argument="entries", fault=fault))
