"""What fits to a series by age have in common."""

from typing import Any

import numpy as np

from modeltables._errors import ModelTablesError
from modeltables.table.ages import check_ages
from modeltables.table.arrays import Array, as_floats, frozen


class ReadOnly:
    """Keeps the arrays of a frozen dataclass read-only, after pickling too."""

    def __post_init__(self) -> None:
        self.__setstate__(vars(self))

    def __setstate__(self, state: dict[str, Any] | tuple[dict[str, Any], dict[str, Any]]) -> None:
        if isinstance(state, tuple):  # its history is in a slot, which pickle keeps apart
            state = state[0] | state[1]
        for name, value in state.items():
            object.__setattr__(self, name, frozen(value) if type(value) is np.ndarray else value)


def check_series(values: object, ages: object, name: str) -> tuple[Array, Array]:
    series, points = as_floats(values, name).copy(), check_ages(ages, with_end=False)
    if series.shape != points.shape:
        raise ModelTablesError(
            "{name} has shape {shape}, but there are {count} ages.",
            name=name,
            shape=series.shape,
            count=len(points),
        )
    if not (good := np.isfinite(series) & (series >= 0)).all():
        at = good.argmin()
        raise ModelTablesError(
            "{name} is {value:g} at age {age:g}, but it must be 0 or more.",
            name=name,
            value=series[at],
            age=points[at],
        )
    if not series.any():
        raise ModelTablesError("{name} is 0 at every age.", name=name)
    return series, points


def even_step(ages: Array, curve: str) -> float:
    steps = np.diff(ages)
    if (uneven := ~np.isclose(steps, steps[-1])).any():
        at = uneven.argmax()
        raise ModelTablesError(
            "{curve} needs evenly spaced ages, but {age:g} to {following:g} is not {step:g} years.",
            curve=curve,
            age=ages[at],
            following=ages[at + 1],
            step=steps[-1],
        )
    return float(steps[-1])


def percent_error(observed: Array, fitted: Array) -> float:
    """The total absolute error as a percentage of the observed total (García Arizaga 1990)."""
    return float(100 * np.abs(observed - fitted).sum() / observed.sum())
