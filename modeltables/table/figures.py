"""The figures that sum a table up, and the decimals with which each column is shown."""

from modeltables.table.arrays import Array
from modeltables.table.entries import is_entry, parse_entry

_DECIMALS = {"mx": 6, "qx": 6, "ax": 3, "ex": 3, "Sx": 5, "lx": 0, "dx": 0, "Lx": 0, "Tx": 0}


def headline_entries(ages: Array) -> list[str]:
    """Those of the usual entries that a table with these ages has."""
    usual = dict.fromkeys((f"e{ages[0]:g}", "1q0", "5q0", "45q15", "e60"))
    return [name for name in usual if is_entry(name) and parse_entry(name).fits(ages)]


def decimals_of(name: str) -> int | None:
    """For a column of the life table, an entry, or a limit of either. None for any other name."""
    name = name.removesuffix("_low").removesuffix("_high")
    if is_entry(name):
        name = "qx" if parse_entry(name).is_quotient else "ex"
    return _DECIMALS.get(name)
