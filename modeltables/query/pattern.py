"""Patterns by alpha and beta: exact, or as the grid stores them."""

from dataclasses import replace

import numpy as np

from modeltables._errors import ModelTablesError
from modeltables.model.contents import Contents
from modeltables.table.arrays import as_floats, to_quotient
from modeltables.table.life_table import LifeTable, from_hazards
from modeltables.table.logit import bend
from modeltables.table.sex import SEXES, sex_codes


def exact_patterns(
    model: Contents, alpha: object, beta: object, sex: object, convention: str
) -> LifeTable:
    given = as_floats(alpha, "alpha").copy(), as_floats(beta, "beta").copy(), sex_codes(sex)
    try:
        level, slope, codes = np.broadcast_arrays(*given)
    except ValueError:
        shapes = ", ".join(str(array.shape) for array in given)
        raise ModelTablesError(f"alpha, beta and sex do not broadcast: {shapes}.") from None
    bad = ~(np.isfinite(level) & np.isfinite(slope) & (slope > 0))
    if bad.any():
        raise ModelTablesError(
            f"alpha={level[bad][0]:g} with beta={slope[bad][0]:g} is no pattern: "
            "both must be finite, and beta above 0."
        )
    standards = np.zeros((len(SEXES), len(model.ages) - 1))
    for code in np.unique(given[2]):
        standards[code] = model.member(SEXES[code]).standard
    qx = to_quotient(bend(standards[given[2]], level, slope))
    table = LifeTable.from_qx(
        qx, ages=model.ages, sex=np.array(SEXES)[codes], convention=convention
    )
    return replace(table, method="logit", _details={"alpha": level, "beta": slope})


def stored_patterns(model: Contents, sex: str) -> LifeTable:
    grid = model.member(sex).grid
    alpha, beta = np.meshgrid(grid.alpha, grid.beta, indexing="ij")
    details = {"alpha": alpha, "beta": beta}
    hazard = grid.hazards.astype(float)
    return from_hazards(hazard, model.ages, sex_codes(sex), method="grid", _details=details)
