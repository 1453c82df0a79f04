"""The value of contracts that depend on survival, and the cost of longevity."""

from modeltables.valuation.contracts import Annuity, Endowment, Pension
from modeltables.valuation.pricing import Valuation, longevity_risk, value

__all__ = ["Annuity", "Endowment", "Pension", "Valuation", "longevity_risk", "value"]
