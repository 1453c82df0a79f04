"""Keys: the sex and the labels that tell the tables of a batch apart."""

import math
from collections.abc import Iterable, Mapping, Set
from typing import Any, NamedTuple

import numpy as np

from modeltables._errors import ModelTablesError, check_choice
from modeltables._messages import Message, Setting
from modeltables.table.arrays import Array, pick
from modeltables.table.identity import (
    ERROR_LABEL,
    Choice,
    is_time,
    kind_of,
    label_named,
    numbered,
    spelling,
)
from modeltables.table.labels import as_labels, some_of
from modeltables.table.names import Name, joined, sex_name

SEXES = ("male", "female", "both")
COLUMNS = ("mx", "qx", "ax", "lx", "dx", "Lx", "Tx", "ex", "Sx")


def sex_codes(sex: object, *, strict: bool = True) -> Array:
    """Positions in SEXES. An unknown sex is refused, or is -1 in an array if not `strict`."""
    if sex is None:
        raise ModelTablesError("sex is missing. Choose from {sexes}.", sexes=", ".join(SEXES))
    if isinstance(sex, str):
        check_choice("sex", sex, SEXES)
        return np.array(SEXES.index(sex), np.int8)
    names = as_labels(sex)
    names = names if names.dtype.kind in "OU" else names.astype(str)
    codes = np.full(names.shape, -1, np.int8)
    for code, name in enumerate(SEXES):
        codes[names == name] = code
    if (strict or not codes.ndim) and (codes < 0).any():
        check_choice("sex", str(names[codes < 0][0]), SEXES)
    return codes


def beside(labels: Mapping[str, Any], columns: Mapping[str, Any]) -> dict[str, Any]:
    """Labels, then columns. A label that has a column's name is kept, as NAME_label."""
    kept: dict[str, Any] = {}
    for name, values in labels.items():
        free = name
        while free in columns or (free != name and free in labels):
            free = f"{free}_label"
        kept[free] = values
    return {**kept, **columns}


class Keys(NamedTuple):
    batch: tuple[int, ...]
    sex: Array  # codes: one for all, or in the shape of the batch
    labels: Mapping[str, Array] = {}  # in the shape of the batch
    numbered: bool = False  # with no labels, show each table's position whatever their number

    @property
    def size(self) -> int:
        return math.prod(self.batch)

    @property
    def codes(self) -> Array:
        """The code of each table's sex, flat."""
        return np.broadcast_to(self.sex, self.batch).ravel()

    @property
    def sexes(self) -> Array:
        """The name of each table's sex, flat."""
        names = (*SEXES, "") if (self.sex < 0).any() else SEXES
        return np.asarray(np.array(names)[self.codes])

    def with_labels(self, labels: Mapping[str, Any] | None) -> "Keys":
        """The same keys with more labels, checked and copied."""
        checked = dict(self.labels)
        for name, values in ({} if labels is None else labels).items():
            if name in ("sex", "age", "n", *COLUMNS):
                raise ModelTablesError(
                    "a label cannot be named {name}, because the life table has a column of that "
                    "name. Rename it.",
                    remedy="If it is a column of a file that you do not need, use {ignore}.",
                    name=name,
                    ignore=Setting("roles", {name: "ignore"}),
                )
            array = as_labels(values)
            try:
                checked[name] = np.broadcast_to(array, self.batch)
            except ValueError:
                raise ModelTablesError(
                    "label {name} has shape {shape}, but the batch has shape {batch}.",
                    name=name,
                    shape=array.shape,
                    batch=self.batch,
                ) from None
        return Keys(self.batch, self.sex, checked, self.numbered)

    def only(self, names: Iterable[str]) -> "Keys":
        return Keys(self.batch, self.sex, {name: self.labels[name] for name in names})

    def timeless(self) -> "Keys":
        return self.only(name for name in self.labels if not is_time(name))

    def take(self, rows: Any) -> "Keys":
        """The keys at these positions of the flattened batch, in the shape of `rows`."""
        labels = {name: pick(np.atleast_1d(values), rows) for name, values in self.labels.items()}
        return Keys(np.shape(rows), pick(self.sex, rows), labels, self.numbered)

    def name(self, row: int) -> str:
        """One table of the flattened batch, for a message: 'Colima, 1960, male'."""
        names = (name for name in self.labels if not ERROR_LABEL.fullmatch(str(name)))
        words = [_shown(self.labels[name].flat[row]) for name in names]
        if not words and not self._told_apart_by_sex():
            words = [Name(Message("table {number}", number=row))]
        code = pick(self.sex, row)
        return joined([*words, sex_name(SEXES[code])] if code >= 0 else words)

    def columns(self) -> dict[str, Array]:
        """The labels and sex, flat. If they do not tell the tables apart, `table` does."""
        columns = {name: values.ravel() for name, values in self.labels.items()}
        if not columns and ((self.numbered and self.batch) or not self._told_apart_by_sex()):
            columns["table"] = np.arange(self.size)
        return {**columns, "sex": self.sexes}

    def groups(self) -> Array:
        """Number the tables so that those with the same keys have the same number."""
        return numbered([self.codes, *self.labels.values()], self.size)

    def select(self, wanted: Mapping[str, object]) -> Array:
        """The positions of the tables that have these labels or this sex."""
        known, keep = {**self.labels, "sex": self.sexes}, np.ones(self.size, bool)
        for asked, value in wanted.items():
            name = label_named(asked, known) or asked
            check_choice("label", name, known)
            labels = known[name].ravel()
            listing = list(value) if isinstance(value, Set) else value
            values = np.array(listing, labels.dtype if labels.dtype.kind == "M" else object).ravel()
            found = Choice(values, kind_of(name)).among(labels)
            if not (keep & found).any():
                raise ModelTablesError(
                    "no table has {name}={value}. There are: {others}.",
                    name=name,
                    value=value,
                    others=some_of(labels[keep]),
                )
            keep &= found
        return np.flatnonzero(keep)

    def _told_apart_by_sex(self) -> bool:
        return self.size <= len(SEXES) and len(set(self.codes.tolist())) == self.size


def _shown(label: object) -> str:
    """A year that came as a float, as all of R's numbers do, is still 2015."""
    return spelling(label) if isinstance(label, float) and label.is_integer() else str(label)
