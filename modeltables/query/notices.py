"""What a lookup tells its caller besides the tables."""

from contextlib import suppress

import numpy as np

from modeltables._errors import ExtrapolationWarning, ModelTablesError, warn
from modeltables.model.catalogue import BUILT_IN, FITTED, built_in
from modeltables.query.answer import Answer
from modeltables.query.plan import plan_for
from modeltables.query.solve import EXTRAPOLATED, NO_PARTNER, NO_PATTERN, OK
from modeltables.table.arrays import Array
from modeltables.table.entries import join_names
from modeltables.table.keys import SEXES
from modeltables.table.meet import to_targets

_PARTIDAS_PAIRS = ("30q5/40q35", "10q5/20q45")
_NO_MODEL = (
    'no model was chosen, so "mexico" is used, which describes Mexico in 1950-73. For another '
    "population add --country, or --model world, africa, asia, europe or latin-america. "
    "--model mexico keeps this model."
)
_TRIED_ROWS = 200
_WIDER = dict.fromkeys(FITTED, ("world",)) | {"mexico": ("latin-america", "world"), "world": ()}


def tell(answer: Answer, unnamed: bool, on_error: str) -> None:
    if on_error == "raise":
        _raise_first_refusal(answer)
    warn_of_fallback(answer)
    warn_of_fit(answer, unnamed)


def refusal(answer: Answer, row: int) -> ModelTablesError:
    """Why a row has no answer, with a model that has one."""
    from modeltables.query.refusals import explain

    error = explain(answer, row)
    if answer.status[row] != NO_PATTERN or answer.tables.method not in ("grid", "surface"):
        return error
    hint = _suggestion(answer, np.array([row]))
    if not hint and answer.tables.method == "surface" and answer.model(row).name not in BUILT_IN:
        hint = (
            " A surface covers only entries near its data. Try the grid method, which covers more."
        )
    return type(error)(f"{error}{hint}")


def _raise_first_refusal(answer: Answer) -> None:
    if answer.worst <= EXTRAPOLATED:
        return
    bad = np.flatnonzero(answer.status > EXTRAPOLATED)
    bad = bad[np.argsort(answer.status[bad] == NO_PARTNER, kind="stable")]  # its partner says why
    error = refusal(answer, int(bad[0]))
    message = str(error)
    if answer.tables.batch:
        labels = ", ".join(
            str(values.flat[bad[0]]) for values in answer.tables.keys.labels.values()
        )
        message = (
            f"row {bad[0]}{f' ({labels})' * bool(labels)}: {message} Bad rows: {len(bad):,} of "
            f'{answer.request.size:,}; on_error="flag" keeps the others.'
        )
    raise type(error)(message)


def warn_of_fallback(answer: Answer) -> None:
    if answer.fell_back:
        model, names = answer.model(0), join_names(answer.request.entries)
        member = next(iter(model.members.values()))
        have = ", ".join(join_names(entries) for entries in member.surfaces)
        warn(
            f'model "{model.name}" has no surface for {names}, '
            f"so the grid method is used, which is less accurate. Surfaces: {have or 'none'}."
        )


def warn_of_fit(answer: Answer, unnamed: bool, counts: tuple[int, int] | None = None) -> None:
    """One warning, if entries are beyond the model's data or no one chose the model.

    `counts` are the extrapolated and all rows, where `answer` is one of several.
    """
    # Partida Bush's own pairs of entries show that his model is the one that is wanted.
    unnamed = unnamed and join_names(answer.request.entries) not in _PARTIDAS_PAIRS
    if answer.worst == OK or not len(rows := (answer.status == EXTRAPOLATED).nonzero()[0]):
        if unnamed:
            warn(_NO_MODEL)
        return
    beyond, total = counts or (len(rows), answer.request.size)
    subject = "these entries lie" if total == 1 else f"{beyond:,} of {total:,} rows lie"
    model = answer.model(rows[0])
    fitted = any(member.patterns for member in model.members.values())
    known = "the observed patterns behind" if fitted else "the published range of"
    warn(
        f'{subject} beyond {known} model "{model.name}", so the '
        f"result is an extrapolation.{_suggestion(answer, rows)}" + f" Also, {_NO_MODEL}" * unnamed,
        ExtrapolationWarning,
    )


def _suggestion(answer: Answer, rows: Array) -> str:
    """Name a built-in model that was fitted to entries like those of these rows."""
    request, rows = answer.request, rows[:: max(len(rows) // _TRIED_ROWS, 1)]
    with np.errstate(all="ignore"):
        targets = to_targets(request.entries, request.block(rows))
        sex = request.sex[rows] if request.sex.ndim else np.full(len(rows), request.sex)
        for name in _WIDER.get(answer.model(rows[0]).name, ()):
            covered = 0
            for code in {group % len(SEXES) for group in answer.job.plans}:
                with suppress(ModelTablesError):  # that model does not take these entries
                    plan = plan_for(
                        built_in(name), SEXES[code], request.entries, "surface", "modern"
                    )
                    covered += int(np.count_nonzero(plan.covers(targets) & (sex == code)))
            if covered > (len(rows) / 2 if name == "world" else len(rows) - 1):
                return (
                    f' Model "{name}" covers {"them" if covered == len(rows) else "most of them"}.'
                )
    return ""
