"""The one owner of when two labels, or the names of two labels, are the same.

A label has a *spelling*, which leaves out only what no reader can see, and a *key*, which also
leaves out case, accents, and the punctuation of a name. Labels match by their keys. But where one
set of rows holds two spellings of a key, as it may for the towns Ipirá and Ipira, those match by
their spellings.
"""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from modeltables.table.arrays import Array
from modeltables.table.labels import distinct

# The names that publishers give to each kind of label. Where a file has several for time, the
# earlier one dates its tables.
_TIME_NAMES = (
    *("years?", "ani?o", "period[oe]?", "time", "midperiod", "year1", "year2", "date", "fecha"),
    *("time ?period( time period)?", "annee", "anno", "jahr", "timedim", "dim time"),
    "year (code|id)",
    "ref(erence)? date|date ref",
    "\u0433\u043e\u0434",  # the last is Russian
)
_KINDS = {
    "time": "|".join(_TIME_NAMES),
    "code": r"ref area( .*)?|(country |area )?code|iso ?3( ?code| alpha code)?|iso code|geo"
    r"|spatialdim(valuecode)?",
    "name": r"(country|location|area)( ?name)?|entity|geographic area|pais|geo name short",
}
# A label such as 5q0_se holds the error of an entry, and does not say whose table it is.
ERROR_LABEL = re.compile(r"(\d+q\d+|e\d+)_(se|low|high)", re.IGNORECASE)
# A lookup starts sooner if `re` compiles these only when they are used.
_INVISIBLE = "[\u00ad\u200b\u200e\u200f\u2060\ufeff]"
# Only on Latin and Greek letters. In other scripts a mark often makes another letter.
_ACCENTS = "(?<=[a-z\u03b1-\u03c9])[\u0300-\u036f]+"
_PUNCTUATION = r"[.,;:'`\u00b4\u2018\u2019\"()/_\u2010-\u2015-]"
_DATE = r"([0-9]{4})-[0-9]{2}-[0-9]{2}"
_WHOLE_NUMBER = re.compile(r"(-?)0*([0-9]+)(?:\.0+)?")
_DECIMAL_YEAR = r"([0-9]+)[.,]([0-9]*?)0*"


def spelling(label: object) -> str:
    """A label as text, with plain spaces and each accent stored in one way.

    >>> spelling("San\\u00a0José ") == spelling("San Jose\\u0301"), spelling(2020.0)
    (True, '2020')
    """
    if label is None or type(label).__name__ == "NAType" or label != label:
        return ""
    if isinstance(label, float) and label.is_integer():
        return str(int(label))
    text = str(label).removesuffix(" 00:00:00")
    if not text.isascii():
        text = unicodedata.normalize("NFC", re.sub(_INVISIBLE, "", text))
    return " ".join(text.split())


def key(label: object, kind: str | None = None) -> str:
    """What two labels share if they are the same. Only whole numbers, and years, count as numbers.

    >>> key("MÉXICO") == key("Mexico"), key("03") == key(3), key("1.10") == key(1.1)
    (True, True, False)
    """
    text = spelling(label).casefold()
    if kind == "time" and (year := re.fullmatch(_DECIMAL_YEAR, text)):
        text = f"{year[1]}.{year[2] or 0}"
    if number := _WHOLE_NUMBER.fullmatch(text):
        return number[1] + number[2]
    if not text.isascii():
        text = re.sub(_ACCENTS, "", unicodedata.normalize("NFD", text))
    if kind in ("code", "time") or not any(map(str.isalpha, text)):
        return text
    return " ".join(re.sub(_PUNCTUATION, " ", text).split())


@lru_cache(maxsize=8192, typed=True)
def name_key(name: object) -> str:
    """The key of a label's name, in which punctuation only parts the words."""
    letters = (c if unicodedata.category(c)[0] in "LMN" else " " for c in key(name))
    return " ".join("".join(letters).split()) or key(name)


@lru_cache(maxsize=8192, typed=True)
def kind_of(name: object) -> str | None:
    """Whether a label of this name is a "time", or the "code" or the "name" of an area."""
    return next((kind for kind, form in _KINDS.items() if re.fullmatch(form, name_key(name))), None)


def is_time(name: object) -> bool:
    return kind_of(name) == "time"


def time_labels(names: Iterable[str]) -> list[str]:
    """Those of the names that date a table, the most telling first."""

    def rank(name: str) -> int:
        return [bool(re.fullmatch(form, name_key(name))) for form in _TIME_NAMES].index(True)

    return sorted(filter(is_time, names), key=rank)


def label_named(wanted: str, names: Iterable[str], by_kind: bool = True) -> str | None:
    """The one of `names` that a user means. Any word for time or area finds the file's own."""
    names = list(names)
    if wanted in names:
        return wanted
    same = [name for name in names if name_key(name) == name_key(wanted)]
    if by_kind and kind_of(wanted) is not None:
        same += [name for name in names if kind_of(name) == kind_of(wanted)]
    return next(iter(same), None)


def shared_names(left: Mapping[str, Any], right: Mapping[str, Any]) -> dict[str, str]:
    """For each label of `left` that `right` has too, its name there. Both give their values.

    Labels of one kind are shared under different names, but those of areas only if they have a
    value in common: an area may be a district in one file, and a country in the other.
    """
    shared = {name: name for name in left if name in right}
    for by_kind in (False, True):
        settled = {kind_of(name) for name in shared} if by_kind else set()
        for name in left:
            if name in shared or kind_of(name) in settled:
                continue
            free = [other for other in right if other not in shared.values()]
            if by_kind and not is_time(name):
                free = [other for other in free if _overlap(left[name], right[other], name, other)]
            if (other := label_named(name, free, by_kind)) is not None:
                shared[name] = other
                settled |= {kind_of(name)} if by_kind else set()
    return {name: shared[name] for name in left if name in shared}


def _overlap(left: Any, right: Any, left_name: str, right_name: str) -> bool:
    if kind_of(left_name) is None or kind_of(left_name) != kind_of(right_name):
        return False
    left_keys, right_keys = (set(map(key, _spellings(side)[0])) - {""} for side in (left, right))
    return not left_keys.isdisjoint(right_keys)


class Choice:
    """The labels that a user asked for. One that is spelled just so outranks any that is like it.

    >>> choice = Choice(["Ipira", "sao paulo"])
    >>> choice.among(["Ipirá", "Ipira", "São Paulo"]).tolist()
    [False, True, True]
    """

    def __init__(self, wanted: list[Any] | Array, kind: str | None = None) -> None:
        self._kind = kind
        self._spellings = set(_spellings(wanted)[0])
        self._not_met = set(self._spellings)

    def among(self, labels: Any) -> Array:
        """Which of the labels are chosen, as a flat mask. A file may be given a part at a time."""
        texts, positions = _spellings(labels)
        self._not_met -= set(texts)
        keys = {key(text, self._kind) for text in self._not_met}
        is_chosen = [text in self._spellings or key(text, self._kind) in keys for text in texts]
        return np.asarray(np.array(is_chosen, bool)[positions])

    def rivals(self, labels: Iterable[str]) -> list[str]:
        """The labels that would have been chosen, had not another been spelled as it was asked."""
        keys = {key(text, self._kind) for text in self._spellings - self._not_met}
        others = (label for label in labels if spelling(label) not in self._spellings)
        return [label for label in others if key(label, self._kind) in keys]


def alike(labels: Iterable[object]) -> list[list[str]]:
    """The labels that differ only by case, accents or punctuation, for a message."""
    groups: dict[str, list[str]] = {}
    for text in dict.fromkeys(map(spelling, labels)):
        groups.setdefault(name_key(text).replace(" ", ""), []).append(text)
    return [texts for texts in groups.values() if len(texts) > 1]


def numbered(columns: Sequence[Any], size: int) -> Array:
    """Number the rows of one set in order of appearance, alike where all is spelled alike."""
    numbers = np.zeros(size, np.int64)
    for column in columns:
        spellings, positions = _spellings(column)
        numbers = _combined(numbers, _codes(spellings)[positions])
    first = np.unique(numbers, return_index=True)[1]
    return np.asarray(np.argsort(np.argsort(first))[numbers])


class Match(NamedTuple):
    """Two sets of rows, numbered so that rows with the same labels have the same number."""

    left: Array
    right: Array
    collisions: list[tuple[str, ...]]  # spellings that share a key, but were kept apart

    @property
    def partners(self) -> Array:
        """For each row on the left, the first row on the right with its labels, or -1."""
        first = np.full(max(self.left.max(initial=0), self.right.max(initial=0)) + 1, -1)
        numbers, rows = np.unique(self.right, return_index=True)
        first[numbers] = rows
        return np.asarray(first[self.left])

    @property
    def left_over(self) -> tuple[Array, Array]:
        """The rows of each side that have no partner."""
        return (
            np.flatnonzero(~np.isin(self.left, self.right)),
            np.flatnonzero(~np.isin(self.right, self.left)),
        )

    @property
    def is_ambiguous(self) -> bool:
        """Whether several rows on the right have the same labels."""
        return len(np.unique(self.right)) < len(self.right)


def match(left: Mapping[str, Any], right: Mapping[str, Any]) -> Match:
    """Match two sets of rows. Each maps names to columns, one or more, in the same order.

    >>> match({"area": ["b", "A", "c"]}, {"Area": ["a", "b"]}).partners.tolist()
    [1, 0, -1]
    """
    size = np.size(next(iter(left.values())))
    columns = [
        _Column.of(kind_of(name), left[name], right[other])
        for name, other in zip(left, right, strict=True)
    ]
    by_key = np.zeros(len(columns[0].keys), np.int64)
    for column in columns:
        by_key = _combined(by_key, column.keys)
    numbers, collisions = by_key, []
    for column in columns:
        if (apart := column.colliding(by_key, size)).any():
            numbers = _combined(numbers, np.where(apart, column.spellings + 1, 0))
            collisions += column.collisions(apart)
    return Match(numbers[:size], numbers[size:], collisions)


class _Column(NamedTuple):
    """One label of two sets of rows, the left above the right."""

    texts: list[str]
    spellings: Array  # for each row, a position in `texts`
    keys: Array

    @staticmethod
    def of(kind: str | None, left: Any, right: Any) -> "_Column":
        (left_texts, left_rows), (right_texts, right_rows) = _spellings(left), _spellings(right)
        rows = np.concatenate([left_rows, right_rows + len(left_texts)])
        spellings = _codes(left_texts + right_texts)[rows]
        texts = list(dict.fromkeys(left_texts + right_texts))
        keys = [key(text, kind) for text in texts]
        if kind == "time" and (_are_years(left_texts) or _are_years(right_texts)):
            keys = [re.sub(_DATE, r"\1", text) for text in keys]  # a day is matched with its year
        return _Column(texts, spellings, _codes(keys)[spellings])

    def colliding(self, by_key: Array, size: int) -> Array:
        """The rows whose keys stand for several spellings of this label on one side."""
        if len(self.texts) == self.keys.max(initial=-1) + 1:
            return np.zeros(len(by_key), bool)
        groups = []
        for side in (slice(size), slice(size, None)):
            pairs = np.unique([by_key[side], self.spellings[side]], axis=1)
            groups.append(pairs[0, 1:][np.diff(pairs[0]) == 0])
        return np.isin(by_key, np.concatenate(groups))

    def collisions(self, rows: Array) -> list[tuple[str, ...]]:
        by_key: dict[int, list[str]] = {}
        for code, position in np.unique([self.keys[rows], self.spellings[rows]], axis=1).T:
            by_key.setdefault(code, []).append(self.texts[position])
        return [tuple(texts) for texts in by_key.values()]


def _are_years(texts: list[str]) -> bool:
    return all(text.isdigit() for text in texts)


def _spellings(labels: Any) -> tuple[list[str], Array]:
    """The spelling of each distinct label, and for each row its position among them."""
    labels = np.array(labels, object) if isinstance(labels, list) else np.ravel(labels)
    if labels.dtype.kind == "M":
        labels = np.char.replace(np.datetime_as_string(labels, unit="auto"), "NaT", "")
    elif labels.dtype == np.float32:  # by its digits, so that 0.1 is not 0.10000000149
        labels = labels.astype(str).astype(float)
    values, positions = distinct(labels)
    return list(map(spelling, values)), positions


def _codes(texts: Iterable[str]) -> Array:
    known: dict[str, int] = {}
    return np.array([known.setdefault(text, len(known)) for text in texts], np.int64)


def _combined(numbers: Array, codes: Array) -> Array:
    """Numbers from 0 that tell apart all the rows that either of these does."""
    pairs = numbers * (codes.max(initial=0) + 1) + codes
    return np.asarray(np.unique(pairs, return_inverse=True)[1])
