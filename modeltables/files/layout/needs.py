"""What a file leaves unsaid, so that one refusal can ask for all of it."""

import numpy as np

from modeltables._messages import Message, Setting, one_of
from modeltables.files.formats.chunk import Chunk
from modeltables.files.layout.columns import cells_of, numbers_of
from modeltables.files.layout.layout import Column, Layout
from modeltables.files.options import Options
from modeltables.files.vocabulary import words
from modeltables.table.keys import SEXES

_SCALES = (100, 1000, 100_000, 1_000_000)


def sex_needed(layout: Layout, sample: Chunk, options: Options) -> list[Message]:
    """A remedy, if nothing in the first rows says the sex."""
    if options.sex or layout.sex or layout.sex_column or any(c.sex for c in layout.columns):
        return []
    others = [column for column in layout.columns if column.role != "values"][:20]
    texts = set(
        words.possible_names(cell for column in others for cell in cells_of(column, sample))
    )
    if any(words.is_sex(text) or words.sex_in_phrase(text) for text in (*layout.titles, *texts)):
        return []
    choices = one_of(Setting("sex", sex) for sex in SEXES)
    return [Message("The file names no sex, so also add {choices}.", choices=choices)]


def scale_of_rates_needed(
    columns: list[Column], layout: Layout, sample: Chunk, options: Options
) -> list[Message]:
    """A remedy, if these columns are too large to be rates or probabilities as they stand."""
    if options.scale or layout.title_scale or any(column.scale for column in columns):
        return []
    numbers = numbers_of(columns, sample)
    # The oldest ages, but not a garbled cell or two.
    high = np.quantile(numbers, 0.9) if len(numbers) else 0
    scales = [Setting("scale", scale) for scale in _SCALES if 0.02 < high / scale <= 1]
    if high <= 1.5 or not scales:
        return []
    return [
        Message(
            "If they are mx or qx, also say what they are per, with {choices}.",
            choices=one_of(scales),
        )
    ]


def scale_of_entries_needed(
    columns: list[Column], sample: Chunk, options: Options
) -> list[Message]:
    """A remedy, if these columns have no unit, and are too large to be probabilities."""
    largest = numbers_of(columns, sample).max(initial=0)
    scales = [Setting("scale", scale) for scale in (1000, 100) if 1 < largest <= scale]
    if options.scale or any(column.scale for column in columns) or not scales:
        return []
    return [
        Message(
            "If the entry is a probability, also say what it is per, with {choices}.",
            choices=one_of(scales),
        )
    ]
