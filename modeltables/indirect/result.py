"""The estimates of every area as one frame of entries."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from modeltables._errors import ModelTablesError, listed
from modeltables._messages import Message, Setting, about
from modeltables.indirect.inquiry import Inquiry
from modeltables.indirect.ladder import probability_of
from modeltables.report import bad_rows
from modeltables.table.arrays import Array, as_floats
from modeltables.table.identity import is_time
from modeltables.table.keys import beside
from modeltables.table.names import in_english


class Estimates(NamedTuple):
    """Each array broadcasts to (rows, estimates): one for each year, or for each age group."""

    year: Array
    levels: dict[str, Array]  # of the entry, and then of any limits, by the name of their column
    working: dict[str, Array]  # the other columns
    is_kept: Array
    is_doubtful: Array  # beyond the model's tables, or far from any path of them
    sex: Array | None = None  # where it is not that of the answers


def to_frame(
    inquiry: Inquiry, estimates: Estimates, method: Message, years: Any, on_error: str
) -> pd.DataFrame:
    is_kept = _in_years(inquiry, estimates, years) & inquiry.is_good[:, None]
    _report_faults(inquiry, on_error)
    is_flagged = ~inquiry.is_good & (on_error == "flag")
    is_kept[is_flagged, 0] = True
    rows = np.nonzero(is_kept)[0]

    def flat(values: Array) -> pd.Series:
        return pd.Series(np.broadcast_to(values, is_kept.shape)[is_kept]).mask(is_flagged[rows])

    year = flat(estimates.year)
    sex = inquiry.keys.sexes[rows]
    if estimates.sex is not None:
        sex = np.where(is_flagged[rows], sex, flat(estimates.sex))
    columns = {
        "year": year if year.hasnans else year.astype(np.int64),
        "sex": sex,
        **{name: flat(values) for name, values in estimates.working.items()},
        **{name: flat(probability_of(levels)) for name, levels in estimates.levels.items()},
    }
    if on_error == "flag":
        statuses = [in_english(inquiry.faults.get(row, "ok")) for row in range(inquiry.keys.size)]
        is_doubtful = np.broadcast_to(estimates.is_doubtful, is_kept.shape)[is_kept]
        is_doubtful &= ~is_flagged[rows]
        columns["status"] = np.where(is_doubtful, "extrapolated", np.array(statuses)[rows])
    labels = {name: values[rows] for name, values in _labels(inquiry).items()}
    frame = pd.DataFrame(beside(labels, columns))
    places = np.unique(inquiry.place_of_row[inquiry.is_good])
    countries = filter(None, (inquiry.countries[place] for place in places))
    frame.attrs = {
        "method": in_english(method),
        "models": list(dict.fromkeys(inquiry.models[place].name for place in places)),
        "countries": list(dict.fromkeys(country.name for country in countries)),
    }
    return frame


def _labels(inquiry: Inquiry) -> dict[str, Array]:
    """The time of the inquiry is renamed, or it would be taken for that of the estimates."""
    keys = inquiry.keys
    labels = {name: values for name, values in keys.columns().items() if name != "sex"}
    labels = {f"inquiry_{name}" if is_time(name) else name: v for name, v in labels.items()}
    if keys.labels and keys.groups().max() + 1 < keys.size and np.ptp(inquiry.date) > 0:
        labels.setdefault("inquiry_date", inquiry.date)
    return labels


def _in_years(inquiry: Inquiry, estimates: Estimates, years: Any) -> Array:
    if years is None:
        return estimates.is_kept
    is_kept = estimates.is_kept & np.isin(estimates.year, as_floats(listed(years), "years"))
    for row in np.flatnonzero(~is_kept.any(axis=1) & inquiry.is_good).tolist():
        dated = np.unique(estimates.year[row][estimates.is_kept[row]])
        inquiry.faults[row] = Message(
            "there is no estimate for the years chosen with {setting}. There are: {years}.",
            argument="years",
            setting=Setting("years"),
            years=", ".join(f"{year:.0f}" for year in dated[~np.isnan(dated)]),
        )
    return np.asarray(is_kept)


def _report_faults(inquiry: Inquiry, on_error: str) -> None:
    if on_error == "flag" or not inquiry.faults:
        return
    keys = inquiry.keys
    faults = [
        about(keys.name(row), fault) if keys.size > 1 else fault
        for row, fault in sorted(inquiry.faults.items())
    ]
    if on_error == "raise":
        raise ModelTablesError(bad_rows.refusal(faults, len(faults), keys.size))
    bad_rows.leave_out(faults, keys.size)
