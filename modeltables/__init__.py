"""Model life tables: a whole life table from one or two summary measures of mortality."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from modeltables._errors import (
    ExtrapolationWarning,
    ModelTablesError,
    ModelTablesWarning,
    OutsideGridError,
)
from modeltables._version import __version__ as __version__
from modeltables.table.life_table import LifeTable

if _TYPE_CHECKING:
    from modeltables import curves, plots, projection, valuation
    from modeltables.files import read_tables, write_tables

__all__ = [
    "ExtrapolationWarning",
    "LifeTable",
    "ModelTablesError",
    "ModelTablesWarning",
    "OutsideGridError",
    "curves",
    "plots",
    "projection",
    "read_tables",
    "valuation",
    "write_tables",
]

# Loaded on first use, so that a lookup pays for neither pandas nor scipy.
_PARTS = ("curves", "plots", "projection", "valuation")
_HOMES = {"read_tables": "files", "write_tables": "files"}


def __getattr__(name: str) -> object:
    if name in _PARTS:
        return _import_module(f"modeltables.{name}")
    if name in _HOMES:
        return getattr(_import_module(f"modeltables.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'modeltables' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
