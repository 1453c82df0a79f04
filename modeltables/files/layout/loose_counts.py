"""Headers such as N and POB, which name a count only if nothing speaks against it."""

import numpy as np

from modeltables._errors import warn
from modeltables._messages import Setting
from modeltables.files.formats.chunk import Chunk
from modeltables.files.layout.columns import numbers_of
from modeltables.files.layout.layout import Column, Layout
from modeltables.files.options import COUNTS
from modeltables.files.vocabulary import words

_WIDEST = 50  # one or two numbers above this may mark an open group
_MOST = 0.8


def yield_to_plain_names(layout: Layout) -> None:
    """Beside a column "population", one named POB is something else."""
    counts = [column for column in layout.values if column.measure in COUNTS]
    loose = [c for c in counts if words.is_loose_count(c.name) and not c.stated]
    named = {(c.measure, c.sex, c.series) for c in counts if c not in loose}
    for column in loose:
        if (column.measure, column.sex, column.series) in named:
            column.role, column.measure = "unknown", None


def tell_population_from_width(layout: Layout, sample: Chunk, wanted: str | None) -> None:
    """A column N is the width of the groups only if its numbers could be that."""
    measures = {column.measure for column in layout.columns}
    deaths = [c for c in layout.columns if c.measure in ("deaths", "dx") or c.name == "D"]
    lacks_people = bool(deaths or wanted == "exposure") and "exposure" not in measures
    has_rates = bool(measures & {"mx", "qx", "lx"}) and wanted not in COUNTS
    for column in layout.having("width"):
        sizes = set(numbers_of([column], sample).tolist())
        is_n = words.plain(column.name) == "n"
        if column.stated or not is_n or sum(size > _WIDEST for size in sizes) < 3:
            continue
        column.role = "unknown"
        if lacks_people and not has_rates and not _is_no_population(column, deaths, sample):
            column.role, column.measure, column.words = "values", "exposure", []
            if deaths:
                warn(
                    'the column "{header}" is taken as the population.',
                    remedy="Say what it holds with {roles}.",
                    header=column.name,
                    roles=Setting("roles"),
                )


def _is_no_population(column: Column, deaths: list[Column], sample: Chunk) -> bool:
    """Whether a column numbers the rows, or holds the survivors of the deaths beside it."""
    steps = np.diff(numbers_of([column], sample))
    falls = [numbers_of([other], sample)[:-1] for other in deaths[:1]]
    is_survivors = any(
        len(fall) == len(steps) and (fall == -steps).mean() > _MOST for fall in falls
    )
    return is_survivors or bool((steps == 1).mean() > _MOST)
