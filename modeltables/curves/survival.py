"""Fit survival laws to a life table, or to any series by age."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from modeltables._errors import ModelTablesError, check_choice, listed, warn
from modeltables._messages import Message, about, in_turn
from modeltables.curves.data import ReadOnly, check_series, even_step, percent_error
from modeltables.curves.laws import LAWS, Law, Numbers
from modeltables.table.ages import check_ages
from modeltables.table.arrays import RADIX, Array, as_floats, to_quotient
from modeltables.table.history import HasHistory, recorded
from modeltables.table.inputs import Inputs
from modeltables.table.life_table import LifeTable, core
from modeltables.table.names import Name
from modeltables.table.tables import Tables

FITS = ("closed-form", "least-squares")
_LAST_AGE = 100
_CHILDHOOD = 5  # no law here describes the ages before it


@dataclass(frozen=True, eq=False)
class SurvivalFit(HasHistory, ReadOnly):
    """A survival law with its parameters.

    >>> fit = fit_survival([1, 0.5, 0.25], "exponential", ages=[0, 10, 20])
    >>> fit.formula, round(float(fit.survival(30)), 6)
    ('k exp(-c x)', 0.125)
    """

    law: str
    parameters: Mapping[str, float]
    """By the letters of `formula`, for age x in years."""
    ages: Array
    """The ages fitted; from `rank_survival`, those scored."""
    observed: Array
    """The data at those ages."""
    _source: Tables | None = field(default=None, repr=False)

    @property
    def formula(self) -> str:
        """Survival at age x."""
        return LAWS[self.law].formula

    @property
    def error(self) -> float:
        """The total absolute error at `ages`, as a percentage of the observed total."""
        return percent_error(self.observed, self.survival(self.ages))

    def survival(self, age: ArrayLike) -> Array:
        """The curve at any ages, on the scale of the data: lx over the table's radix."""
        return self._evaluate(age)[0]

    def hazard(self, age: ArrayLike) -> Array:
        """The force of mortality at any ages, per year."""
        return self._evaluate(age)[1]

    @recorded
    def table(self, ages: ArrayLike | None = None) -> LifeTable:
        """The curve as a life table, by default on the ages of the table that it was fitted to.

        Under age 5 and before the first fitted age, the data's hazards are scaled to reach it.
        """
        source = self._source
        if source is None:
            raise ModelTablesError(
                "the law was fitted to plain numbers, which have no sex. To get a life table, fit "
                "it to a LifeTable."
            )
        wanted = source.ages if ages is None else check_ages(ages)
        first = max(self.ages[0], _CHILDHOOD if source.ages[0] < _CHILDHOOD else 0)
        points = np.append(first, wanted[wanted > first])
        lx = self.survival(points)
        if first == source.ages[0]:
            lx = lx / lx[0]
        if (bad := (np.diff(lx, prepend=1) > 0) | ~(lx >= 0)).any():
            raise ModelTablesError(
                "{table}: the {law} curve rises or leaves 0 to 1 at age {age:g}, so it is not a "
                "survival curve.",
                remedy="Try other ages or laws.",
                table=source.keys.name(0),
                law=self.law,
                age=points[bad.argmax()],
            )
        young = wanted[wanted <= first]
        if not np.isin(young, [*source.ages, first]).all():
            raise ModelTablesError(
                "ages under {first:g} come from the data, so use its own.", first=first
            )
        with np.errstate(divide="ignore"):
            observed_hazard = -np.log(np.interp([*young, first], source.ages, source.lx) / RADIX)
            start = 1 - to_quotient(
                -np.log(lx[0]) * observed_hazard[:-1] / max(observed_hazard[-1], 1e-300)
            )
        start[young == first] = lx[0]
        keys = source.keys
        given = Inputs(
            "lx", [*start, *lx[1:]], wanted, keys.sexes[0], keys.labels, source.convention
        )
        return LifeTable(replace(given.from_lx(), method=self.law))

    def _evaluate(self, age: ArrayLike) -> tuple[Array, Array]:
        with np.errstate(all="ignore"):  # past the end of life, survival is 0
            return LAWS[self.law].curve(as_floats(age, "age"), *self.parameters.values())


def with_parameters(
    fit: SurvivalFit, parameters: Mapping[str, float], source: Tables
) -> SurvivalFit:
    """The same law with other parameters, for another table."""
    return replace(fit, parameters=parameters, _source=source)


@recorded
def fit_survival(
    data: LifeTable | ArrayLike,
    law: str,
    *,
    ages: Sequence[float] | None = None,
    fit: str = "closed-form",
) -> SurvivalFit:
    """Fit "uniform", "exponential", "logistic", "gompertz", "makeham" or "composite".

    `data` is one table, of which `ages` chooses some, or values at `ages`. The closed forms of the
    last three laws take evenly spaced ages in equal blocks, and leave out the oldest that do not
    fill one. `fit="least-squares"` takes any ages.

    >>> x = np.arange(60, 90)
    >>> t = LifeTable.from_lx(np.exp(-0.00005 / 0.09 * np.exp(0.09 * x)), ages=x, sex="male")
    >>> found = fit_survival(t, "gompertz").parameters
    >>> round(found["a"], 10), round(found["b"], 10)
    (5e-05, 0.09)
    """
    check_choice("law", law, LAWS)
    check_choice("fit", fit, FITS)
    rule, (x, y, source) = LAWS[law], _points(data, ages)
    origin = 0 if source is None else source.ages[0]
    if rule.blocks and source is not None:
        keep = np.ones(len(x), bool)
        if np.diff(x).max(initial=0) >= 5 or (ages is None and x[0] == 0):
            keep = (x % 5 == 0) | ((x > _CHILDHOOD) & (ages is not None))
        if ages is None and law == "gompertz":
            keep &= x > 0
        x, y = x[keep], y[keep]
    if len(x) < (fewest := 8 if law == "composite" else len(rule.names)):
        raise ModelTablesError(
            _of_table(
                source,
                Message(
                    "too few ages: {law} needs {fewest}, and has {count}.",
                    law=law,
                    fewest=fewest,
                    count=len(x),
                ),
            )
        )
    if rule.blocks and fit == "closed-form":
        even_step(x, law)
        count = len(x) - len(x) % rule.blocks
        if count < len(x) and ages is not None:
            warn(
                "{law} takes {blocks} equal blocks of ages, so it stops at {age:g}.",
                law=law,
                blocks=rule.blocks,
                age=x[count - 1],
            )
        x, y = x[:count], y[:count]
    try:
        with np.errstate(all="ignore"):
            estimate = rule.estimate if fit == "closed-form" else partial(_least_squares, rule)
            numbers = estimate(x.astype(float), y, origin)
        if not np.isfinite(numbers).all():
            raise ModelTablesError("its parameters overflow.")
    except ModelTablesError as error:
        raise ModelTablesError(
            _of_table(source, Message("{law} cannot be fitted: {fault}", law=law, fault=error))
        ) from None
    named = dict(zip(rule.names, map(float, numbers), strict=True))
    if odd := [name for name in "abc" if rule.blocks and named.get(name, 0) < -1e-12]:
        warn(
            _of_table(
                source,
                Message(
                    "{law} has {parameter} below 0, so it is not a survival curve at some ages. "
                    "Check it before use outside the fitted ones.",
                    law=law,
                    parameter=odd[0],
                ),
            )
        )
    if law == "composite":  # which Makeham's part was fitted to, but which it does not describe
        x, y = x[1:], y[1:]
    return SurvivalFit(law, named, x, y, source)


def _of_table(source: Tables | None, fault: Message) -> Message:
    return fault if source is None else about(source.keys.name(0), fault)


def rank_survival(
    data: LifeTable | ArrayLike,
    *,
    laws: str | Sequence[str] | None = None,
    ages: Sequence[float] | None = None,
    fit: str = "closed-form",
) -> list[SurvivalFit]:
    """Fit several laws, by default all, and rank them by their error on the same ages.

    Those are the chosen ages, less any under 5 if the composite is among the laws. A law that
    cannot be fitted is left out, with a warning.

    >>> fits = rank_survival([1, 0.5, 0.25], laws=["uniform", "exponential"], ages=[0, 10, 20])
    >>> [fit.law for fit in fits]
    ['exponential', 'uniform']
    """
    x, y, _ = _points(data, ages)
    fits, faults = [], []
    for law in listed(laws) or LAWS:
        check_choice("law", law, LAWS)
        try:
            fits.append(fit_survival(data, law, ages=ages, fit=fit))
        except ModelTablesError as error:
            faults.append(error.message)
    if not fits:
        raise ModelTablesError(in_turn(faults))
    for fault in faults:
        warn("left out: {fault}", fault=fault)
    scored = x >= max((fitted.ages[0] for fitted in fits if fitted.law == "composite"), default=0)
    fits = [replace(fitted, ages=x[scored], observed=y[scored]) for fitted in fits]
    return sorted(fits, key=lambda fitted: fitted.error)


def _points(
    data: LifeTable | ArrayLike, ages: Sequence[float] | None
) -> tuple[Array, Array, Tables | None]:
    if not isinstance(data, LifeTable):
        if ages is None:
            raise ModelTablesError("give the ages of these values, or give a LifeTable.")
        y, x = check_series(data, ages, Name(Message("the series")))
        return x, y, None
    if (count := core(data).size) != 1:
        raise ModelTablesError(
            "a law is fitted to one table, not {count}. Select one.", count=count
        )
    table = core(data).take(0)
    y, x = check_series(table.lx / RADIX, table.ages, "lx")
    keep = (x <= _LAST_AGE) & (y > 0) if ages is None else np.isin(x, ages)
    if not keep.any():
        raise ModelTablesError(
            "the table has none of those ages: it runs from {first} to {last}.",
            first=x[0],
            last=x[-1],
        )
    return x[keep], y[keep], table


def _least_squares(rule: Law, x: Array, y: Array, origin: float) -> Numbers:
    """Refine the closed form, which is taken on evenly spaced points drawn through the data."""
    from scipy.optimize import least_squares

    even, values = x, y
    if rule.blocks:
        count = len(x) - len(x) % rule.blocks
        even = np.linspace(x[0], x[count - 1], count)
        values = np.exp(np.interp(even, x, np.log(np.maximum(y, 1e-12))))
    start = np.array(rule.estimate(even, values, origin))
    # In units of the start, as the parameters differ in size by many powers of ten.
    unit = np.where(np.abs(start) > 1e-12, start, 1e-4)
    scored = slice(int(rule is LAWS["composite"]), None)

    def misses(scaled: Array) -> Array:
        return np.asarray(
            np.nan_to_num(rule.curve(x, *scaled * unit)[0] - y, nan=1e3)[scored].clip(-1e3, 1e3)
        )

    result = least_squares(
        misses, start / unit, x_scale="jac", xtol=1e-12, ftol=1e-10, gtol=1e-14, max_nfev=5000
    )
    if not result.success:
        raise ModelTablesError("least squares did not converge.")
    return tuple(result.x * unit)
