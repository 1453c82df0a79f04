"""What a lookup tells its caller besides the tables."""

from collections.abc import Iterable
from contextlib import suppress
from functools import lru_cache

import numpy as np

from modeltables._errors import ExtrapolationWarning, ModelTablesError, warn
from modeltables._messages import Message, Setting, about, in_turn
from modeltables.model.catalogue import BUILT_IN, FITTED, built_in
from modeltables.query.answer import Answer
from modeltables.query.plan import plan_for
from modeltables.query.repeated import Repeated
from modeltables.query.solve import EXTRAPOLATED, NO_PARTNER, NO_PATTERN, OK, REASONS
from modeltables.report import bad_rows
from modeltables.table.arrays import Array
from modeltables.table.entries import join_names
from modeltables.table.keys import SEXES
from modeltables.table.meet import to_targets
from modeltables.table.tables import Tables

EXPLAINED = 10  # the bad rows that get a full reason, which takes time to find
_PARTIDAS_PAIRS = ("30q5/40q35", "10q5/20q45")
_NO_MODEL = Message(
    'no model was chosen, so "mexico" is used, which describes Mexico in 1950-73.',
    remedy="For another population use {country}, or {world}, africa, asia, europe or "
    "latin-america. To keep this model, use {mexico}.",
    country=Setting("country"),
    world=Setting("model", "world"),
    mexico=Setting("model", "mexico"),
)
_ONLY_NO_MODEL = Repeated(_NO_MODEL)
_TRIED_ROWS = 200
_WIDER = dict.fromkeys(FITTED, ("world",)) | {"mexico": ("latin-america", "world"), "world": ()}


def tell(answer: Answer, unnamed: bool, on_error: str) -> Tables:
    """Refuse or leave out the bad rows, as `on_error` asks, and warn. It returns the tables."""
    tables = answer.tables
    if answer.worst > EXTRAPOLATED and on_error == "raise":
        raise _refusal_of_batch(answer)
    if answer.worst > EXTRAPOLATED and on_error == "skip":
        tables = _without_bad_rows(answer)
    warn_of_fallback(answer)
    answer.ask_for_years()
    warn_of_fit(answer, unnamed)
    return tables


def refusal(answer: Answer, row: int) -> ModelTablesError:
    """Why a row has no answer, with a model that has one."""
    from modeltables.query.refusals import explain

    error = explain(answer, row)
    if answer.status[row] != NO_PATTERN or answer.tables.method not in ("grid", "surface"):
        return error
    hint = _wider_model(answer, np.array([row]))
    if not hint and answer.tables.method == "surface" and answer.model(row).name not in BUILT_IN:
        hint = Message(
            "A surface covers only entries near its data. Try the grid method, which covers more."
        )
    return type(error)(in_turn([error, hint])) if hint else error


def reason(answer: Answer, row: int, in_full: bool) -> Message:
    if in_full:
        return refusal(answer, row).message
    return Message("{status}.", status=REASONS[answer.status[row]])


def _faults(answer: Answer, rows: Iterable[int]) -> list[Message]:
    faults = []
    for count, row in enumerate(rows):
        labels = ", ".join(str(values.flat[row]) for values in answer.tables.keys.labels.values())
        if labels:
            place = Message("row {row} ({labels})", row=row, labels=labels)
        else:
            place = Message("row {row}", row=row)
        faults.append(about(place, reason(answer, row, count < EXPLAINED)))
    return faults


def _refusal_of_batch(answer: Answer) -> ModelTablesError:
    bad = np.flatnonzero(answer.status > EXTRAPOLATED)
    bad = bad[np.argsort(answer.status[bad] == NO_PARTNER, kind="stable")]  # its partner says why
    first = refusal(answer, int(bad[0]))
    if not answer.tables.batch:
        return first
    faults = _faults(answer, bad[: bad_rows.LISTED].tolist())
    return type(first)(bad_rows.refusal(faults, len(bad), answer.request.size))


def _without_bad_rows(answer: Answer) -> Tables:
    """A flat batch. If it has no labels, each table keeps the number of its row."""
    bad = answer.status > EXTRAPOLATED
    if bad.all():
        raise _refusal_of_batch(answer)
    bad_rows.leave_out(_faults(answer, np.flatnonzero(bad).tolist()), len(bad))
    good = np.flatnonzero(~bad)
    tables = answer.tables.take(good)
    if tables.keys.labels:
        return tables
    return tables.with_keys(tables.keys.with_labels({"table": good}))


def warn_of_fallback(answer: Answer) -> None:
    for plan in [plan for plan in answer.job.plans.values() if plan.is_ambiguous][:1]:
        warn(
            'two very different tables of model "{model}" can have the same {entries}. The one '
            "nearer to national tables is given.",
            remedy="Give an entry for children, such as 5q0, if you have one.",
            model=plan.name,
            entries=join_names(plan.family.entries),
        )
    if not answer.fell_back:
        return
    model = answer.model(0)
    surfaces = ", ".join(map(join_names, next(iter(model.members.values())).surfaces))
    warn(
        'model "{model}" has no surface for {entries}, so the grid method is used, which is less '
        "accurate.",
        remedy=Message("Surfaces: {surfaces}.", surfaces=surfaces) if surfaces else None,
        model=model.name,
        entries=join_names(answer.request.entries),
    )


def warn_of_fit(answer: Answer, unnamed: bool, counts: tuple[int, int] | None = None) -> None:
    """One warning, if entries are beyond the model's data or no one chose the model.

    `counts` are the extrapolated and all rows, where `answer` is one of several.
    """
    # Partida Bush's own pairs of entries show that his model is the one that is wanted.
    unnamed = unnamed and join_names(answer.request.entries) not in _PARTIDAS_PAIRS
    if answer.worst == OK or not len(rows := np.flatnonzero(answer.status == EXTRAPOLATED)):
        if unnamed:
            warn(_ONLY_NO_MODEL)
        return
    beyond, total = counts or (len(rows), answer.request.size)
    model = answer.model(rows[0])
    is_fitted = any(member.patterns for member in model.members.values())
    hint = _wider_model(answer, rows)
    warn(_of_fit(model.name, is_fitted, beyond, total, hint, unnamed), ExtrapolationWarning)


@lru_cache(maxsize=64)
def _of_fit(
    model: str, is_fitted: bool, beyond: int, total: int, hint: Message | None, unnamed: bool
) -> Message:
    sentences = [_extrapolation(model, is_fitted, beyond, total)]
    if hint:
        sentences.append(hint)
    if unnamed:
        sentences.append(Message("Also, {warning}", warning=_NO_MODEL))
    return Repeated(in_turn(sentences))


def _extrapolation(model: str, is_fitted: bool, beyond: int, total: int) -> Message:
    if total == 1 and is_fitted:
        return Message(
            'these entries lie beyond the observed patterns behind model "{model}", so the result '
            "is an extrapolation.",
            model=model,
        )
    if total == 1:
        return Message(
            'these entries lie beyond the published range of model "{model}", so the result is an '
            "extrapolation.",
            model=model,
        )
    values = {"beyond": beyond, "total": total, "model": model}
    if is_fitted:
        return Message(
            "the entries of {beyond:,} of {total:,} rows lie beyond the observed patterns behind "
            'model "{model}", so the result is an extrapolation.'
        ).with_values(**values)
    return Message(
        "the entries of {beyond:,} of {total:,} rows lie beyond the published range of model "
        '"{model}", so the result is an extrapolation.'
    ).with_values(**values)


def _wider_model(answer: Answer, rows: Array) -> Message | None:
    """Name a built-in model that was fitted to entries like those of these rows."""
    rows = rows[:: max(len(rows) // _TRIED_ROWS, 1)]
    for name in _WIDER.get(answer.model(rows[0]).name, ()):
        covered = _count_covered(answer, rows, name)
        if covered == len(rows):
            return _covers_all(name)
        if name == "world" and covered > len(rows) / 2:
            return Message('Model "{model}" covers most of them.', model=name)
    return None


@lru_cache(maxsize=8)  # the same hint each time, so that `_of_fit` knows it
def _covers_all(model: str) -> Message:
    return Message('Model "{model}" covers them.', model=model)


def _count_covered(answer: Answer, rows: Array, model: str) -> int:
    request, covered = answer.request, 0
    sex = request.sex[rows] if request.sex.ndim else np.full(len(rows), request.sex)
    with np.errstate(all="ignore"):
        targets = to_targets(request.entries, request.block(rows))
        for code in {group % len(SEXES) for group in answer.job.plans}:
            with suppress(ModelTablesError):  # that model does not take these entries
                plan = plan_for(built_in(model), SEXES[code], request.entries, "surface", "modern")
                covered += int(np.count_nonzero(plan.covers(targets) & (sex == code)))
    return covered
