"""The logit correction of whole observed patterns (Partida Bush 1980)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from modeltables._errors import ModelTablesError, check_choice
from modeltables.builder.sample import logit_lines
from modeltables.builder.zaba import bent_logits, fit_zaba
from modeltables.model import infant
from modeltables.model.contents import Contents
from modeltables.table.ages import describe_ages
from modeltables.table.arrays import Array, frozen, to_hazard, to_quotient
from modeltables.table.entries import parse_entries
from modeltables.table.inputs import Inputs
from modeltables.table.keys import SEXES, beside
from modeltables.table.life_table import LifeTable, core
from modeltables.table.logit import bend, line_ages, to_logits
from modeltables.table.patterns import entry_values, hazards_on
from modeltables.table.tables import Ending, Tables

FITS = ("halves", "least-squares", "zaba")


@dataclass(frozen=True, eq=False)
class Smoothed:
    """What `smooth` returns.

    >>> import modeltables as mt
    >>> result = mt.smooth(mt.load_model("mexico").pattern(alpha=0.2, beta=0.9, sex="female"))
    >>> result.residuals.columns.tolist()
    ['sex', 'age', 'standard', 'observed', 'fitted', 'residual']
    """

    table: LifeTable
    """The corrected tables, on the model's ages."""
    residuals: pd.DataFrame
    """The standard, observed and fitted logits at each age of the fit, and their residual.

    Its index is the position of each pattern in the flattened batch.
    """

    @property
    def alpha(self) -> Any:
        """The level of each pattern."""
        return self.table.alpha

    @property
    def beta(self) -> Any:
        """The slope of each pattern."""
        return self.table.beta

    @property
    def c(self) -> Any:
        """The third parameter of the fit "zaba", or NaN for another fit."""
        return frozen(core(self.table).detail("c"))[()]

    @property
    def d(self) -> Any:
        """The fourth parameter of the fit "zaba", or NaN for another fit."""
        return frozen(core(self.table).detail("d"))[()]


def correct(
    tables: Tables, ages: Array, standard: Array, ratio: float | None, used: Array, fit: str
) -> tuple[Array, Array, dict[str, Array]]:
    """For a flat batch of one sex: the corrected hazards, the observed logits, and details."""
    hazard = hazards_on(tables, ages)
    q0, q1 = entry_values(tables, parse_entries("1q0/4q1"))
    adjustable = all(entry.fits(ages) for entry in parse_entries("1q0/4q1"))
    with np.errstate(invalid="ignore"):
        if adjustable:
            hazard[:, 0] = to_hazard(infant.corrected_1q0(q0, q1, ratio))
        logits = to_logits(hazard)
    if (bad := ~(hazard[:, 0] > 0)).any():
        name = tables.keys.name(int(bad.argmax()))
        raise ModelTablesError(
            "{name}: nqx at age 0 must be between 0 and 1 to have a logit.", name=name
        )
    alpha, beta = logit_lines(logits, standard, used, fit)
    if (bad := ~(beta > 0)).any():
        name = tables.keys.name(int(bad.argmax()))
        raise ModelTablesError(
            "{name}: the table needs two of the fitted ages, with some deaths between them.",
            name=name,
        )
    details = {"alpha": alpha, "beta": beta}
    if fit == "zaba":
        if (bad := (np.isfinite(logits) & used).sum(axis=1) < 5).any():
            name = tables.keys.name(int(bad.argmax()))
            raise ModelTablesError(
                "{name}: Zaba's four parameters need five or more ages.", name=name
            )
        alpha, beta, c, d = fit_zaba(logits, standard, used, alpha, beta)
        standard, details = (
            bent_logits(standard, c, d),
            {"alpha": alpha, "beta": beta, "c": c, "d": d},
        )
    fitted = bend(standard, alpha, beta)
    if adjustable:
        # An observed 4q1 of 0 says nothing that could replace the fitted one.
        q0, q1 = np.where(q1 > 0, [q0, q1], np.nan)
        details["adjustment"] = infant.adjust(fitted, ages, q0, q1, ratio)
    return fitted, logits, details


def smooth_patterns(
    observed: Tables, model: Contents, fit: str, ages: Sequence[int] | None, convention: str
) -> Smoothed:
    check_choice("fit", fit, FITS)
    ends = model.ages[1:]
    used = line_ages(model.ages) if ages is None else np.isin(ends, ages)
    if used.sum() < 2:
        raise ModelTablesError(
            "the fit needs two or more of the ages {age}.", age=describe_ages(ends)[:-1]
        )
    sexes, batch = observed.keys.codes, observed.batch
    hazard, logits, standard, bent = np.empty((4, observed.size, len(ends)))
    details: dict[str, Array] = {}
    for code in np.unique(sexes):
        member, rows = model.member(SEXES[code]), np.flatnonzero(sexes == code)
        standard[rows] = member.standard
        hazard[rows], logits[rows], fitted_parameters = correct(
            observed.take(rows), model.ages, member.standard, member.infant_ratio, used, fit
        )
        of_model = member.standard
        bent[rows] = (
            bent_logits(of_model, fitted_parameters["c"], fitted_parameters["d"])
            if fit == "zaba"
            else of_model
        )
        for name, values in fitted_parameters.items():
            details.setdefault(name, np.empty(observed.size, values.dtype))[rows] = values
    rows, groups = np.nonzero(used & np.isfinite(logits))
    seen, base = logits[rows, groups], standard[rows, groups]
    line = details["alpha"][rows] + details["beta"][rows] * bent[rows, groups]
    columns = {"age": ends[groups], "standard": base, "observed": seen, "fitted": line}
    keys = {name: values[rows] for name, values in observed.keys.columns().items()}
    residuals = pd.DataFrame(beside(keys, columns | {"residual": seen - line}), rows)
    qx, sex = to_quotient(hazard).reshape(*batch, -1), observed.keys.sexes.reshape(batch)
    tables = replace(
        Inputs("qx", qx, model.ages, sex, observed.keys.labels, convention).from_qx(),
        method="logit",
        ending=Ending(tails=model.tails),
        details={name: values.reshape(batch) for name, values in details.items()},
        words={"adjustment": infant.OUTCOMES},
    )
    return Smoothed(LifeTable(tables), residuals)
