"""The classical estimates that are drawn under a direct fit."""

from collections.abc import Callable

import pandas as pd

from modeltables._errors import ModelTablesError, ModelTablesWarning, warn
from modeltables._notes import silenced

# The classical method for children takes only some models, so West stands in for the others.
_ATTEMPTS = (
    {"method": "classical", "on_error": "flag"},
    {"method": "classical", "on_error": "flag", "model": "cd-west"},
)


def classical_points(estimate: Callable[..., pd.DataFrame]) -> list[pd.DataFrame]:
    """One frame, or else none with a warning. `estimate` has all the direct fit's arguments."""
    with silenced(ModelTablesWarning):
        for keywords in _ATTEMPTS:
            try:
                return [estimate(**keywords)]
            except ModelTablesError as error:
                reason = error.message
    warn("the plot has no classical points: {reason}", reason=reason)
    return []
