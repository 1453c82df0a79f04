"""How a life table shows in a notebook."""

from html import escape

import numpy as np
import pandas as pd

from modeltables._messages import Message
from modeltables.table.figures import decimals_of, headline_entries
from modeltables.table.keys import beside
from modeltables.table.tables import Tables

_MOST_TABLES = 20
_COLUMNS = ("mx", "qx", "ax", "ex", "Sx", "lx", "dx", "Lx", "Tx")


def as_html(tables: Tables, title: str) -> str:
    """One table shows all its columns. A batch shows one row for each of its first tables."""
    if tables.batch:
        shown = tables.take(np.arange(min(tables.size, _MOST_TABLES)))
        figures = {name: shown.entry(name) for name in headline_entries(tables.ages)}
        columns = beside(shown.keys.columns(), figures)
    else:
        figures = {name: getattr(tables, name) for name in _COLUMNS}
        columns = {"age": tables.ages, **figures}
    styles = {name: f"{{:.{decimals_of(name)}f}}".format for name in figures}
    table = pd.DataFrame(columns).to_html(index=False, formatters=styles, na_rep="-", border=0)
    html = f"<p>{escape(title)}</p>{table}"
    if tables.size > _MOST_TABLES:
        note = Message(
            "The first {shown} of {total:,} tables.", shown=shown.size, total=tables.size
        )
        html += f"<p>{note}</p>"
    return html
