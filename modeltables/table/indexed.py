"""Arguments that carry labels of their own, from pandas or xarray, are paired by those labels."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from modeltables._errors import ModelTablesError, warn


def aligned(given: Mapping[str, Any], by_age: Collection[str] = ()) -> Mapping[str, Any]:
    """Put each argument in the order of the first that has labels on the same axis.

    The arguments named in `by_age` have the ages as their last axis, and the others lack it.
    """
    indexed = [name for name, v in given.items() if hasattr(v, "iloc") or hasattr(v, "dims")]
    if not indexed:
        return given
    found = {**given, **_on_shared_dimensions(given, by_age)}
    first: dict[int, tuple[str, Any]] = {}
    for name in indexed:
        value = found[name]
        axes = value.axes if hasattr(value, "iloc") else map(value.indexes.get, value.dims)
        for axis, index in enumerate(axes):
            place = value.ndim - axis - (name in by_age)  # 0 for the ages
            if place == 0 and index is not None and _are_the_ages(index, given, value.ndim):
                in_order = index[index.get_indexer(np.ravel(given["ages"]))]
                first.setdefault(0, ("ages", in_order))
            if index is None or index.equals(first.setdefault(place, (name, index))[1]):
                continue
            order = _order(name, index, *first[place], are_ages=place == 0)
            picker = (*[slice(None)] * axis, order)
            value = found[name] = getattr(value, "iloc", value)[picker if axis else order]
    return found


def _are_the_ages(index: Any, given: Mapping[str, Any], axes: int) -> bool:
    """The unnamed index of a series may be row numbers, though they look like single ages."""
    ages = np.ravel(given.get("ages", ())).tolist()
    numbered = axes == 1 and index.name is None and ages == list(range(len(ages)))
    return not numbered and len(ages) == len({*index}) == len(index) and {*ages} == {*index}


def _order(name: str, index: Any, other: str, wanted: Any, are_ages: bool) -> Any:
    at = index.get_indexer(wanted) if index.is_unique and wanted.is_unique else None
    if at is not None and len(index) == len(wanted) and (at >= 0).all():
        return at
    # The rows of two parts of one long frame have different numbers, which say nothing.
    counted = any(own.dtype.kind == "i" and own.name is None for own in (index, wanted))
    if (counted or are_ages) and not {*index} & {*wanted}:
        warn(f"{name} and {other} share no index label, so they are paired by position.")
        return slice(None)
    raise ModelTablesError(
        f"{name} and {other} have different indexes, so their values cannot be paired. Give them "
        "the same labels, or use .to_numpy() to pair them by position."
    )


def _on_shared_dimensions(given: Mapping[str, Any], by_age: Collection[str]) -> dict[str, Any]:
    """xarray's arrays with the same dimensions in the same order, the ages last."""
    arrays = {name: value for name, value in given.items() if hasattr(value, "dims")}
    dims = list(dict.fromkeys(dim for value in arrays.values() for dim in value.dims))
    age = [value.dims[-1] for name, value in arrays.items() if name in by_age and value.ndim][:1]
    age = [dim for dim in dims if age and str(dim).lower() in ("age", "ages")] or age
    for name, value in arrays.items():
        own = [dim for dim in dims if dim not in age and name != "ages"] + age * (name in by_age)
        arrays[name] = value.expand_dims([d for d in own if d not in value.dims])
        arrays[name] = arrays[name].transpose(*own, ...)
    return arrays


def columns_of(frame: Any) -> dict[str, Any] | None:
    """The columns of a pandas or polars frame or a pyarrow table, and any named index."""
    kind = type(frame)
    if not (hasattr(kind, "columns") and hasattr(kind, "shape")) or hasattr(kind, "compute"):
        return None  # not a frame, or a lazy one
    names = list(frame.column_names if hasattr(kind, "column_names") else frame.columns)
    if len(set(names)) < len(names):
        raise ModelTablesError(f"the frame repeats a column's name: {names}.")
    levels = (
        [n for n in frame.index.names if n not in (None, *names)] if hasattr(kind, "iloc") else []
    )
    indexes = {n: frame.index.get_level_values(n).to_series(frame.index) for n in levels[::-1]}
    return {str(name): value for name, value in (indexes | {n: frame[n] for n in names}).items()}
