"""Arguments that carry labels of their own, from pandas or xarray, are paired by those labels."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from modeltables._errors import ModelTablesError, warn
from modeltables.table.identity import key
from modeltables.table.labels import some_of


def aligned(given: Mapping[str, Any], by_age: Collection[str] = ()) -> Mapping[str, Any]:
    """Put each argument in the order of the first that has labels on the same axis.

    The arguments named in `by_age` have the ages as their last axis, and the others lack it.
    """
    indexed = [name for name, v in given.items() if hasattr(v, "iloc") or hasattr(v, "dims")]
    if not indexed:
        return given
    found = {**given, **_on_shared_dimensions(given, by_age)}
    ages = np.ravel(given.get("ages", ())).tolist()
    axes = [
        (name, axis, index, found[name].ndim - axis - (name in by_age))  # 0 for the ages
        for name in indexed
        for axis, index in enumerate(_indexes(found[name]))
        if name != "ages" and index is not None
    ]
    by_label = {
        name: index[index.get_indexer(ages)]
        for name, _, index, place in axes
        if place == 0 and _are_the_ages(index, ages, found[name].ndim)
    }
    first: dict[Any, tuple[str, Any]] = (
        {(0, False): next(iter(by_label.items()))} if by_label else {}
    )
    for name, axis, index, place in axes:
        # Row numbers are not paired with an index of ages, and one row may serve all.
        numbered = place == 0 and _is_counted(index) and name not in by_label
        if numbered and _is_shuffled(index, given.get("ages"), bool(by_label)):
            warn(
                "the index of {name} does not follow the ages, so it is paired by position.",
                name=name,
            )
        kind = "rows" if numbered and by_label else place
        other, wanted = first.setdefault((kind, len(index) == 1), (name, index))
        if not index.equals(wanted):
            order = _order(name, index, other, wanted, are_ages=place == 0)
            picker = (*[slice(None)] * axis, order) if axis else order
            found[name] = getattr(found[name], "iloc", found[name])[picker]
    return found


def _indexes(value: Any) -> list[Any]:
    if hasattr(value, "iloc"):
        return list(value.axes)
    return [value.indexes.get(dim) for dim in getattr(value, "dims", ())]


def _is_counted(index: Any) -> bool:
    return bool(index.dtype.kind == "i" and index.name is None)


def _are_the_ages(index: Any, ages: list[Any], axes: int) -> bool:
    """The unnamed index of a series may be row numbers, though they look like single ages."""
    numbered = axes == 1 and index.name is None and ages == list(range(len(ages)))
    return not numbered and len(ages) == len({*index}) == len(index) and {*ages} == {*index}


def _is_shuffled(index: Any, ages: Any, beside_labels: bool) -> bool:
    """Whether row numbers might be meant to pair with the ages, but not by position."""
    own = next(iter(_indexes(ages)), None)
    if own is not None and {*index} == {*own}:
        return not index.equals(own)
    return beside_labels and index.tolist() != list(range(len(index)))


def _plain(label: Any) -> object:
    """1961 is "1961", and an age of 100 is "100+"."""
    return key(str(label).rstrip("+"))


def _order(name: str, index: Any, other: str, wanted: Any, are_ages: bool) -> Any:
    # A series made from a list has the numbers 0, 1, 2 and so on, which its user never chose.
    fresh = _is_counted(index) and index.tolist() == list(range(len(wanted)))
    if len(index) == len(wanted):
        for loose in (False, True):
            have, need = (own.map(_plain) if loose else own for own in (index, wanted))
            at = have.get_indexer(need) if have.is_unique and need.is_unique else [-1]
            # An index of intervals also finds a number within one.
            if min(at) >= 0 and have[at].tolist() == need.tolist():
                if fresh:
                    warn(
                        "{name} is paired with {other} by row number, which is not the order in "
                        "which they stand. To pair them by position, use .to_numpy().",
                        name=name,
                        other=other,
                    )
                return at
    # The rows of two parts of one long frame have different numbers, which say nothing.
    counted = [_is_counted(own) for own in (index, wanted)]
    apart = (any(counted) or are_ages) and not {*index} & {*wanted}
    if apart or fresh or (are_ages and sum(counted) == 1):
        warn(
            "{name} and {other} have different index labels, so they are paired by position.",
            name=name,
            other=other,
        )
        return slice(None)
    raise ModelTablesError(
        "{name} and {other} have different indexes, so their values cannot be paired. Give them "
        "the same labels, or use .to_numpy() to pair them by position.",
        name=name,
        other=other,
    )


def _on_shared_dimensions(given: Mapping[str, Any], by_age: Collection[str]) -> dict[str, Any]:
    """xarray's arrays with the same dimensions in the same order, the ages last.

    Those whose dimensions have no names, or have unlike ones, stay paired by position.
    """
    arrays = {
        name: value
        for name, value in given.items()
        if name != "ages" and hasattr(value, "dims")
        if not all(str(dim).startswith("dim_") for dim in value.dims)
    }
    age: dict[str, list[Any]] = {name: [] for name in arrays}
    for name in (name for name in arrays if name in by_age):
        known = {"age", "ages", *(str(own[0]).lower() for own in age.values() if own)}
        dims = arrays[name].dims
        age[name] = [dim for dim in dims if str(dim).lower() in known][:1] or [dims[-1]]
    sizes = [{d: n for d, n in v.sizes.items() if d not in age[name]} for name, v in arrays.items()]
    dims = list(dict.fromkeys(dim for own in sizes for dim in own))
    shapes = {tuple(own.values()) for own in sizes if own}
    if len(shapes) == 1 and max(map(len, sizes)) < len(dims):
        warn(
            "the dimensions {dims} have different names, so they are paired by position.",
            dims=some_of(dims),
        )
        return {}
    return {
        name: value.expand_dims([d for d in dims if d not in value.dims]).transpose(
            *(dim for dim in dims if dim not in age[name]), *age[name]
        )
        for name, value in arrays.items()
    }


def columns_of(frame: Any) -> dict[str, Any] | None:
    """The columns of a pandas or polars frame or a pyarrow table, and any named index."""
    kind = type(frame)
    if not (hasattr(kind, "columns") and hasattr(kind, "shape")) or hasattr(kind, "compute"):
        return None  # not a frame, or a lazy one
    names = list(frame.column_names if hasattr(kind, "column_names") else frame.columns)
    if len(set(names)) < len(names):
        raise ModelTablesError("the frame repeats a column's name: {names}.", names=names)
    levels = (
        [n for n in frame.index.names if n not in (None, *names)] if hasattr(kind, "iloc") else []
    )
    indexes = {n: frame.index.get_level_values(n).to_series(frame.index) for n in levels[::-1]}
    return {str(name): value for name, value in (indexes | {n: frame[n] for n in names}).items()}
