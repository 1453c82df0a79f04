"""Model life tables: a whole life table from one or two summary measures of mortality."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from modeltables._errors import (
    ExtrapolationWarning,
    ModelTablesError,
    ModelTablesWarning,
    OutsideGridError,
)
from modeltables._language import follow_environment as _follow_environment
from modeltables._language import set_language
from modeltables._version import __version__ as __version__

if _TYPE_CHECKING:
    from modeltables import curves, indirect, plots, projection, valuation
    from modeltables._api import Model, build_model, compare, load_model, lookup, smooth
    from modeltables.builder.smooth import Smoothed
    from modeltables.files.answers.read import read_answers
    from modeltables.files.counts.intercensal import read_censuses
    from modeltables.files.counts.read import read_counts
    from modeltables.files.entries.read import read_entries
    from modeltables.files.tables.read import read_tables
    from modeltables.files.tidy import tidy
    from modeltables.files.writing.write import write_tables
    from modeltables.fitting.api import fit, fit_censuses
    from modeltables.fitting.completeness.api import completeness
    from modeltables.projection.stable import stable_population
    from modeltables.table.life_table import LifeTable

__all__ = [
    "ExtrapolationWarning",
    "LifeTable",
    "Model",
    "ModelTablesError",
    "ModelTablesWarning",
    "OutsideGridError",
    "Smoothed",
    "build_model",
    "compare",
    "completeness",
    "curves",
    "fit",
    "fit_censuses",
    "indirect",
    "load_model",
    "lookup",
    "plots",
    "projection",
    "read_answers",
    "read_censuses",
    "read_counts",
    "read_entries",
    "read_tables",
    "set_language",
    "smooth",
    "stable_population",
    "tidy",
    "valuation",
    "write_tables",
]

# Loaded on first use, so that a lookup pays for neither pandas nor scipy, and the command
# can pause the garbage collector before numpy is imported.
_PARTS = ("curves", "indirect", "plots", "projection", "valuation")
_HOMES = {
    **dict.fromkeys(("Model", "build_model", "compare", "load_model", "lookup", "smooth"), "_api"),
    "LifeTable": "table.life_table",
    "completeness": "fitting.completeness.api",
    "fit": "fitting.api",
    "fit_censuses": "fitting.api",
    "read_answers": "files.answers.read",
    "read_censuses": "files.counts.intercensal",
    "read_counts": "files.counts.read",
    "read_entries": "files.entries.read",
    "Smoothed": "builder.smooth",
    "read_tables": "files.tables.read",
    "stable_population": "projection.stable",
    "tidy": "files.tidy",
    "write_tables": "files.writing.write",
}

_follow_environment()


def __getattr__(name: str) -> object:
    if name in _PARTS:
        return _import_module(f"modeltables.{name}")
    if name in _HOMES:
        globals()[name] = getattr(_import_module(f"modeltables.{_HOMES[name]}"), name)
        return globals()[name]
    raise AttributeError(f"module 'modeltables' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
