"""How a life table shows in a notebook."""

from html import escape

import numpy as np
import pandas as pd

from modeltables.table.entries import parse_entry
from modeltables.table.keys import COLUMNS, beside
from modeltables.table.tables import Tables

_MOST_TABLES = 20
_DECIMALS = {"mx": 6, "qx": 6, "ax": 3, "ex": 3, "Sx": 5, "lx": 0, "dx": 0, "Lx": 0, "Tx": 0}


def as_html(tables: Tables, title: str) -> str:
    """One table shows all its columns. A batch shows one row for each of its first tables."""
    digits, more = dict(_DECIMALS), ""
    if tables.batch:
        shown = tables.take(np.arange(min(tables.size, _MOST_TABLES)))
        usual = map(parse_entry, (f"e{int(tables.ages[0])}", "1q0", "5q0", "45q15", "e60"))
        digits = {e.name: 6 if e.is_quotient else 3 for e in usual if e.fits(tables.ages)}
        columns = beside(shown.keys.columns(), {name: shown.entry(name) for name in digits})
        more = f"<p>The first {shown.size} of {tables.size:,} tables.</p>" * (
            shown.size < tables.size
        )
    else:
        every = tables.long(COLUMNS, None)
        columns = {name: every[name] for name in ("age", *digits)}
    styles = {
        name: f"{{:.{count}f}}".format
        for name, count in digits.items()
        if columns[name].dtype.kind == "f"
    }
    table = pd.DataFrame(columns).to_html(index=False, formatters=styles, na_rep="-", border=0)
    return f"<p>{escape(title)}</p>{table}{more}"
