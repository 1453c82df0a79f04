"""The infant adjustment of Partida Bush (1980), for registers that miss infant deaths."""

import numpy as np

from modeltables.table.arrays import Array, to_hazard, to_quotient
from modeltables.table.entries import parse_entry

OUTCOMES = ("none", "kept", "replaced", "raised")
_TOLERANCE = 0.10  # of the observed 4q1


def corrected_1q0(q0: Array, q1: Array, ratio: float | None) -> Array:
    """Step 1: 1q0 is at least `ratio` times 4q1, which is better registered."""
    return q0 if ratio is None else np.fmax(q0, ratio * q1)


def adjust(hazard: Array, ages: Array, q0: Array, q1: Array, ratio: float | None) -> Array:
    """Step 2, in place on (rows, groups) hazards; NaN is not observed. Returns the outcomes."""
    child = hazard[:, parse_entry("4q1").groups(ages)]
    total = child.sum(axis=1)
    own_q0, own_q1 = to_quotient(hazard[:, 0]), to_quotient(total)
    infant = corrected_1q0(q0, q1, ratio)
    infant = np.where(np.isnan(infant), q1 * own_q0 / own_q1, infant)
    replaced = np.abs(own_q1 - q1) > _TOLERANCE * q1
    raised = np.isnan(q1) & (q0 > own_q0)
    child *= np.where(replaced, to_hazard(q1) / total, 1)[:, None]
    with np.errstate(invalid="ignore"):
        np.copyto(hazard[:, 0], to_hazard(infant), where=replaced | raised)
    return np.select([replaced, raised, ~(np.isnan(q0) & np.isnan(q1))], [2, 3, 1], 0)
