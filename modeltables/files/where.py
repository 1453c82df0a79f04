"""The choice of a file's rows by their labels."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from modeltables._errors import ModelTablesError, warn
from modeltables._messages import Message
from modeltables.files.vocabulary import words
from modeltables.table import identity
from modeltables.table.arrays import Array
from modeltables.table.labels import some_of
from modeltables.table.periods import period_of


class NoRows(ModelTablesError):
    """The options choose no row of a sheet, though they may of another."""


class Where:
    """Conditions on labels. A range of years is met by the periods whose middle is in it.

    If it is `lenient`, a condition on a label that the file lacks is met by every row.
    """

    def __init__(
        self, conditions: Mapping[str, Any], labels: list[str], lenient: bool = False
    ) -> None:
        self._lenient = lenient
        self.wanted: dict[str, list[Any]] = {}
        self._choices: dict[str, identity.Choice] = {}
        self._kept: dict[str, dict[str, bool]] = {}  # for each label met, whether it was kept
        self._pending, self._labels = dict(conditions), labels
        self.resolve([], final=False)

    def resolve(self, more: list[str], *, final: bool = True) -> None:
        """Find each condition's label. That of the blocks' titles is known only at the end."""
        labels = [*self._labels, *more]
        for name, values in list(self._pending.items()):
            if label := label_named(name, labels):
                wanted = self.wanted.setdefault(label, [])  # two names may find one label
                wanted += list(values) if _several(values) else [values]
                single = [value for value in wanted if not isinstance(value, range)]
                self._choices[label] = identity.Choice(single, identity.kind_of(label))
                self._kept[label] = {}
                del self._pending[name]
            elif not self._lenient and (final or not (identity.is_time(name) or name == "title")):
                raise ModelTablesError(
                    "it has no label {name} to choose by. It has: {labels}.",
                    argument="where",
                    name=name,
                    labels=some_of([*labels, "sex"]),
                )

    def keeps(self, name: str, cells: Iterable[object]) -> list[bool]:
        """Which of some distinct cells meet the condition on their label, if there is one."""
        labels = list(map(words.label_text, cells))
        if name not in self.wanted:
            return [True] * len(labels)
        kept = self._choices[name].among(labels).tolist()
        for years in (value for value in self.wanted[name] if isinstance(value, range)):
            kept = [was or _within(label, years) for was, label in zip(kept, labels, strict=True)]
        for label, is_kept in zip(labels, kept, strict=True):
            self._kept[name][label] = is_kept or self._kept[name].get(label, False)
        return list(kept)

    def rows(self, labels: Mapping[str, Array], size: int) -> Array:
        """Which rows meet the conditions on these columns.

        A label that is spelled just as it was asked for may come late in a file. So ask again,
        at the end, of the rows that were kept.
        """
        keep = np.ones(size, bool)
        for name in labels.keys() & self.wanted:
            positions, cells = pd.factorize(labels[name], use_na_sentinel=False)
            keep &= np.array(self.keeps(name, cells), bool)[positions]
        return keep

    def rivals(self) -> list[str]:
        """The labels that were left out, though only case or accents tell them from one chosen."""
        each = (self._choices[name].rivals(seen) for name, seen in self._kept.items())
        return [label for labels in each for label in labels]

    def narrowed(self) -> list[str]:
        """The labels of which some values were left out."""
        return [name for name, seen in self._kept.items() if not all(seen.values())]

    def warn_of_near_spellings(self) -> None:
        """For rows that were passed on as they were read, and cannot be asked of again."""
        for name, seen in self._kept.items():
            labels = [label for label, is_kept in seen.items() if is_kept]
            for label, is_kept in zip(labels, self.keeps(name, labels), strict=True):
                if not is_kept:
                    warn(
                        'rows with {name} "{label}" were kept too, because it differs from the '
                        "label that you chose only by case or accents.",
                        name=name,
                        label=label,
                    )

    def why_none(self) -> Message:
        for name, seen in self._kept.items():
            if seen and not any(seen.values()):
                return Message(
                    "no row has {name}={wanted}. There are: {labels}.",
                    argument="where",
                    name=name,
                    wanted=some_of(map(_shown, self.wanted[name])),
                    labels=some_of(seen),
                )
        if self.wanted:
            return Message("no row meets all the conditions.")
        return Message("no row holds an age.")


def label_named(name: str, labels: list[str]) -> str | None:
    """The label that a condition is on. Any word for sex finds the sex."""
    if name not in labels and words.role_of(name) == "sex":
        return "sex"
    return identity.label_named(name, labels)


def _within(label: str, years: range) -> bool:
    period = period_of(label.rstrip("+-"))  # the Human Mortality Database marks a new border 1959+
    if period is None or not years:
        return False
    middle = sum(period) / 2
    return years[0] <= middle <= years[-1] and (years.step == 1 or middle in years)


def _shown(wanted: object) -> object:
    return f"{wanted.start}..{wanted.stop - 1}" if isinstance(wanted, range) else wanted


def _several(values: object) -> bool:
    return isinstance(values, Iterable) and not isinstance(values, str | range)
