"""Patterns by alpha and beta: exact, or as the grid stores them."""

import numpy as np

from modeltables._errors import ModelTablesError
from modeltables.model.contents import Contents
from modeltables.table.arrays import as_floats
from modeltables.table.conventions import check_convention
from modeltables.table.inputs import closure_fault
from modeltables.table.keys import SEXES, sex_codes
from modeltables.table.logit import bend
from modeltables.table.tables import Tables, from_hazards


def exact_patterns(
    model: Contents, alpha: object, beta: object, sex: object, convention: str
) -> Tables:
    given = as_floats(alpha, "alpha").copy(), as_floats(beta, "beta").copy(), sex_codes(sex)
    try:
        level, slope, codes = np.broadcast_arrays(*given)
    except ValueError:
        shapes = ", ".join(str(array.shape) for array in given)
        raise ModelTablesError(
            "alpha, beta and sex do not broadcast: {shapes}.", shapes=shapes
        ) from None
    bad = ~(np.isfinite(level) & np.isfinite(slope) & (slope > 0))
    if bad.any():
        raise ModelTablesError(
            "alpha={alpha:g} with beta={beta:g} gives no pattern. Both must be finite, and beta "
            "must be above 0.",
            alpha=level[bad][0],
            beta=slope[bad][0],
        )
    standards = np.zeros((len(SEXES), len(model.ages) - 1))
    for code in np.unique(given[2]):
        standards[code] = model.member(SEXES[code]).standard
    check_convention(convention, model.ages)
    hazard, details = bend(standards[given[2]], level, slope), {"alpha": level, "beta": slope}
    table = from_hazards(
        hazard,
        model.ages,
        codes,
        model.tails,
        convention=convention,
        method="logit",
        details=details,
    )
    if convention == "partida" and not (table.ax[..., -1] > 0).all():
        raise ModelTablesError(closure_fault(convention, model.ages))
    return table


def stored_patterns(model: Contents, sex: str) -> Tables:
    grid = model.member(sex).grid
    alpha, beta = np.meshgrid(grid.alpha, grid.beta, indexing="ij")
    details = {"alpha": alpha, "beta": beta}
    hazard = grid.hazards.astype(float)
    return from_hazards(
        hazard, model.ages, sex_codes(sex), model.tails, method="grid", details=details
    )
