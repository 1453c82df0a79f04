"""Dated entries from what people report of their children, parents and siblings."""

from modeltables.indirect.api import children, mean_age, parents, siblings

__all__ = ["children", "mean_age", "parents", "siblings"]
