"""The trend of alpha and beta on a standard."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from modeltables._errors import ModelTablesError
from modeltables.projection.index_fit import IndexFit
from modeltables.projection.processes import Order, paired_trends
from modeltables.projection.rates import FEWEST_YEARS
from modeltables.table.arrays import Array, to_quotient
from modeltables.table.life_table import LifeTable
from modeltables.table.logit import bend, fit_line, line_ages, to_logits
from modeltables.table.patterns import check_tables, hazards_on
from modeltables.table.series import make_series
from modeltables.table.sex import SEXES


def logit_trend(
    tables: LifeTable,
    *,
    standard: LifeTable,
    ages: Sequence[int] | None = None,
    arima: Order | None = None,
) -> IndexFit:
    """Fit alpha and beta to each year by least squares, and let them drift.

    `standard` has one table for each sex, such as a model's; the forecast has its ages, and
    carries alpha and beta. `ages` are those of the logits to fit, by default 1, 5, ..., 75.

    >>> import modeltables as mt
    >>> model = mt.load_model("mexico")
    >>> past = model.pattern([0.2, 0.1, 0], 1, sex="male").with_labels(year=[1950, 1960, 1970])
    >>> logit_trend(past, standard=model.standard("male")).forecast(1990).alpha.round(6).tolist()
    [-0.1, -0.2]
    """
    series = make_series(tables, FEWEST_YEARS, "logit-trend")
    check_tables(standard, "standard (as from model.standard)")
    for sex in np.unique(series.tables.sex):
        if (count := np.sum(np.ravel(standard.sex) == sex)) != 1:
            raise ModelTablesError(
                f'the standard has {count} tables for sex "{sex}". Choose another, or one sex.'
            )
    own = [standard.select(sex=SEXES[code]) for code in series.sex]
    limits, shape = standard.ages, (*series.tables.batch, -1)
    base = to_logits(np.vstack([hazards_on(table, limits) for table in own]))
    hazard = hazards_on(series.tables, limits).reshape(shape)
    logits = to_logits(hazard)
    used = line_ages(limits) if ages is None else np.isin(limits[1:], ages)
    used &= ~np.isnan(logits[0, 0])
    if used.sum() < 2 or not np.isfinite(base).all():
        raise ModelTablesError("logit-trend needs two or more ages, and a standard with no 0 or 1.")
    if (bad := ~np.isfinite(logits) & used).any():
        group, year, age = np.argwhere(bad)[0]
        raise ModelTablesError(
            f"{series.name(group)}: none or all have died by age {limits[age + 1]:g} in "
            f"{series.years[year]:g}, which has no logit. Leave that age out with --ages."
        )
    indices = np.stack(fit_line(logits[..., used], base[:, None, used], "least-squares"), axis=-1)
    values = partial(_quotients, base)
    last = to_quotient(hazard[:, -1])
    last = np.where(np.isnan(last), values(indices[:, -1:])[:, 0], last)
    parameters, processes = paired_trends(indices, ("alpha", "beta"), arima)
    return IndexFit(
        "logit-trend",
        series,
        parameters,
        ages=limits,
        column="qx",
        values=values,
        last=(indices[:, -1], last),
        processes=processes,
        details=("alpha", "beta"),
    )


def _quotients(standard: Array, indices: Array) -> Array:
    if (indices[..., 1] <= 0).any():
        raise ModelTablesError("beta falls to 0 on its trend. Forecast fewer years.")
    return to_quotient(bend(standard[:, None], indices[..., 0], indices[..., 1]))
