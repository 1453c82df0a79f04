"""Counts that a file gives in thousands."""

import re
from functools import lru_cache

import pandas as pd

from modeltables._errors import warn
from modeltables.files.layout.layout import Column, Layout
from modeltables.files.options import COUNTS
from modeltables.files.vocabulary.words import plain

_WORDS = "thousands|miles|milliers|milhares|migliaia|in tausend|in thousand|in 1 ?000s?|000s"
_THOUSANDS = re.compile(rf"(?<!per )(?<!por )(?<!square )\b({_WORDS})\b|\b(?<!\d )000$")


def size_of_unit(column: Column, measure: str, layout: Layout) -> int:
    """How many people or deaths the number 1 stands for in a column of counts."""
    if _says_thousands(column.name):
        return 1000
    is_in_title = any(map(_says_thousands, layout.titles))
    return 1000 if is_in_title and all(c.measure == measure for c in layout.values) else 1


def warn_of_thousands(layout: Layout, keys: pd.DataFrame, measures: set[str]) -> None:
    """Say which counts were multiplied, or that the file speaks of thousands and none were."""
    if not measures & set(COUNTS) or measures & {"qx", "lx"}:
        return
    for column in layout.values:
        measure = column.measure or "exposure"
        if measure in COUNTS and size_of_unit(column, measure, layout) > 1:
            warn("the file says that counts are in thousands, so those are multiplied by 1,000.")
            return
    constants = (labels.iloc[0] for _, labels in keys.items() if len(labels.cat.categories) == 1)
    units = [text for text in constants if re.fullmatch(_WORDS, plain(text))]
    for text in [*filter(_says_thousands, layout.titles), *units][:1]:
        warn(
            'the file says "{text}", but its counts are taken as they stand. If a column is in '
            'thousands, add "(thousands)" to its header.',
            text=text,
        )


@lru_cache(maxsize=256)
def _says_thousands(text: str) -> bool:
    return _THOUSANDS.search(plain(text)) is not None
