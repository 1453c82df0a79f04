"""What a lookup tells its caller besides the tables."""

from functools import cache

import numpy as np

from modeltables._errors import ExtrapolationWarning, ModelTablesError, warn
from modeltables.model.contents import Contents
from modeltables.model.storage import BUILT_IN, built_in_path, load
from modeltables.query.answer import EXTRAPOLATED, NO_PATTERN, OK, Answer
from modeltables.table.arrays import Array
from modeltables.table.entries import join_names
from modeltables.table.sex import SEXES

_TRIED_ROWS = 200


@cache
def built_in(name: str) -> Contents:
    return load(built_in_path(name))


def refusal(answer: Answer, row: int) -> ModelTablesError:
    """Why a row has no answer, with a model that has one."""
    error = answer.refusal(row)
    if answer.status[row] != NO_PATTERN or answer.method not in ("grid", "surface"):
        return error
    return type(error)(f"{error}{_suggestion(answer, np.array([row]))}")


def raise_first_refusal(answer: Answer) -> None:
    if answer.worst <= EXTRAPOLATED:
        return
    bad = np.flatnonzero(answer.status > EXTRAPOLATED)
    error = refusal(answer, int(bad[0]))
    message = str(error)
    if answer.request.batch:
        labels = ", ".join(str(values.flat[bad[0]]) for values in answer.request.labels.values())
        message = (
            f"row {bad[0]}{f' ({labels})' * bool(labels)}: {message} Bad rows: {len(bad):,} of "
            f'{answer.request.size:,}; on_error="flag" keeps the others.'
        )
    raise type(error)(message)


def warn_of_fallback(answer: Answer) -> None:
    if answer.fell_back:
        member = next(iter(answer.model.members.values()))
        have = ", ".join(join_names(entries) for entries in member.surfaces)
        warn(
            f'model "{answer.model.name}" has no surface for {join_names(answer.request.entries)}, '
            f"so the grid method is used, which is less accurate. Surfaces: {have or 'none'}."
        )


def warn_of_extrapolation(answer: Answer, counts: tuple[int, int] | None = None) -> None:
    """`counts` are the extrapolated and all rows, where `answer` is one of several."""
    if answer.worst == OK or not len(rows := np.flatnonzero(answer.status == EXTRAPOLATED)):
        return
    beyond, total = counts or (len(rows), answer.request.size)
    subject = "these entries lie" if total == 1 else f"{beyond:,} of {total:,} rows lie"
    warn(
        f'{subject} beyond the observed patterns behind model "{answer.model.name}", so the '
        f"result is an extrapolation.{_suggestion(answer, rows)}",
        ExtrapolationWarning,
    )


def _suggestion(answer: Answer, rows: Array) -> str:
    """Name a built-in model that was fitted to entries like those of these rows."""
    request = answer.request
    rows = rows[:: max(len(rows) // _TRIED_ROWS, 1)]
    sex = np.broadcast_to(request.sex, request.size)[rows]
    if answer.model.name not in BUILT_IN or answer.model.name == "world" or (sex < 0).any():
        return ""
    entries = dict(zip((e.name for e in request.entries), request.block(rows), strict=True))
    for name in ("latin-america", "world")[answer.model.name != "mexico" :]:
        try:
            other = Answer(built_in(name), entries, sex=np.array(SEXES)[sex])
        except ModelTablesError:
            continue
        share = np.mean(other.status == OK)
        if share == 1 or (name == "world" and share > 0.5):
            return f' Model "{name}" covers {"them" if share == 1 else "most of them"}.'
    return ""
