"""Fertility curves fitted by their moments (García Arizaga 1990)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaln

from modeltables._errors import ModelTablesError, check_choice, listed
from modeltables._messages import Message, Setting
from modeltables.curves.data import ReadOnly, check_series, even_step, percent_error
from modeltables.table.arrays import Array, as_floats
from modeltables.table.names import Name

# y is age in years, and x = y - start.
FORMULAS = {
    "hadwiger": "a/sqrt(pi x^3) exp(a c - a^2/x - b x)",
    "gamma": "total b^a x^(a - 1) exp(-b x)/Gamma(a)",
    "lognormal": "total/(s x sqrt(2 pi)) exp(-(ln x - m)^2/(2 s^2))",
    "cubic": "k (y - a) (b - y)^2 from a to b",
}


@dataclass(frozen=True, eq=False)
class FertilityFit(ReadOnly):
    """A fertility curve with the total, mean and variance of the observed rates.

    >>> fit = fit_fertility([0.1, 0.2, 0.1], "cubic", ages=[20, 25, 30])
    >>> fit.total_fertility, fit.mean_age, fit.variance
    (2.0, 27.5, 12.5)
    """

    law: str
    parameters: Mapping[str, float]
    """By the names in `formula`, where y is age in years and x = y - start."""
    total_fertility: float
    mean_age: float
    variance: float
    ages: Array
    """The first age of each group."""
    observed: Array
    """Its yearly rate."""

    @property
    def midpoints(self) -> Array:
        """The middle of each group, where its rate is placed."""
        return np.asarray(self.ages + (self.ages[1] - self.ages[0]) / 2)

    @property
    def formula(self) -> str:
        """The yearly rate at an exact age."""
        return FORMULAS[self.law]

    @property
    def error(self) -> float:
        """The total absolute error at `midpoints`, as a percentage of the observed total."""
        return percent_error(self.observed, self.rate(self.midpoints))

    def rate(self, age: ArrayLike) -> Array:
        """The curve at any exact ages."""
        y, p = as_floats(age, "age"), self.parameters
        if self.law == "cubic":
            inside = (y > p["a"]) & (y < p["b"])
            return np.asarray(p["k"] * (y - p["a"]) * (p["b"] - y) ** 2 * inside + 0.0)
        x = np.maximum(y - p["start"], 1e-100)
        if self.law == "hadwiger":
            log = (
                np.log(p["a"] / np.sqrt(np.pi * x**3)) + p["a"] * (p["c"] - p["a"] / x) - p["b"] * x
            )
        elif self.law == "gamma":
            log = (
                np.log(p["total"] / x) + p["a"] * np.log(p["b"] * x) - p["b"] * x - gammaln(p["a"])
            )
        else:
            height = p["total"] / (p["s"] * x * np.sqrt(2 * np.pi))
            log = np.log(height) - (np.log(x) - p["m"]) ** 2 / (2 * p["s"] ** 2)
        return np.where(y <= p["start"], 0, np.exp(log))

    def single_years(self) -> tuple[Array, Array]:
        """The whole ages of the data, and rates for them that add up to the total fertility.

        They are the curve at each year's middle, scaled to take in its tails.
        """
        ages = np.arange(self.ages[0], 2 * self.ages[-1] - self.ages[-2])
        rates = self.rate(ages + 0.5)
        return ages, rates * self.total_fertility / rates.sum()


def fit_fertility(rates: ArrayLike, law: str, *, ages: Sequence[float]) -> FertilityFit:
    """Fit "hadwiger", "gamma", "lognormal" or "cubic" to yearly births per woman.

    `ages` are the first ages of groups of one width.

    >>> fit = fit_fertility([0.1, 0.2, 0.1], "gamma", ages=[20, 25, 30])
    >>> fit.parameters
    {'start': 20.0, 'total': 2.0, 'a': 4.5, 'b': 0.6}
    """
    check_choice("law", law, FORMULAS)
    observed, starts = check_series(rates, ages, Name(Message("fertility")))
    if (observed > 0).sum() < 2:
        raise ModelTablesError(
            "too few ages: a fertility curve needs births in two or more groups."
        )
    if observed.max() > 1:
        raise ModelTablesError(
            "fertility is {rate:g} a year at age {age:g}. If it is per 1,000, divide by 1,000.",
            remedy="You can also use {scale}.",
            rate=observed.max(),
            age=starts[observed.argmax()],
            scale=Setting("scale", 1000, python=""),
        )
    if starts.dtype.kind != "i":
        raise ModelTablesError("give each group's first age, such as 15, and not its middle.")
    width, start = even_step(starts, law), starts[(observed > 0).argmax()]
    middle, total = starts + width / 2, width * observed.sum()
    mean = np.average(middle, weights=observed)
    u, v = mean - start, np.average((middle - mean) ** 2, weights=observed)
    a = np.sqrt(u**3 / (2 * v))
    fits = {
        "hadwiger": {
            "start": start,
            "a": a,
            "b": u / (2 * v),
            "c": np.sqrt(2 * u / v) + np.log(total) / a,
        },
        "gamma": {"start": start, "total": total, "a": u * u / v, "b": u / v},
        "lognormal": {
            **{"start": start, "total": total},
            **{"m": np.log(u * u / np.sqrt(u * u + v)), "s": np.sqrt(np.log1p(v / u**2))},
        },
        "cubic": {"k": 12 * total / (625 * v * v), "a": mean - 2 * v**0.5, "b": mean + 3 * v**0.5},
    }
    parameters = {name: float(value) for name, value in fits[law].items()}
    return FertilityFit(law, parameters, float(total), float(mean), float(v), starts, observed)


def rank_fertility(
    rates: ArrayLike, *, laws: str | Sequence[str] | None = None, ages: Sequence[float]
) -> list[FertilityFit]:
    """Fit several curves, by default all, with the smallest error first.

    >>> rates = [0.1025, 0.2918, 0.2873, 0.2525, 0.1788, 0.0774, 0.012]
    >>> rank_fertility(rates, ages=range(15, 50, 5))[0].law
    'cubic'
    """
    fits = (fit_fertility(rates, law, ages=ages) for law in listed(laws) or FORMULAS)
    return sorted(fits, key=lambda fit: fit.error)
