"""Counts that a file gives in thousands."""

import pandas as pd

from modeltables._errors import warn
from modeltables.files.layout.layout import Column, Layout
from modeltables.files.options import COUNTS
from modeltables.files.vocabulary.words import measures_named, says_thousands
from modeltables.table.arrays import Array


def multiply_thousands(
    values: dict[str, Array],
    keys: pd.DataFrame,
    layout: Layout,
    series: list[list[Column]],
    of_record: Array,
) -> None:
    """Multiply the counts in place. A title or a label is enough if there is only one measure."""
    counts = [measure for measure in COUNTS if measure in values]
    if not counts:
        return
    labels = [name for name, cells in keys.items() if _all_say_thousands(cells)]
    said = [*filter(says_thousands, layout.titles), *(keys[name].iloc[0] for name in labels)]
    # Beside censuses, deaths are read by themselves, but the title may speak only of the people.
    is_of_other = bool(said) and measures_named(said[0]) == ["exposure"] and counts == ["deaths"]
    is_of_other = is_of_other and any(c.stated for c in layout.having("ignore"))
    is_whole_sheet, is_multiplied = bool(said) and len(values) == 1 and not is_of_other, False
    for number, columns in enumerate(series):
        for column in columns:
            if not is_whole_sheet and column.measure in counts and says_thousands(column.name):
                values[column.measure][of_record == number] *= 1000
                is_multiplied = True
    if is_whole_sheet:
        values[counts[0]] *= 1000
        for name in labels:  # it is no longer true
            del keys[name]
    if is_whole_sheet or is_multiplied:
        warn("the file says that counts are in thousands, so those are multiplied by 1,000.")
    elif said and not is_of_other and not values.keys() & {"qx", "lx"}:
        warn(
            'the file says "{text}", but its counts are taken as they stand. If a column is in '
            'thousands, add "(thousands)" to its header.',
            text=said[0],
        )


def _all_say_thousands(cells: pd.Series) -> bool:
    """Whether a label gives the unit, as in the downloads of the OECD."""
    first = cells.iloc[0]
    return bool(first.isalpha() and says_thousands(first) and (cells == first).all())
