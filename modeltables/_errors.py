"""What the package raises and warns of, and the commonest checks of arguments."""

import inspect
import warnings
from collections.abc import Collection, Iterable
from importlib import import_module
from types import ModuleType
from typing import Any


class ModelTablesError(ValueError):
    """Any refusal. The message names the cause and the way out."""


class OutsideGridError(ModelTablesError):
    """No pattern of the model has the entries asked for."""


class RowError(ModelTablesError):
    """A fault in one table of a batch, located so that a reader can name the file's line."""

    def __init__(
        self, whose: str, fault: str = "", row: int = 0, group: int = 0, column: str = ""
    ) -> None:
        super().__init__(f"{whose}: {fault}" if fault else whose)
        self.fault, self.row, self.group, self.column = fault, row, group, column


class ModelTablesWarning(UserWarning):
    """The result stands, but rests on a choice that the user should know of."""


class ExtrapolationWarning(ModelTablesWarning):
    """Entries lie beyond the observed patterns behind the model."""


def warn(message: str, category: type[Warning] = ModelTablesWarning) -> None:
    """Warn at the first caller outside the package."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_back and frame.f_globals.get("__name__", "").startswith("modeltables."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    """Refuse a value that is not one of the choices."""
    if not isinstance(value, str) or value not in choices:
        raise ModelTablesError(f"unknown {name} {value!r}. Choose from {', '.join(choices)}.")


def listed(value: Any) -> list[Any]:
    """An argument that may be one thing, several, or None for none."""
    several = isinstance(value, Iterable) and not isinstance(value, str)
    return list(value) if several else [] if value is None else [value]


def import_extra(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise ModelTablesError(
            f"this needs {package}, from the extra modeltables[{extra}]. "
            f"Install it with: pip install {package}"
        ) from error
