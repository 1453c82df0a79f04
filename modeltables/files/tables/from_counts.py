"""Deaths and exposure, once they are put together, as a rectangle of tables by ages."""

from dataclasses import replace

import numpy as np
import pandas as pd

from modeltables.files.counts.age_groups import check_no_overlap
from modeltables.files.counts.together import Together
from modeltables.files.tables.arrange import Rectangle, check_ages_count, check_size, unused_numbers
from modeltables.files.tables.records import Records
from modeltables.files.vocabulary.numerals import HIDDEN


def rectangle_of(together: Together, records: Records, is_summed: bool) -> Rectangle:
    """`records` are those of the deaths, whose lines a refusal names."""
    deaths, exposure = together.deaths, together.exposure
    # A table runs from the first age that the file of deaths has to its last.
    is_given = pd.Series((deaths.record >= 0) | ~np.isnan(deaths.value))
    from_first = is_given.groupby(deaths.area).cummax().to_numpy()
    to_last = is_given[::-1].groupby(deaths.area[::-1]).cummax().to_numpy()[::-1]
    deaths, exposure = deaths.cells(from_first & to_last), exposure.cells(from_first & to_last)

    cells = np.arange(len(deaths.area))
    record = deaths.record[np.maximum.accumulate(np.where(deaths.record >= 0, cells, 0))]
    stop = np.where(deaths.unsaid & exposure.unsaid, np.nan, deaths.stop)
    flat = records.take(record)
    # Columns such as ax hold only for the very rows that they are printed in.
    is_as_printed = (deaths.record >= 0) & (flat.values["deaths"] == deaths.value)
    is_as_printed &= deaths.unsaid | np.isclose(flat.stop, deaths.stop, rtol=0, atol=1)
    values = {name: np.where(is_as_printed, column, np.nan) for name, column in flat.values.items()}
    for counts in (deaths, exposure):
        values[counts.measure] = np.where(counts.value == HIDDEN, np.nan, counts.value)
    headers = [dict.fromkeys(values, named.get("deaths", "")) | named for named in flat.headers]
    flat = replace(flat, start=deaths.start, stop=stop, values=values, headers=headers)

    ages, age = np.unique(deaths.start, return_inverse=True)
    check_ages_count(len(ages))
    check_size(len(deaths.keys) * len(ages), len(cells))
    positions = np.full((len(deaths.keys), len(ages)), -1)
    positions[deaths.area, age] = cells
    if (positions >= 0).sum() < len(cells):
        check_no_overlap(deaths)
    stops = np.where(positions >= 0, stop[positions], np.nan)
    unused = [] if is_summed else unused_numbers(records.keys, deaths.keys)
    return Rectangle(flat, deaths.keys, ages, stops, dict.fromkeys(values, positions), unused)
