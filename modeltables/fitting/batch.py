"""Fit a batch of areas, a block of like ones at a time."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from modeltables._errors import ModelTablesError, warn
from modeltables.fitting import scrutiny
from modeltables.fitting.areas import Areas
from modeltables.fitting.counts import BAD_COUNTS, NO_FIT
from modeltables.fitting.errors import FitErrors
from modeltables.fitting.posterior import Evidence, Known, Posterior, find_posterior
from modeltables.fitting.prior import Prior, make_prior
from modeltables.fitting.state import State
from modeltables.table.arrays import Array, to_quotient
from modeltables.table.entries import Entry
from modeltables.table.keys import SEXES, Keys
from modeltables.table.meet import Meeter, coordinates, to_targets
from modeltables.table.tables import Ending, Tables

_BLOCK = 500  # areas

Progress = Callable[[int, int], None]
Posteriors = Callable[[Evidence], Posterior]
Solver = Callable[[Array, Posteriors], tuple[Posterior, Evidence]]


def fit_areas(
    areas: Areas, solver: Solver, method: str, on_error: str, progress: Progress | None
) -> Tables:
    """`solver` takes some rows and the way to a posterior, and makes their evidence."""
    size, ages, faults, done = areas.keys.size, areas.ages, areas.faults, 0
    _raise_first(areas, on_error)
    unknowns = np.full((size, len(ages)), np.nan)
    covariance = np.zeros((size, len(ages), len(ages)), np.float32)
    status, details = np.full(size, BAD_COUNTS), dict[str, Array]()
    worst = (1.0, 0, np.zeros(0))
    with np.errstate(all="ignore"):
        for rows, sex, prior in _blocks(areas):
            known = _known(areas, rows, sex)
            code = np.array(sex)
            posterior = partial(find_posterior, prior, known=known, ages=ages, sex=code)
            found, evidence = solver(rows, posterior)
            unknowns[rows], covariance[rows] = found.unknowns, found.covariance
            judged = evidence.judge(State.of(found.unknowns, ages, code))
            judged["freedom"] = judged.pop("groups") - found.freedom
            for name, values in judged.items():
                details.setdefault(name, np.full(size, np.nan))[rows] = values
            scores = np.nan_to_num(scrutiny.surprises(found, ages))
            far = np.abs(scores).max(axis=1)
            status[rows] = np.select(
                [np.isnan(found.unknowns[:, 0]), far > 1], [NO_FIT, "extrapolated"], "ok"
            )
            worst = max(
                worst, (far.max(), rows[far.argmax()], scores[far.argmax()]), key=lambda w: w[0]
            )
            if progress is not None:
                progress(done := done + len(rows), size)
    faults.note(
        (status == NO_FIT)[:, None],
        lambda row, at: "no table fits these counts and any entries. Check them.",
    )
    _raise_first(areas, on_error)
    if count := int((status == "extrapolated").sum()):
        others = f" {count:,} of {size:,} tables have such ages, and the status extrapolated."
        warn(f"{areas.keys.name(worst[1])}: {scrutiny.describe(worst[2])}" + others * (size > 1))
    return _tables(areas, unknowns, covariance, details | {"status": status}, method)


def _raise_first(areas: Areas, on_error: str) -> None:
    if areas.faults and on_error == "raise":
        row, size = min(areas.faults), areas.keys.size
        more = f' Bad areas: {len(areas.faults):,} of {size:,}; on_error="flag" keeps the others.'
        raise ModelTablesError(f"{areas.keys.name(row)}: {areas.faults[row]}" + more * (size > 1))


def _blocks(areas: Areas) -> Iterator[tuple[Array, int, Prior]]:
    """Rows of one model and sex, with their prior."""
    request, kind = areas.request, areas.keys.codes + len(SEXES) * areas.model
    kind[list(areas.faults)] = -1
    for number in np.unique(kind[kind >= 0]).tolist():
        model, sex = areas.models[number // len(SEXES)], number % len(SEXES)
        every = np.flatnonzero(kind == number)
        for rows in np.array_split(every, -(-len(every) // _BLOCK)):
            place = {
                name: np.broadcast_to(values, request.size)[rows]
                for name in ("country", "year")
                if (values := getattr(request, name)) is not None
            }
            kinds = Keys((len(rows),), np.array(0), place | {"": areas.chosen[rows]}).groups()
            first = np.unique(kinds, return_index=True)[1]
            reference = areas.reference and areas.reference.take(areas.chosen[rows[first]])
            if reference is not None:
                reference = reference.with_keys(reference.keys.only(()))
            own = {name: values[first] for name, values in place.items()}
            yield rows, sex, make_prior(model, SEXES[sex], kinds, reference, **own)


def _known(areas: Areas, rows: Array, sex: int) -> Known | None:
    if not areas.has_entries:
        return None
    request, entries = areas.request, areas.request.entries
    values, errors = request.block(rows), np.zeros((len(entries), len(rows)))
    targets = to_targets(entries, values)
    for at, error in request.errors.items():
        errors[at] = error[rows] / (
            (1 - values[at]) * targets[at] if entries[at].is_quotient else 1
        )
    meeter = Meeter(entries, areas.ages, sex, "modern", None)
    return Known(meeter, coordinates(entries, targets).T, errors.T**2)


def _tables(
    areas: Areas, unknowns: Array, covariance: Array, details: dict[str, Array], method: str
) -> Tables:
    request, batch, values = areas.request, areas.keys.batch, np.exp(unknowns)
    qx, ax = to_quotient(values), np.full(values.shape, np.nan)
    qx[:, -1], ax[:, -1] = np.where(np.isnan(values[:, -1]), np.nan, 1), values[:, -1]
    entries: tuple[Entry, ...] = request.entries if areas.has_entries else ()
    exact = np.ones((len(values), len(entries)), bool)
    for at, error in request.errors.items():
        exact[:, at] = error == 0
    return Tables(
        areas.ages,
        qx.reshape(*batch, len(areas.ages)),
        areas.keys,
        given_ax=ax.reshape(*batch, len(areas.ages)),
        ending=Ending(source=np.array("fitted")),
        method=method,
        details={name: column.reshape(batch) for name, column in details.items()},
        uncertainty=FitErrors(covariance, entries, exact),
    )
