"""Future life tables from a series of past ones.

Each method is a function from tables labelled by year to a `Fit`, whose `forecast` is a LifeTable.
"""

from modeltables.projection.backtesting import backtest
from modeltables.projection.cairns_blake_dowd import cbd
from modeltables.projection.cohorts import cohort
from modeltables.projection.fit import Fit
from modeltables.projection.index_fit import IndexFit
from modeltables.projection.log_bilinear import lee_carter, lee_carter_poisson, li_lee
from modeltables.projection.logit_system import logit_trend
from modeltables.projection.preparation import (
    census_exposure,
    denuit_goderniaux,
    smooth_kernel,
    smooth_thin_plate,
)
from modeltables.projection.transitions import markov

__all__ = [
    "Fit",
    "IndexFit",
    "backtest",
    "cbd",
    "census_exposure",
    "cohort",
    "denuit_goderniaux",
    "lee_carter",
    "lee_carter_poisson",
    "li_lee",
    "logit_trend",
    "markov",
    "smooth_kernel",
    "smooth_thin_plate",
]
