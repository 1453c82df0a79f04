"""Arguments that carry labels of their own, from pandas or xarray, are paired by those labels."""

from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import numpy as np

from modeltables._errors import ModelTablesError, warn
from modeltables.table import age_order
from modeltables.table.entries import without_r_prefix
from modeltables.table.identity import match
from modeltables.table.labels import some_of


class _Axis(NamedTuple):
    """One labelled axis of an argument."""

    argument: str
    number: int
    labels: Any
    from_end: int  # 0 for the ages, 1 for the last axis of the batch, and so on


def aligned(given: Mapping[str, Any], by_age: Collection[str] = ()) -> Mapping[str, Any]:
    """Put each argument in the order of the first that has labels on the same axis.

    The arguments named in `by_age` have the ages as their last axis, and the others lack it. They
    follow the argument `ages`, and all are returned from the youngest age on.
    """
    if by_age:
        given = {**given, **_frames_by_age(given, by_age)}
    if any(hasattr(value, "iloc") or hasattr(value, "dims") for value in given.values()):
        given = _paired(given, by_age)
    return age_order.from_youngest(given, by_age) if by_age else given


def _frames_by_age(given: Mapping[str, Any], by_age: Collection[str]) -> dict[str, Any]:
    """The frames of polars and pyarrow have no index, but their columns may be named by age."""
    arrays = {}
    for name in by_age:
        frame = given.get(name)
        if not hasattr(frame, "iloc") and (columns := columns_of(frame)):
            order = age_order.positions_by_age(name, list(columns), given["ages"], False)
            if order is not None:
                arrays[name] = np.column_stack(list(columns.values()))[:, order]
    return arrays


def _paired(given: Mapping[str, Any], by_age: Collection[str]) -> dict[str, Any]:
    arguments = {**given, **_on_shared_dimensions(given, by_age)}
    axes = [
        _Axis(name, number, labels, np.ndim(value) - number - (name in by_age))
        for name, value in arguments.items()
        for number, labels in enumerate(_indexes(value))
        if name != "ages" and labels is not None
    ]
    others, by_labels = [], {}
    for axis in axes:
        value, order = arguments[axis.argument], None
        if axis.from_end == 0:
            is_series = value.ndim == 1
            order = age_order.positions_by_age(axis.argument, axis.labels, given["ages"], is_series)
        if order is None:
            others.append(axis)
        else:
            by_labels[axis.argument] = order
            arguments[axis.argument] = age_order.taken(value, order, axis.number)
    _warn_of_unlabelled(given, by_age, by_labels)
    leaders: dict[tuple[int, bool], _Axis] = {}
    for axis in others:
        if axis.from_end == 0:
            _warn_if_not_by_age(axis, given["ages"], bool(by_labels))
        leader = leaders.setdefault(
            (axis.from_end, len(axis.labels) == 1), axis
        )  # one may serve all
        if not axis.labels.equals(leader.labels):
            order = _order(axis, leader)
            arguments[axis.argument] = age_order.taken(arguments[axis.argument], order, axis.number)
    return arguments


def _warn_of_unlabelled(
    given: Mapping[str, Any], by_age: Collection[str], orders: Mapping[str, Any]
) -> None:
    """Values that were taken from the same rows as some that had to be sorted are not sorted."""
    for name, order in orders.items():
        if (np.diff(order) > 0).all():
            continue
        for other in set(by_age) - {"ages", *orders}:
            if np.shape(given.get(other, ()))[-1:] == order.shape:
                warn(
                    "{name} was put in the order of the ages by its index. {other} has no ages in "
                    "an index, so it is taken to be in that order already.",
                    name=name,
                    other=other,
                )
        return


def _warn_if_not_by_age(axis: _Axis, ages: Any, beside_age_labels: bool) -> None:
    """An index that might be meant to pair with the ages, though not by position."""
    index, of_ages = axis.labels, next(iter(_indexes(ages)), None)
    if of_ages is not None and set(index) == set(of_ages):
        is_doubtful = not index.equals(of_ages)
    else:
        is_doubtful = beside_age_labels and index.tolist() != list(range(len(index)))
    if is_doubtful and len(index) > 1:
        warn(
            "the index of {name} does not follow the ages, so it is paired by position.",
            name=axis.argument,
        )


def _indexes(value: Any) -> list[Any]:
    if hasattr(value, "iloc"):
        return list(value.axes)
    return [value.indexes.get(dim) for dim in getattr(value, "dims", ())]


def _is_counted(index: Any) -> bool:
    return bool(index.dtype.kind == "i" and index.name is None)


def _order(axis: _Axis, leader: _Axis) -> Any:
    """The positions in `axis` of the leader's labels."""
    index, wanted = axis.labels, leader.labels
    names = {"name": axis.argument, "other": leader.argument}
    # A series made from a list has the numbers 0, 1, 2 and so on, which its user never chose.
    is_fresh = _is_counted(index) and index.tolist() == list(range(len(wanted)))
    if (order := _same_labels(index, wanted)) is not None:
        if is_fresh:
            warn(
                "{name} is paired with {other} by row number, which is not the order in which "
                "they stand. To pair them by position, use .to_numpy().",
                **names,
            )
        return order
    # The rows of two parts of one long frame have different numbers, which say nothing.
    counted, are_ages = _is_counted(index) + _is_counted(wanted), axis.from_end == 0
    are_apart = (counted or are_ages) and set(index).isdisjoint(wanted)
    if are_apart or is_fresh or (are_ages and counted == 1):
        warn(
            "{name} and {other} have different index labels, so they are paired by position.",
            **names,
        )
        return slice(None)
    raise ModelTablesError(
        "{name} and {other} have different indexes, so their values cannot be paired. Give them "
        "the same labels, or use .to_numpy() to pair them by position.",
        **names,
    )


def _same_labels(index: Any, wanted: Any) -> Any:
    """The position in `index` of each wanted label, if both have the same labels once each."""
    if len(index) != len(wanted) or index.nlevels != wanted.nlevels:
        return None
    if index.dtype == wanted.dtype and index.is_unique and wanted.is_unique:
        order = index.get_indexer(wanted)  # much faster, where the labels are spelled alike
        if order.min(initial=0) >= 0:
            return order
    left, right = (
        {str(level): side.get_level_values(level).to_numpy() for level in range(side.nlevels)}
        for side in (wanted, index)
    )
    order = match(left, right).partners
    return order if order.min(initial=0) >= 0 and len(set(order.tolist())) == len(order) else None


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
    age_dims: dict[str, Any] = {}
    for name in (name for name in arrays if name in by_age):
        age_dims[name] = _age_dimension(arrays[name], list(age_dims.values()))
    batches = [
        {dim: size for dim, size in array.sizes.items() if dim != age_dims.get(name)}
        for name, array in arrays.items()
    ]
    dims = list(dict.fromkeys(dim for batch in batches for dim in batch))
    shapes = {tuple(batch.values()) for batch in batches if batch}
    if len(shapes) == 1 and max(map(len, batches)) < len(dims):
        warn(
            "the dimensions {names} have different names, so they are paired by position.",
            names=some_of(dims),
        )
        return {}
    shared = {}
    for name, array in arrays.items():
        last = [age_dims[name]] if name in age_dims else []
        array = array.expand_dims([dim for dim in dims if dim not in array.dims])
        shared[name] = array.transpose(*(dim for dim in dims if dim not in last), *last)
    return shared


def _age_dimension(array: Any, known: list[Any]) -> Any:
    """The one that is named or labelled as ages, or is that of an earlier array, or the last."""
    for dim in array.dims:
        labels = age_order.age_labels(array.indexes[dim]) if dim in array.indexes else None
        if dim in known or age_order.names_ages(dim) or (labels and labels.certain):
            return dim
    return array.dims[-1]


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


def columns_of_entries(frame: Any) -> dict[str, Any] | None:
    """As `columns_of`, with the entries under their own names where R has changed them."""
    if (columns := columns_of(frame)) is None:
        return None
    renamed = {without_r_prefix(name): column for name, column in columns.items()}
    return renamed if len(renamed) == len(columns) else columns
