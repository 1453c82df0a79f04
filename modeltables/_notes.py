"""Notes of what a piece of work rests on: its models, its files and its warnings.

The library takes them as it works, for whoever has asked. A workbook shows them on its last sheet.
"""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

from modeltables._messages import Message


class ModelUse(NamedTuple):
    name: str
    citation: str
    method: str = ""
    countries: tuple[str, ...] = ()


class InputFile(NamedTuple):
    name: str  # as messages show it


Note = ModelUse | InputFile | Message  # a message is a warning

# Each thread has its own, so that no one gets the notes of another's work.
NOTES: ContextVar[list[Note] | None] = ContextVar("notes", default=None)


def take_note(note: Note) -> None:
    notes = NOTES.get()
    if notes is not None:
        notes.append(note)


@contextmanager
def taking_notes() -> Iterator[list[Note]]:
    """A list that grows while the block runs. Any block around this one gets the notes too.

    >>> import modeltables as mt
    >>> with taking_notes() as notes:
    ...     table = mt.lookup({"e0": 70}, sex="male", country="Peru", year=2000)
    >>> notes[0].name, notes[0].countries
    ('latin-america', ('Peru',))
    """
    notes: list[Note] = []
    token = NOTES.set(notes)
    try:
        yield notes
    finally:
        NOTES.reset(token)
        for note in notes:
            take_note(note)


@contextmanager
def silenced(category: type[Warning] = Warning) -> Iterator[None]:
    """For a trial or a side result: the user gets no warning of it, and no note is taken."""
    token = NOTES.set(None)
    try:
        with warnings.catch_warnings(action="ignore", category=category):
            yield
    finally:
        NOTES.reset(token)
