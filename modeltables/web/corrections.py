"""The fields that correct the reading of a file. Each is named after the command's option."""

from collections.abc import Callable
from typing import Any, NamedTuple

from werkzeug.datastructures import MultiDict

from modeltables.files import typed_settings


class Correction(NamedTuple):
    keyword: str
    parse: Callable[[Any], Any] = str
    several: bool = False  # it takes values parted by semicolons


CORRECTIONS = {
    "sheet": Correction("sheet"),
    "cells": Correction("cells"),
    "sex": Correction("sex", str.lower),
    "scale": Correction("scale", typed_settings.number),
    "column": Correction("column", str.lower),
    "decimal": Correction("decimal"),
    "encoding": Correction("encoding"),
    "last-row": Correction("last_row", str.lower),
    "where": Correction("where", typed_settings.conditions, several=True),
    "role": Correction("roles", typed_settings.mapping, several=True),
    "age-label": Correction("age_labels", typed_settings.mapping, several=True),
    "indicator": Correction("indicators", list, several=True),
    "missing": Correction("missing", list, several=True),
    "blanks": Correction("blanks"),
    "sum-over": Correction("sum_over", list, several=True),
    "omit-ages": Correction("omit_ages"),
    "unknown": Correction("unknown"),
    "deaths-years": Correction("deaths_years", typed_settings.number),
}
# The lists above a column, as in role-B, sex-B and per-B.
OF_A_COLUMN = ("role-", "sex-", "per-")

OF_ENTRIES = ("sheet", "cells", "role", "encoding", "scale", "indicator")
OF_COUNTS = ("sheet", "cells", "role", "encoding", "decimal", "last-row", "age-label", "missing")
OF_TABLES = (*OF_COUNTS, "scale", "column")
SHARED = ("sex", "where")
SHARED_BY_COUNTS = (*SHARED, "blanks", "unknown", "sum-over", "omit-ages", "deaths-years")

_SECOND_FILE_OF_1_1 = {
    "lookup": "more",
    **dict.fromkeys(("print", "compare", "build", "fit"), "exposure"),
}


def brought_up_to_date(fields: "MultiDict[str, str]") -> "MultiDict[str, str]":
    """In an address of version 1.1, one panel corrected both `file` and `second`.

    >>> old = MultiDict({"task": "fit", "second": "b", "cells": "A3:C"})
    >>> brought_up_to_date(old).to_dict()
    {'task': 'fit', 'cells': 'A3:C', 'exposure': 'b', 'exposure.cells': 'A3:C'}
    """
    slot = _SECOND_FILE_OF_1_1.get(fields.get("task", ""))
    if slot is None or not fields.get("second"):
        return fields
    current = MultiDict(fields)
    current[slot] = current.pop("second")
    for name, value in fields.items():
        if name in (*OF_TABLES, *OF_ENTRIES) or name.startswith(OF_A_COLUMN):
            current[f"{slot}.{name}"] = value
    return current
