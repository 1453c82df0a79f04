"""The series of a long frame, for the plots that take one."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from modeltables._errors import ModelTablesError
from modeltables.plots.canvas import sex_in_words
from modeltables.table.identity import numbered

if TYPE_CHECKING:
    import pandas as pd


def check_frame(frame: Any, columns: Sequence[str], source: str) -> None:
    if not set(columns) <= set(getattr(frame, "columns", ())) or not len(frame):
        raise ModelTablesError("this plot needs the frame that {source} gives.", source=source)


def series(frame: "pd.DataFrame", keys: Sequence[str]) -> list[tuple[str, "pd.DataFrame"]]:
    """The rows that share these keys, each with a name from the keys that tell them apart."""
    telling = [key for key in keys if frame[key].nunique(dropna=False) > 1] or keys[-1:]
    numbers = numbered([frame[key].to_numpy() for key in keys], len(frame))
    parts = [rows for _, rows in frame.groupby(numbers)]
    return [(", ".join(_word(key, rows[key].iloc[0]) for key in telling), rows) for rows in parts]


def keys_before(frame: "pd.DataFrame", column: str) -> list[str]:
    """The labels and the sex, which stand first in a frame."""
    return list(frame.columns[: frame.columns.get_loc(column)])


def _word(key: str, value: object) -> str:
    if key == "sex":
        return sex_in_words(str(value))
    return f"{value:.6g}" if isinstance(value, float | np.floating) else str(value)
