"""The entries of several files, side by side in the rows that share their labels."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from modeltables._errors import ModelTablesError, warn
from modeltables._messages import Message, Setting, all_of
from modeltables.files.entries.cells import LINE
from modeltables.files.entries.rows import entries_in, entry_of
from modeltables.files.formats.chunk import by_word
from modeltables.files.vocabulary import words
from modeltables.table.arrays import Array
from modeltables.table.entries import is_entry
from modeltables.table.identity import Match, is_time, kind_of, label_named, match, shared_names
from modeltables.table.labels import some_of
from modeltables.table.names import row_name

# These say how a classical indirect estimate was made. Two files of those are joined by year.
_OF_CLASSICAL_ROWS = ("age_group", "measure", "probability", "years_ago", "date")


class EntryFile(NamedTuple):
    name: Message | str
    frame: pd.DataFrame
    names_in_codes: bool = False  # its publisher writes a code as "BRA: Brazil"

    @property
    def labels(self) -> dict[str, Array]:
        """As they are compared with those of another file."""
        labels = {name: self.frame[name].to_numpy() for name in labels_of(self.frame)}
        for name in labels:
            if self.names_in_codes and kind_of(name) == "code":
                labels[name] = by_word(labels[name], _bare_code)
        return labels


def _bare_code(label: object) -> str:
    return words.label_text(label).partition(":")[0]


def labels_of(frame: pd.DataFrame) -> list[str]:
    others = (LINE, "observed_1q0", "observed_4q1", *entries_in(frame))
    return [name for name in frame if not (entry_of(name) or name in others)]


def name_row(frame: pd.DataFrame, row: int) -> str:
    labels = frame[labels_of(frame)].iloc[row]
    return row_name((name, words.label_text(value)) for name, value in labels.items())


def join(files: list[EntryFile]) -> pd.DataFrame:
    """Files of the same entries, such as one for each sex, are put one under the other first."""
    by_entries: dict[frozenset[str], EntryFile] = {}
    for file in files:
        entries = frozenset(filter(is_entry, file.frame))
        by_entries[entries] = _under(by_entries[entries], file) if entries in by_entries else file
    joined, *others = by_entries.values()
    for other in others:
        joined = _beside(joined, other)
    return joined.frame


def _together(first: EntryFile, second: EntryFile, frame: pd.DataFrame) -> EntryFile:
    names_in_codes = first.names_in_codes or second.names_in_codes
    return EntryFile(all_of([first.name, second.name]), frame, names_in_codes)


def _under(first: EntryFile, second: EntryFile) -> EntryFile:
    # Each file may hold other areas, so their labels need have no value in common.
    renamed = {other: name for name, other in shared_names(first.labels, second.labels).items()}
    for name in labels_of(second.frame):
        free = [other for other in labels_of(first.frame) if other not in renamed.values()]
        if name not in renamed and (other := label_named(name, free)):
            renamed[name] = other
    frame = pd.concat([first.frame, second.frame.rename(columns=renamed)], ignore_index=True)
    frame[labels_of(frame)] = frame[labels_of(frame)].astype(object).fillna("")
    return _together(first, second, frame)


def _beside(first: EntryFile, second: EntryFile) -> EntryFile:
    if all(name in first.frame and name in second.frame for name in _OF_CLASSICAL_ROWS):
        apart = {name: f"{name}_2" for name in _OF_CLASSICAL_ROWS}
        second = second._replace(frame=second.frame.rename(columns=apart))
    shared = _shared_labels(first, second)
    renamed = second.frame.rename(columns={other: name for name, other in shared.items()})
    second = second._replace(frame=renamed)
    left_rows, right_rows = _pairs(first, second, list(shared))
    _warn_of_unpaired(first, left_rows, second)
    _warn_of_unpaired(second, right_rows, first)
    left = first.frame.iloc[left_rows].reset_index(drop=True)
    right = second.frame.drop(columns=[*shared, LINE]).iloc[right_rows].reset_index(drop=True)
    return _together(first, second, left.join(right))


def _shared_labels(first: EntryFile, second: EntryFile) -> dict[str, str]:
    """The labels to join by. It refuses files whose rows cannot be paired."""
    for name in first.frame.columns.drop([LINE, *labels_of(first.frame)]):
        if name in second.frame:
            raise ModelTablesError(
                "{first} and {second} both hold {entry}.",
                remedy="Choose the entries with {choose}, or leave one column out with {roles}.",
                first=first.name,
                second=second.name,
                entry=name,
                choose=Setting("indicators"),
                roles=Setting("roles"),
            )
    left, right = first.labels, second.labels
    shared = shared_names(left, right)
    # The UN's numbers match no ISO code, whatever their column is called.
    for name, other in list(shared.items()):
        if kind_of(name) == "code" and _are_numbers(left[name]) != _are_numbers(right[other]):
            del shared[name]
    left_areas, right_areas = (
        [name for name in labels if kind_of(name) and not is_time(name)] for labels in (left, right)
    )
    if left_areas and right_areas and shared.keys().isdisjoint(left_areas):
        raise ModelTablesError(
            "{first} names its areas by {left}, and {second} by {right}, so their rows cannot be "
            "paired. Download both with ISO codes, or give both the same column.",
            first=first.name,
            left=left_areas[0],
            second=second.name,
            right=right_areas[0],
        )
    return shared


def _are_numbers(codes: Array) -> bool:
    return all(text.isdigit() for text in map(words.label_text, pd.unique(codes)) if text)


def _pairs(first: EntryFile, second: EntryFile, shared: list[str]) -> tuple[Array, Array]:
    """The row in each file of every pair."""
    matched = match(_identifying(first, shared), _identifying(second, shared))
    if (repeated := _repeated_on_both_sides(matched)).any():
        raise ModelTablesError(
            "{first} and {second} both have several rows for {row}, so they cannot be paired. "
            "Give the labels that tell those rows apart the same name in both files, or choose "
            "rows with {where}.",
            first=first.name,
            second=second.name,
            row=name_row(first.frame[shared], int(repeated.argmax())),
            where=Setting("where"),
        )
    left, right = (pd.DataFrame({"number": side}).reset_index() for side in matched[:2])
    pairs = left.merge(right, on="number")
    if pairs.empty:
        raise ModelTablesError(
            "no row of {first} has the same {labels} as a row of {second}. Their first rows are "
            "({left}) and ({right}).",
            first=first.name,
            second=second.name,
            labels=all_of(shared),
            left=name_row(first.frame[shared], 0),
            right=name_row(second.frame[shared], 0),
        )
    return pairs["index_x"].to_numpy(), pairs["index_y"].to_numpy()


def _identifying(file: EntryFile, shared: list[str]) -> dict[str, Array]:
    """Publishers spell a country's name in different ways, so it counts only where no code is."""
    labels = {name: values for name, values in file.labels.items() if name in shared}
    code, area = (next((n for n in shared if kind_of(n) == k), None) for k in ("code", "name"))
    if code and area:
        labels[area] = np.where(by_word(labels[code], words.label_text) == "", labels[area], "")
    return {name: labels[name] for name in shared}


def _repeated_on_both_sides(matched: Match) -> Array:
    left, right = pd.Series(matched.left), pd.Series(matched.right)
    return np.asarray(left.duplicated() & left.isin(right[right.duplicated()]))


def _warn_of_unpaired(file: EntryFile, rows: Array, other: EntryFile) -> None:
    alone = np.setdiff1d(np.arange(len(file.frame)), rows)
    if len(alone) == 1:
        warn(
            "1 of the {total:,} rows of {file} has no partner in the other file, and was left "
            "out. It is {row}.",
            total=len(file.frame),
            file=file.name,
            row=name_row(file.frame, alone[0]),
        )
    elif len(alone):
        warn(
            "{count:,} of the {total:,} rows of {file} have no partner in the other file, and "
            "were left out. The first is {row}.",
            count=len(alone),
            total=len(file.frame),
            file=file.name,
            row=name_row(file.frame, alone[0]),
        )
    if len(np.unique(rows)) < len(rows):
        warn(
            "a row of {file} is used for several rows that differ by {labels}.",
            file=file.name,
            labels=some_of(name for name in labels_of(other.frame) if name not in file.frame),
        )
