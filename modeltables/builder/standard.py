"""The standard of one sex, and its grid."""

import numpy as np

from modeltables._errors import ModelTablesError
from modeltables.builder.sample import Sample
from modeltables.model.grid import Grid
from modeltables.table.arrays import Array, blocks
from modeltables.table.closure import open_expectancy
from modeltables.table.columns import hazard_from_rates
from modeltables.table.conventions import open_ax
from modeltables.table.entries import parse_entries
from modeltables.table.inputs import Inputs
from modeltables.table.keys import SEXES
from modeltables.table.logit import bend, to_logits
from modeltables.table.patterns import entry_values, hazards_on, reach
from modeltables.table.tables import Tables, from_hazards

MAX_VALUES = 25_000_000
_ALPHA, _BETA = (-1.5, 1.5), (0.3, 2.6)

Span = tuple[float, float]


def standard_ages(table: Tables) -> Array:
    """A given standard's ages, up to the group in which its last survivors die."""
    if table.ages[0] != 0 or table.ages.dtype.kind != "i":
        raise ModelTablesError(
            "standard ({table}): its ages must be whole years from 0, but they start at "
            "{first:g}, {second:g}.",
            table=table.keys.name(0),
            first=table.ages[0],
            second=table.ages[1],
        )
    hazard = table.hazard()
    groups = int(reach(hazard)[0])
    if groups < hazard.shape[1] and (hazard[0, groups] == 0 or groups < 3):
        raise ModelTablesError(
            "standard ({table}): nqx is {qx:g} at age {age:g}, so every pattern would have that "
            "too. Smooth the standard, merge its groups or lower its open age.",
            table=table.keys.name(0),
            qx=table.qx[groups],
            age=table.ages[groups],
        )
    return table.ages[: groups + 1]


def given_standard(table: Tables, ages: Array) -> Array:
    return np.asarray(to_logits(hazards_on(table, ages))[0])


def mean_standard(hazard: Array, ages: Array, sex: Array, average: str) -> Array:
    """The logits of the average of patterns, which are NaN past their ends."""
    if average == "logits":
        # Averaging the steps keeps the mean smooth at the age where some patterns end.
        return np.cumsum(np.nanmean(np.diff(to_logits(hazard), prepend=0), axis=0))
    seen = ~np.isnan(hazard)
    rates = from_hazards(np.where(seen, hazard, np.nanmean(hazard, axis=0)), ages, sex).mx[:, :-1]
    mean = rates.mean(axis=0, where=seen)
    if average == "arriaga":
        given = Inputs("mx", mean, ages, SEXES[sex], open_ex=1)
        return np.asarray(to_logits(given.from_mx("arriaga").hazard())[0])
    return to_logits(hazard_from_rates(mean[:, None], ages, sex, "modern")[:, 0])


def make_grid(
    standard: Array, sample: Sample | None, alpha: Span | None, beta: Span | None, step: float
) -> Grid:
    if not 0 < step < np.inf:
        raise ModelTablesError("the step of the lattice must be above 0, not {step:g}.", step=step)
    spans = {"alpha": _ALPHA, "beta": _BETA}
    if sample is not None:
        # Two entries ask for a wider range than a line through all ages does.
        spans = {
            "alpha": _widen(_ALPHA, sample.alpha.min() - 0.7, sample.alpha.max() + 0.7),
            "beta": _widen(_BETA, max(sample.beta.min() / 2, 0.1), sample.beta.max() * 1.5),
        }
    for name, given in (("alpha", alpha), ("beta", beta)):
        if given is not None:
            if np.shape(given) != (2,):
                raise ModelTablesError(
                    "{name} is a low and a high value, not {given}.", name=name, given=given
                )
            spans[name] = given
    counts = []
    for name, (low, high) in spans.items():
        if name == "beta" and not 0 < low < high < np.inf:
            raise ModelTablesError(
                "beta must run from low to high, above 0, not from {low:g} to {high:g}.",
                argument=name,
                low=low,
                high=high,
            )
        if not -np.inf < low < high < np.inf:
            raise ModelTablesError(
                "alpha must run from low to high, not from {low:g} to {high:g}.",
                argument=name,
                low=low,
                high=high,
            )
        counts.append(max(np.ceil((high - low) / step - 1e-9), 1) + 1)
    if (size := counts[0] * counts[1] * len(standard)) > MAX_VALUES:
        raise ModelTablesError(
            "a lattice of {alphas:,.0f} by {betas:,.0f} patterns holds {size:,.0f} values, "
            "over the limit of {most:,}. Use a larger step or a narrower range.",
            alphas=counts[0],
            betas=counts[1],
            size=size,
            most=MAX_VALUES,
        )
    alphas, betas = (
        np.round(low + step * np.arange(count), 12)
        for (low, _), count in zip(spans.values(), counts, strict=True)
    )
    hazards = np.empty((len(alphas), len(betas), len(standard)), np.float32)
    for rows in blocks(len(alphas), hazards[0].size):
        hazards[rows] = bend(standard, alphas[rows, None], betas)
    if not (hazards >= np.finfo(np.float32).tiny).all():
        raise ModelTablesError(
            "with so wide a range of alpha and beta, no one dies at some ages. Use a narrower "
            "range."
        )
    centre = np.ones_like(alphas)
    if sample is not None:
        # alpha and beta both follow the general level of mortality, which orders the patterns.
        level = np.log(sample.hazard).mean(axis=1)
        _, on_alpha, on_beta = np.cov([level, sample.alpha, sample.beta])[0]
        offset = alphas.clip(sample.alpha.min(), sample.alpha.max()) - sample.alpha.mean()
        centre = sample.beta.mean() + offset * (on_beta / on_alpha if on_alpha > 0 else 0)
        centre = centre.clip(sample.beta.min(), sample.beta.max())
    return Grid(alphas, betas, hazards, centre)


def _widen(span: Span, low: float, high: float) -> Span:
    return min(span[0], np.floor(10 * low) / 10), max(span[1], np.ceil(10 * high) / 10)


def fit_tail(tables: Tables, ages: Array) -> Array | None:
    """A factor and a power that take the Kannisto expectancy to the tables' own.

    None if they give none of their own, or if it would hardly move e0.
    """
    hazard, open_ex = (
        hazards_on(tables, ages),
        entry_values(tables, parse_entries(f"e{ages[-1]}"))[0],
    )
    whole = reach(hazard) == hazard.shape[1]
    curve, open_ex = open_expectancy(hazard[whole].T, ages), open_ex[whole]
    usual = open_ax(hazard[whole].T, ages, tables.keys.codes[whole], "modern")
    if (
        not whole.any()
        or abs(np.mean((open_ex - usual) * np.exp(-hazard[whole].sum(axis=1)))) < 0.01
    ):
        return None
    x, y = np.log(curve), np.log(open_ex)
    # Few or like tables tell little of the power, which is drawn to 1.
    power = ((x - x.mean()) @ y + 0.05) / (len(x) * x.var() + 0.05)
    power = float(np.clip(power, 0.2, 1.5))
    return np.array([np.exp(y.mean() - power * x.mean()), power])
