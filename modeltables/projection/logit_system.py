"""The trend of alpha and beta on a standard."""

from collections.abc import Sequence

import numpy as np

from modeltables._errors import ModelTablesError, warn
from modeltables._messages import Setting
from modeltables.projection import remedies
from modeltables.projection.index_fit import IndexFit, Indices
from modeltables.projection.processes import Order, paired_trends
from modeltables.projection.rates import FEWEST_YEARS, without_thin_ages
from modeltables.projection.series import Series, make_series
from modeltables.projection.spread import Link
from modeltables.table.arrays import Array, to_quotient
from modeltables.table.history import recorded
from modeltables.table.life_table import LifeTable, core
from modeltables.table.logit import fit_line, from_logits, line_ages, to_logits
from modeltables.table.patterns import hazards_on
from modeltables.table.tables import Tables


@recorded
def logit_trend(
    tables: LifeTable,
    *,
    standard: LifeTable | None = None,
    ages: Sequence[int] | None = None,
    arima: Order | None = None,
) -> IndexFit:
    """Fit alpha and beta to each year by least squares, and let them drift.

    By default each group's standard is the mean of its own last five years. Otherwise `standard`
    has one table for each sex, such as a model's. The forecast has the standard's ages, and
    carries alpha and beta. `ages` are those of the logits to fit, by default 1, 5, ..., 75.

    >>> import modeltables as mt
    >>> model = mt.load_model("mexico")
    >>> past = model.pattern([0.2, 0.1, 0], 1, sex="male").with_labels(year=[1950, 1960, 1970])
    >>> logit_trend(past, standard=model.standard("male")).forecast(1990).alpha.round(6).tolist()
    [-0.1, -0.2]
    """
    series = make_series(core(tables), FEWEST_YEARS, "logit-trend")
    if standard is None:
        series = without_thin_ages(series, None)
        limits, base = _own_standard(series)
    else:
        limits, base = _given_standard(series, core(standard, "standard"))
    hazard = hazards_on(series.tables, limits).reshape(*series.tables.batch, -1)
    logits = to_logits(hazard)
    used = line_ages(limits) if ages is None else np.isin(limits[1:], ages)
    used |= ages is None and used.sum() < 2  # tables of the oldest ages alone
    used &= ~np.isnan(logits[0, 0])
    if ages is None and (unusable := used & ~np.isfinite(logits).all(axis=(0, 1))).any():
        age, used = limits[1:][unusable][0], used & ~unusable
        warn(
            "in some year none or all have died by age {age:g}, so such ages are not fitted.",
            age=age,
        )
    if used.sum() < 2 or not np.isfinite(base).all():
        raise ModelTablesError("logit-trend needs two or more ages, and a standard with no 0 or 1.")
    if (bad := ~np.isfinite(logits) & used).any():
        group, year, age = np.argwhere(bad)[0]
        raise ModelTablesError(
            "{group}: none or all have died by age {age:g} in {year:g}, which has no logit.",
            remedy="Leave that age out with {ages}.",
            group=series.keys.name(group),
            age=limits[age + 1],
            year=series.years[year],
            ages=remedies.AGES,
        )
    indices = np.stack(fit_line(logits[..., used], base[:, None, used], "least-squares"), axis=-1)
    loadings = np.stack([np.ones_like(base), base], axis=1)
    last = to_quotient(hazard[:, -1])
    last = np.where(np.isnan(last), _quotients(indices[:, -1:] @ loadings)[:, 0], last)
    parameters, processes = paired_trends(indices, series.gaps, ("alpha", "beta"), arima)
    moving = Indices(0 * base, loadings, indices[:, -1], processes, ("alpha", "beta"))
    link, held = Link("qx", _quotients, limits), np.full(len(last), np.nan)
    return IndexFit("logit-trend", series, parameters, link, moving, last, held)


def _own_standard(series: Series) -> tuple[Array, Array]:
    """The ages and logits of each group's mean hazards in its last five years."""
    hazard = series.tables.hazard().reshape(*series.tables.batch, -1)
    recent = hazard[:, series.years > series.years[-1] - 5].mean(axis=1)
    # An age at which no one died in those years would have no deaths for ever.
    return series.tables.ages, to_logits(np.where(recent > 0, recent, hazard.mean(axis=1)))


def _given_standard(series: Series, given: Tables) -> tuple[Array, Array]:
    for sex in np.unique(series.keys.sexes):
        if (count := np.sum(given.keys.sexes == sex)) != 1:
            raise ModelTablesError(
                'the standard has {count} tables for sex "{sex}", and needs one.',
                remedy="Leave out {standard}, so that the series gives its own standard.",
                argument="standard",
                count=count,
                sex=sex,
                standard=Setting("model", python="`standard=`"),
            )
    of_sexes = [given.take(given.keys.select({"sex": sex})) for sex in series.keys.sexes]
    return given.ages, to_logits(np.vstack([hazards_on(table, given.ages) for table in of_sexes]))


def _quotients(logits: Array) -> Array:
    if (logits[..., -1] <= logits[..., 0]).any():
        raise ModelTablesError("beta falls to 0 on its trend. Forecast fewer years.")
    return to_quotient(from_logits(logits))
