"""Parametric curves of survival and fertility, and the trends of their parameters."""

from modeltables.curves.fertility import FertilityFit, fit_fertility, rank_fertility
from modeltables.curves.survival import SurvivalFit, fit_survival, rank_survival
from modeltables.curves.trends import Trend, fit_trend, law_trend

__all__ = [
    "FertilityFit",
    "SurvivalFit",
    "Trend",
    "fit_fertility",
    "fit_survival",
    "fit_trend",
    "law_trend",
    "rank_fertility",
    "rank_survival",
]
