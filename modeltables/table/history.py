"""How a result was made in Python: the calls that led to it, each with its notes.

The history belongs to the public result, and not to its `Tables`. So a result that an inner part
makes has none, and never inherits one that is no longer true.
"""

import os
import weakref
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property, wraps
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple, ParamSpec, TypeVar

import numpy as np

from modeltables._catalogues import ENGLISH, speaking
from modeltables._messages import Message
from modeltables._notes import NOTES, InputFile, ModelUse, Note, taking_notes
from modeltables.table.arrays import Array
from modeltables.table.tables import Tables

P = ParamSpec("P")
T = TypeVar("T")

INDEX, JOIN = "[]", "mt.LifeTable.concat"
# This is not a call. Its arguments are the step that gave some data, and a small copy of them.
DATA = "<>"
_PLAIN = frozenset({type(None), bool, int, float, np.float64, str, range, slice, type(...)})
_MOST_ITEMS = 32  # a longer list or array is only described
_MOST_FILES = 1000  # a longer list holds data, and is not searched for paths
_MOST_LEVELS = 2  # of lists within lists
_MOST_DEPTH = 40  # a loop could otherwise make a history too deep to pickle
_LONGEST_WARNING = 100_000
# Each table of their result comes from the one table at its position.
_TABLE_BY_TABLE = {".single_years", ".abridged", ".with_open_age", ".with_labels", ".select", INDEX}


class Described(str):
    """Words that stand for an argument which is not kept."""


class Sources(NamedTuple):
    """For each table that remains of a join: the argument that it came from, and its row there."""

    part: Array
    row: Array


class Step:
    """One call. An argument that has a history is held as its own last step.

    `call` is the name of a function, or a dot and the name of a method. It is empty for a step that
    stands for many. The warnings among the notes are English text, which holds on to nothing.
    """

    __slots__ = ("arguments", "call", "depth", "keywords", "notes", "sources")

    def __init__(
        self,
        call: str,
        arguments: list[Any],
        keywords: Mapping[str, Any],
        notes: Sequence[ModelUse | InputFile | str] = (),
        depth: int = 0,
        sources: Sources | None = None,
    ) -> None:
        self.call, self.arguments, self.keywords = call, arguments, keywords
        self.notes, self.depth, self.sources = notes, depth, sources

    def __reduce__(self) -> tuple[Any, ...]:
        return Step, (
            self.call,
            self.arguments,
            self.keywords,
            self.notes,
            self.depth,
            self.sources,
        )

    def earlier(self) -> list["Step"]:
        return [v for v in (*self.arguments, *self.keywords.values()) if isinstance(v, Step)]


class HasHistory:
    """A public result, whose last step `recorded` sets."""

    __slots__ = ("_last_step",)
    _last_step: Step | None


class KnownByName:
    """An argument that is too large to keep, such as a model. It has a `name`."""

    @cached_property
    def _described(self: Any) -> Described:
        return Described(f'{type(self).__name__} "{self.name}"')


def last_step(result: object) -> Step | None:
    return getattr(result, "_last_step", None) if isinstance(result, HasHistory) else None


def with_step(result: T, step: Step | None) -> T:
    """Give a new result its history."""
    object.__setattr__(result, "_last_step", step)  # its class may be frozen
    return result


def recorded(function: Callable[P, T]) -> Callable[P, T]:
    """Make each call the last step of its result, or of its result's `table`."""
    call = _public_name(function)

    @wraps(function)
    def recording(*arguments: P.args, **keywords: P.kwargs) -> T:
        # This is `taking_notes` written out, as a single lookup must stay quick.
        notes: list[Note] = []
        token = NOTES.set(notes)
        try:
            result = function(*arguments, **keywords)
        finally:
            NOTES.reset(token)
            if (outer_notes := NOTES.get()) is not None:
                outer_notes += notes
        holder = result if isinstance(result, HasHistory) else result.table  # type: ignore[attr-defined]
        object.__setattr__(holder, "_last_step", step_of(call, arguments, keywords, notes))
        return result

    return recording


# The step that gave each array or data frame, by its id, for as long as it lives.
_STEP_OF_DATA: dict[int, Step] = {}


def recorded_data(function: Callable[P, T]) -> Callable[P, T]:
    """Like `recorded`, for a data frame or a dict of arrays, which stay just as they are.

    A call that is given the same frame or array, and not a copy, has this step in its history.
    """
    call = _public_name(function)

    @wraps(function)
    def recording(*arguments: P.args, **keywords: P.kwargs) -> T:
        with taking_notes() as notes:
            result = function(*arguments, **keywords)
        step = step_of(call, arguments, keywords, notes)
        data: list[object] = [result]
        if isinstance(result, dict):
            data = [value for value in result.values() if isinstance(value, np.ndarray)]
        for value in data:
            _STEP_OF_DATA[id(value)] = step
            weakref.finalize(value, _STEP_OF_DATA.pop, id(value), None)
        return result

    return recording


def _public_name(function: Callable[..., Any]) -> str:
    if function.__code__.co_varnames[:1] == ("self",):
        return f".{function.__name__}"
    part = function.__module__.split(".")[1]
    prefix = f"mt.{part}" if part in ("projection", "curves", "indirect") else "mt"
    return f"{prefix}.{function.__qualname__}"


def step_of(
    call: str, arguments: Sequence[Any], keywords: Mapping[str, Any], notes: Sequence[Any] = ()
) -> Step:
    """The record of a call. It holds nothing that is large, or that the caller can change."""
    if notes and (len(notes) > 1 or type(notes[0]) is not ModelUse):
        paths = _paths_among([*arguments, *keywords.values()])
        notes = list(dict.fromkeys(_lasting(note, paths) for note in notes))
    step = Step(call, [], keywords, notes)
    for value in arguments:
        step.arguments.append(value if type(value) in _PLAIN else _held_by(step, value))
    for value in keywords.values():
        if type(value) not in _PLAIN:
            step.keywords = {name: _held_by(step, value) for name, value in keywords.items()}
            break
    return step


def _paths_among(values: Sequence[Any]) -> list[os.PathLike[str]]:
    """Entries may be read from a list of files."""
    lists = (v for v in values if isinstance(v, list | tuple) and len(v) <= _MOST_FILES)
    return [value for value in chain(values, *lists) if isinstance(value, os.PathLike)]


def _held_by(step: Step, value: Any) -> Any:
    # The first two tests are all that a single lookup needs.
    if type(value) is dict and len(value) <= _MOST_ITEMS:
        for key, item in value.items():
            if type(key) is not str or type(item) not in _PLAIN:
                return _small_copy(value)
        return value.copy()
    if isinstance(value, KnownByName):
        return value._described
    earlier = last_step(value)
    if (origin := _STEP_OF_DATA.get(id(value))) is not None:
        earlier = Step(DATA, [origin, _small_copy(value)], {}, depth=origin.depth + 1)
    if earlier is None:
        return _small_copy(value)
    if earlier.depth >= _MOST_DEPTH:
        earlier = in_one(in_order(earlier))
    step.depth = max(step.depth, earlier.depth + 1)
    return earlier


def _small_copy(value: Any, level: int = 0) -> Any:
    if type(value) in _PLAIN:
        return value
    if isinstance(value, dict | list | tuple):
        if len(value) > _MOST_ITEMS or level > _MOST_LEVELS:
            return Described(f"{type(value).__name__} of {len(value):,} items")
        if isinstance(value, dict):
            return {str(key): _small_copy(item, level + 1) for key, item in value.items()}
        items = [_small_copy(item, level + 1) for item in value]
        return tuple(items) if isinstance(value, tuple) else items
    is_array = isinstance(value, np.ndarray | np.generic)
    if is_array and value.size <= _MOST_ITEMS and value.dtype.type is not np.longdouble:
        return _small_copy(value.tolist(), level)
    if isinstance(value, os.PathLike):
        return _short_name(value)
    if isinstance(value, str):
        return str(value)
    if isinstance(value, Mapping):
        return _small_copy(dict(value), level)
    return Described(_description(value))


def _description(value: Any) -> str:
    kind = type(value).__name__
    if isinstance(value, HasHistory):
        return f"{kind} of unknown origin"
    if not hasattr(value, "shape"):
        return kind
    if not hasattr(type(value), "columns"):
        return f"{kind} of shape {tuple(value.shape)}"
    names = [*map(str, value.columns[:_MOST_ITEMS])]
    if len(value.columns) > _MOST_ITEMS:
        names.append("...")
    return f"{kind} of shape {tuple(value.shape)} with columns {', '.join(names)}"


def _short_name(path: os.PathLike[str]) -> str:
    """A program may have found a full path by itself, and it tells who uses the computer."""
    return Path(path).name if Path(path).is_absolute() else str(path)


def _lasting(note: Note, paths: Sequence[os.PathLike[str]]) -> ModelUse | InputFile | str:
    if isinstance(note, ModelUse):
        return note
    with speaking(ENGLISH):
        text = str(note) if isinstance(note, Message) else note.name
    for path in paths:
        text = text.replace(str(path), _short_name(path))
    if isinstance(note, InputFile):
        return InputFile(text)
    if len(text) > _LONGEST_WARNING:
        return f"{text[:_LONGEST_WARNING]}\n[{len(text) - _LONGEST_WARNING:,} more characters]"
    return text


def in_order(last: Step) -> list[Step]:
    """Every step once, each after those that it rests on."""
    steps: dict[Step, None] = {}

    def add(step: Step) -> None:
        if step not in steps:
            for earlier in step.earlier():
                add(earlier)
            steps[step] = None

    add(last)
    return list(steps)


def in_one(steps: Iterable[Step]) -> Step:
    """A step that stands for many. It has all their notes, and none of their calls."""
    return Step("", [], {}, list(dict.fromkeys(note for step in steps for note in step.notes)))


def step_of_join(parts: Sequence[object], sizes: Sequence[int]) -> Step:
    step = step_of(JOIN, parts, {})
    part = np.repeat(np.arange(len(sizes), dtype=np.int32), sizes)
    starts = np.cumsum(sizes) - sizes
    step.sources = Sources(part, (np.arange(len(part)) - starts[part]).astype(np.int32))
    return step


def step_of_choice(step: Step, rows: Array, chosen: Tables) -> Step:
    """A step that chose the tables at these flat positions, without what only the others needed."""
    countries = None
    if "country_found" in chosen.details and len(chosen.words.get("country_found", "many")) > 1:
        countries = _countries_of(chosen)
    narrowed: Step = _narrowed(step, np.ravel(rows), countries)
    return narrowed


def _countries_of(tables: Tables) -> set[str]:
    distinct = np.unique(tables.details["country_found"]).tolist()
    names = tables.words.get("country_found")
    return set(distinct) if names is None else {names[position] for position in distinct}


def _narrowed(step: Any, rows: Array, countries: set[str] | None) -> Any:
    if not isinstance(step, Step):
        return step
    arguments, notes, sources = step.arguments, step.notes, step.sources
    if sources is not None:
        kept, part = np.unique(sources.part[rows], return_inverse=True)
        row = np.zeros(len(rows), np.int32)
        groups = np.split(np.argsort(part, kind="stable"), np.cumsum(np.bincount(part))[:-1])
        is_whole = len(kept) == len(arguments)
        remaining = []
        for number, positions in zip(kept.tolist(), groups, strict=False):
            rows_of_part = sources.row[rows[positions]]
            remaining.append(_narrowed(arguments[number], rows_of_part, countries))
            row[positions] = np.arange(len(positions))
        arguments = remaining if is_whole else [*remaining, Described("tables that were left out")]
        sources = Sources(part.astype(np.int32), row)
    elif step.call in _TABLE_BY_TABLE:
        first = _narrowed(arguments[0], rows, countries)
        if first is arguments[0]:
            return step
        arguments = [first, *arguments[1:]]
    elif countries is None or not step.call:
        return step
    else:
        notes = _of_countries(notes, countries)
        if notes == list(step.notes):
            return step
    return Step(step.call, arguments, step.keywords, notes, step.depth, sources)


def _of_countries(
    notes: Sequence[ModelUse | InputFile | str], countries: set[str]
) -> list[ModelUse | InputFile | str]:
    kept: list[ModelUse | InputFile | str] = []
    for note in notes:
        if not isinstance(note, ModelUse) or not note.countries:
            kept.append(note)
        elif remaining := tuple(name for name in note.countries if name in countries):
            kept.append(note._replace(countries=remaining))
    return kept
