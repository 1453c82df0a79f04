"""What the page must know of a task."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from modeltables._messages import Message
from modeltables.files.inspection import Inspection
from modeltables.web import choices, corrections
from modeltables.web.result import Result
from modeltables.web.store import Upload

MAIN = "file"


class Field(NamedTuple):
    """A field of the page, as a message names it."""

    id: str
    label: Message
    options: Mapping[str, Message | str] = {}  # the words that its list shows for each value


@dataclass(frozen=True)
class Slot:
    """A place for one file, with its own panel for correcting the reading."""

    name: str  # of the field that holds the file's key
    label: Message
    hint: Message
    kind: str | None  # as `inspect_file` takes it
    corrections: tuple[str, ...] = corrections.OF_COUNTS
    measure: str | None = None  # "deaths" or "exposure": what values are that no header names
    roles: Mapping[Any, Any] = field(default_factory=lambda: choices.ROLES)
    is_rare: bool = False  # then it is folded away until it holds a file
    # For a kind of file that `inspect_file` does not know. It gets the keywords of the reader.
    inspect: Callable[[Upload, dict[str, Any]], Inspection] | None = None

    @property
    def prefix(self) -> str:
        """What the names of its panel's fields start with."""
        return "" if self.name == MAIN else f"{self.name}."


class Example(NamedTuple):
    fields: Mapping[str, str]  # that of a slot has the name of a file in examples/
    credit: Message  # what the data are, and where they come from


@dataclass(frozen=True)
class Task:
    """Its own fields are in the template tasks/NAME.html."""

    name: str
    label: Message
    hint: Message
    slots: tuple[Slot, ...]  # only one that is named MAIN must hold a file
    run: Callable[..., Result]  # it takes the Form and the Files
    example: Example
    shared: tuple[str, ...] = corrections.SHARED_BY_COUNTS  # corrections for all its files
    # The fields for the library's settings, beyond those in `wording`. None says that it has none.
    fields: Mapping[str, Field | None] = field(default_factory=dict)
