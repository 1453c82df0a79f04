"""What a model expects of a table: a path of patterns by level, and normal errors around it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from modeltables._errors import ModelTablesError
from modeltables.model.catalogue import built_in
from modeltables.model.contents import Contents
from modeltables.model.derived import LEVEL
from modeltables.query.answer import look_up
from modeltables.query.plan import Plan, plan_for
from modeltables.table.arrays import Array
from modeltables.table.logit import from_logits
from modeltables.table.tables import Tables

_POINTS = np.linspace(-1, 1, 9)  # levels at which the path is looked up
_DEGREE = 3
_USUAL_E0 = np.array([35.0, 80.0])  # for a model that records no range
_NEAR_REFERENCE = 5  # years of e0: the standard deviation of a level around the reference's
# Real tables depart from a model at each age alone, most of all in youth.
_OWN_ERROR = ([0, 5, 20, 40], [0.08, 0.12, 0.1, 0.04])


@dataclass(frozen=True)
class Prior:
    """Levels run from -1 to 1 over the model's range of e0. Arrays have a first axis of rows."""

    path: Array  # (rows, powers, unknowns): a polynomial in the level
    level: Array  # its mean
    spread: float  # and standard deviation
    precision: Array  # of the errors around the path

    def take(self, rows: Array) -> "Prior":
        return Prior(self.path[rows], self.level[rows], self.spread, self.precision)

    def at(self, level: Array) -> tuple[Array, Array]:
        """The pattern at each level, and its slope. Past the model's range it runs on straight."""
        inside, powers = level.clip(-1, 1)[:, None], np.arange(_DEGREE + 1)
        terms = np.stack([inside**powers, powers * inside ** (powers - 1).clip(0)], axis=1)
        pattern, slope = (terms @ self.path).swapaxes(0, 1)
        return pattern + slope * (level[:, None] - inside), slope


def make_prior(
    model: Contents, sex: str, kinds: Array, reference: Tables | None, **place: Any
) -> Prior:
    """Row i takes the reference, and the country and year of `place`, at position kinds[i]."""
    member = model.member(sex)
    low, high = member.ranges.get(LEVEL, _USUAL_E0).ravel()
    middle, half = (low + high) / 2, (high - low) / 2
    e0 = np.broadcast_to(middle + half * _POINTS[:, None], (len(_POINTS), kinds.max() + 1))
    tables = look_up(model, {"e0": e0}, sex=sex, reference=reference, **place).tables
    logs = np.log(np.column_stack([tables.hazard(), tables.ex[..., -1].ravel()]))
    logs = logs.reshape(*e0.shape, -1).swapaxes(0, 1)
    answered = ~np.isnan(logs[..., :1])
    if (answered.sum(axis=1) <= _DEGREE).any():
        raise ModelTablesError(f'model "{model.name}" has too few levels of e0 to be the prior.')
    path = np.linalg.pinv(answered * _POINTS[:, None] ** np.arange(_DEGREE + 1)) @ np.nan_to_num(
        logs
    )
    plan = plan_for(model, sex, LEVEL, model.default_method, "modern")
    if reference is None:
        usual = plan.meeter.measure(from_logits(member.standard)[:, None]).item()
        level, spread = np.full(len(kinds), usual), max(half / 2, 10)
    else:
        level, spread = np.ravel(reference.entry("e0"))[kinds], _NEAR_REFERENCE
    guided = 1.0 if reference is not None else 0.5 if place.get("country") is not None else 0.0
    precision = np.linalg.inv(_covariance(plan, guided))
    return Prior(path[kinds], (level - middle) / half, spread / half, precision)


def _covariance(plan: Plan, guided: float) -> Array:
    """The model's own errors given e0, or else those of `world` at the same ages."""
    known = plan
    if plan.residuals is None or plan.residuals.patterns < 30:
        known = plan_for(built_in("world"), plan.sex, LEVEL, "surface", "modern")
    plain, with_reference = (
        np.zeros(()) if own is None else own.covariance.astype(float)
        for own in (known.residuals, known.with_reference)
    )
    # The last unknown is an expectancy, which moves against the hazards.
    sign, own_sign = (np.append(np.ones(len(p.ages) - 1), -1) for p in (known, plan))
    onto = np.array([np.interp(plan.ages, known.ages, unit) for unit in np.eye(len(known.ages))]).T
    onto = own_sign[:, None] * onto * sign
    covariance = onto @ ((1 - guided) * plain + guided * with_reference) @ onto.T
    return np.asarray(covariance + np.diag(np.interp(plan.ages, *_OWN_ERROR) ** 2))
