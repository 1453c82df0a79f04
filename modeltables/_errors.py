"""What the package raises and warns of, and the commonest checks of arguments."""

import errno
import inspect
import warnings
from collections.abc import Collection, Iterable
from importlib import import_module
from types import ModuleType
from typing import Any

from modeltables._messages import Message, about
from modeltables._notes import take_note


class _WithMessage(Exception):
    """It takes a `Message`, or the arguments of one. Its text is the wording for Python."""

    def __init__(self, text: object = "", /, *details: object, **parts: Any) -> None:
        self.message = text if isinstance(text, Message) else Message(str(text), **parts)
        super().__init__(str(self.message), *details)


class ModelTablesError(_WithMessage, ValueError):
    """Any refusal. The message names the cause and the way out."""


class OutsideGridError(ModelTablesError):
    """No pattern of the model has the entries asked for."""


class RowError(ModelTablesError):
    """A fault in one table of a batch, located so that a reader can name the file's line."""

    def __init__(
        self, whose: str, fault: Message, row: int = 0, group: int = 0, column: str = ""
    ) -> None:
        super().__init__(about(whose, fault))
        self.whose, self.fault = whose, fault
        self.row, self.group, self.column = row, group, column

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.whose, self.fault, self.row, self.group, self.column)


class ModelTablesWarning(_WithMessage, UserWarning):
    """The result stands, but rests on a choice that the user should know of."""


class ExtrapolationWarning(ModelTablesWarning):
    """Entries lie beyond the observed patterns behind the model."""


def warn(
    text: str | Message, category: type[ModelTablesWarning] = ModelTablesWarning, /, **parts: Any
) -> None:
    """Warn at the first caller outside the package. The arguments are those of `Message`."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_back and frame.f_globals.get("__name__", "").startswith("modeltables."):
        frame, level = frame.f_back, level + 1
    warning = category(text, **parts)
    take_note(warning.message)
    warnings.warn(warning, stacklevel=level)


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    """Refuse a value of the argument `name` that is not one of the choices."""
    if not isinstance(value, str) or value not in choices:
        raise ModelTablesError(
            "unknown {name} {value!r}. Choose from {choices}.",
            argument=name,
            name=name,
            value=value,
            choices=", ".join(choices),
        )


def listed(value: Any) -> list[Any]:
    """An argument that may be one thing, several, or None for none."""
    if value is None:
        return []
    several = isinstance(value, Iterable) and not isinstance(value, str)
    return list(value) if several else [value]


def import_extra(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return import_module(module)
    except ImportError as error:
        raise ModelTablesError(
            "this needs {package}, from the extra modeltables[{extra}]. "
            "Install it with: pip install {package}",
            package=module.partition(".")[0],
            extra=extra,
        ) from error


# Python gives the operating system's reasons only in English.
_REASONS = {
    errno.ENOENT: Message("No such file or directory"),
    errno.EACCES: Message("Permission denied"),
    errno.EISDIR: Message("Is a directory"),
    errno.ENOTDIR: Message("Not a directory"),
    errno.ENOSPC: Message("No space left on device"),
}


def reason_of(error: OSError) -> Message | str:
    """Why a file could not be read or written. The usual reasons can be translated."""
    return _REASONS.get(error.errno or 0) or error.strerror or str(error)
