"""Plots. Each draws on the matplotlib axes given, or on new ones, and returns them."""

from modeltables.plots.counts import fitted_rates
from modeltables.plots.fits import fitted_curves, logit_plane
from modeltables.plots.inquiries import indirect_estimates
from modeltables.plots.planes import entry_plane
from modeltables.plots.pyramids import pyramid
from modeltables.plots.tables import fan_chart, mortality, side_by_side, survivors
from modeltables.plots.trims import diagnostics

__all__ = [
    "diagnostics",
    "entry_plane",
    "fan_chart",
    "fitted_curves",
    "fitted_rates",
    "indirect_estimates",
    "logit_plane",
    "mortality",
    "pyramid",
    "side_by_side",
    "survivors",
]
