"""The observed patterns of one sex, made ready for fitting."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from modeltables._errors import ModelTablesError
from modeltables._messages import Message
from modeltables.model.contents import EntrySet
from modeltables.model.infant import corrected_1q0
from modeltables.table.arrays import Array, to_hazard, to_quotient
from modeltables.table.entries import parse_entry
from modeltables.table.logit import fit_line, from_logits, line_ages, to_logits
from modeltables.table.meet import to_targets
from modeltables.table.patterns import entry_values, hazards_on, reach
from modeltables.table.periods import dates_of
from modeltables.table.tables import Tables, from_hazards

FOLDS = 5
FEWEST_PATTERNS = 5
# From this age an nqx of 0 or 1 shows that few were left, and only ends the pattern there.
_THIN_AGE = 80
_ALL_DIE = 1 - 1e-12  # past this, a quotient no longer tells its hazard


def usable(tables: Tables, ages: Array, leave_out: Callable[[Message], None]) -> Tables:
    """The tables whose log hazards can be fitted."""
    hazard = hazards_on(tables, ages)
    first = np.minimum(reach(hazard), hazard.shape[1] - 1)
    value = hazard[np.arange(len(hazard)), first]
    bad = ((value == 0) | np.isinf(value)) & (ages[first] < _THIN_AGE)
    flagged = np.isnan(hazard[:, 0])
    for row in np.flatnonzero(bad).tolist():
        leave_out(
            Message(
                "{table}: nqx is {value} at age {age:g}, but the fit needs a value above 0 and "
                "below 1.",
                table=tables.keys.name(row),
                value=int(value[row] > 0),
                age=ages[first[row]],
            )
        )
    for row in np.flatnonzero(flagged).tolist():
        leave_out(
            Message(
                "{table}: it has no values, because its lookup or fit failed.",
                table=tables.keys.name(row),
            )
        )
    return tables.take(np.flatnonzero(~bad & ~flagged))


def corrected_hazards(tables: Tables, ages: Array, ratio: float | None) -> Array:
    """Hazards with 1q0 corrected by the infant ratio, and NaN past each pattern's reach."""
    hazard = hazards_on(tables, ages)
    hazard[np.arange(hazard.shape[1]) >= reach(hazard)[:, None]] = np.nan
    if ratio is not None:
        q1 = to_quotient(hazard[:, parse_entry("4q1").groups(ages)].sum(axis=1))
        q0 = corrected_1q0(to_quotient(hazard[:, 0]), q1, ratio)
        if (q0 >= 1).any():
            name = tables.keys.name(int(np.nanargmax(q0)))
            raise ModelTablesError(
                "{name}: an infant ratio of {ratio:g} takes 1q0 past 1.", name=name, ratio=ratio
            )
        hazard[:, 0] = to_hazard(q0)
    return hazard


def logit_lines(
    logits: Array, standard: Array, used: Array, fit: str = "halves"
) -> tuple[Array, Array]:
    """alpha and beta of each pattern, from those of the `used` logits that it has."""
    line = np.full((2, len(logits)), np.nan)
    counts = np.isfinite(logits).sum(axis=1)
    for count in np.unique(counts):
        rows, columns = counts == count, np.flatnonzero(used[:count])
        if len(columns) > 1:
            line[:, rows] = fit_line(logits[rows][:, columns], standard[columns], fit)
    return line[0], line[1]


@dataclass(frozen=True, eq=False)
class Sample:
    tables: Tables  # as given, flat
    full: Tables  # on the model's ages: 1q0 corrected, and continued where they end early
    hazard: Array  # of `full`
    seen: Array  # which of those hazards were observed
    alpha: Array
    beta: Array
    population: Array
    years: Array | None
    fold: Array

    def targets(self, entries: EntrySet) -> Array:
        """The entries of each pattern, NaN where its own ages do not give them."""
        values, ages = entry_values(self.full, entries), self.full.ages
        for row, entry in zip(values, entries, strict=True):
            if entry.fits(ages):
                row[~self.seen[:, entry.groups(ages).stop - 1]] = np.nan
            if entry.is_quotient:
                row[row > _ALL_DIE] = np.nan
        return to_targets(entries, values)


def make_sample(tables: Tables, ages: Array, standard: Array, ratio: float | None) -> Sample:
    hazard = corrected_hazards(tables, ages, ratio)
    seen, logits = ~np.isnan(hazard), to_logits(hazard)
    alpha, beta = logit_lines(logits, standard, line_ages(ages))
    if np.isnan(beta).any():
        raise ModelTablesError(
            "{table}: too few ages.", table=tables.keys.name(int(np.isnan(beta).argmax()))
        )
    # A pattern that ends early goes on from its last logit, parallel to its own line.
    last = seen.sum(axis=1) - 1
    start = logits[np.arange(len(last)), last] - beta * standard[last]
    onward = from_logits(np.where(seen, logits, start[:, None] + beta[:, None] * standard))
    hazard = np.where(seen, hazard, onward)
    ax, open_ex = np.full((len(hazard), len(ages)), np.nan), (parse_entry(f"e{ages[-1]}"),)
    ax[seen[:, -1], -1] = entry_values(tables, open_ex)[0, seen[:, -1]]
    full = from_hazards(hazard, ages, tables.keys.sex, given_ax=ax)
    population, dates = _populations(tables), dates_of(tables.keys.labels)
    years = dates[0].mean(axis=0) if dates else None
    fold = population % FOLDS
    if population.max() < FOLDS - 1:  # too few populations: hold out stretches of time
        order = np.argsort(np.zeros(len(fold)) if years is None else years, kind="stable")
        fold = np.argsort(order) * FOLDS // len(order)
    return Sample(tables, full, hazard, seen, alpha, beta, population, years, fold)


def _populations(tables: Tables) -> Array:
    """Number the populations: tables whose labels differ only in time are one."""
    keys = tables.keys
    return keys.timeless().groups() if keys.labels else np.arange(tables.size)
