"""A model's ranges, errors and coefficients as data frames."""

import numpy as np
import pandas as pd

from modeltables.model.contents import METHODS, Contents, EntrySet
from modeltables.table.entries import join_names


def summarise(model: Contents) -> pd.DataFrame:
    rows = []
    for sex, member in model.members.items():
        for entries, corners in member.ranges.items():
            spans = ", ".join(f"{values.min():.3g} to {values.max():.3g}" for values in corners.T)
            found = [member.residuals.get((method, entries)) for method in METHODS]
            rows.append(
                [sex, join_names(entries), spans, *(r.error if r else np.nan for r in found)]
            )
    return pd.DataFrame(rows, columns=["sex", "entries", "range", *METHODS])


def coefficients(model: Contents, method: str, entries: EntrySet, sex: str) -> pd.DataFrame:
    fit = model.regression(sex, method, entries)
    key = {"ages": ["1-35", "40-75"]} if method == "logit-parameters" else {"age": model.ages[:-1]}
    terms = dict(zip(["intercept", *(e.name for e in entries)], fit.coefficients, strict=True))
    return pd.DataFrame({**key, **terms, "r2": fit.r2, "sd": fit.sd})
