"""Names that serve both in data, where they never change, and in messages, where they do."""

from collections.abc import Iterable
from typing import Any

from modeltables._catalogues import ENGLISH, speaking
from modeltables._messages import Message, in_turn


def in_english(text: object) -> str:
    """A message as it goes into a frame or a file."""
    with speaking(ENGLISH):
        return str(text)


class Name(str):
    """An English text, fit for a key or a cell. As a value of a message it is translated.

    >>> name = Name(Message("column {number}", number=3))
    >>> name == "column 3", Message("{name} is empty.", name=name).values["name"]
    (True, <Message: column 3>)
    """

    message: Message

    def __new__(cls, message: Message) -> "Name":
        name = super().__new__(cls, in_english(message))
        name.message = message
        return name

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.message,)


_SEXES = {"male": Message("male"), "female": Message("female"), "both": Message("both")}
_COUNTS = {"deaths": Message("deaths"), "exposure": Message("exposure")}


def sex_name(sex: str) -> str:
    """A sex as a word of a message. One that the user must type is passed as it is instead."""
    return Name(_SEXES[sex]) if sex in _SEXES else sex


def measure_name(measure: str) -> str:
    """A column of values as a word of a message. A symbol such as qx is not translated."""
    return Name(_COUNTS[measure]) if measure in _COUNTS else measure


def label_name(label: str) -> Name:
    """A label among the other arguments of a function, which may have the same name."""
    return Name(Message("label {label}", label=label))


def joined(parts: Iterable[object], separator: str = ", ") -> Name:
    """Like `str.join`, but any `Name` among the parts can still be translated."""
    return Name(in_turn(parts, separator))


def row_name(labels: Iterable[tuple[object, object]]) -> Name:
    """The values of some pairs of label and value, without the blank ones: 'Colima, 1960, male'."""
    words = (sex_name(str(value)) if label == "sex" else str(value) for label, value in labels)
    return joined(filter(None, words))
