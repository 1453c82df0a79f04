"""Trends in the parameters of a survival law (Simón Sauri 1994)."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from modeltables._errors import ModelTablesError, check_choice, warn
from modeltables._messages import about, in_turn
from modeltables.curves.survival import SurvivalFit, fit_survival, with_parameters
from modeltables.projection import remedies
from modeltables.projection.fit import Fit
from modeltables.projection.forecast_checks import Forecast, checked_forecast
from modeltables.projection.series import Series, make_series
from modeltables.table.arrays import Array, as_floats
from modeltables.table.history import recorded
from modeltables.table.inputs import Inputs
from modeltables.table.life_table import LifeTable, core
from modeltables.table.tables import Tables

_Scale = Callable[[Array], Array]
# The scales of the value and of time on which each form is a straight line.
_LINES: dict[str, tuple[_Scale, _Scale]] = {
    "linear": (np.positive, np.positive),
    "exponential": (np.log, np.positive),
    "power": (np.log, np.log),
    "logarithmic": (np.positive, np.log),
    "reciprocal-value": (np.reciprocal, np.positive),
    "reciprocal-both": (np.reciprocal, np.reciprocal),
    "reciprocal-time": (np.positive, np.reciprocal),
    "two-means": (np.positive, np.positive),
}
FORMS = ("transformed", "best", *_LINES)
_POOR_FIT = 0.8  # the source accepted an R squared of 0.907 and rejected 0.568


@dataclass(frozen=True)
class Trend:
    """A line on the scales of its form, in the time t = (year - origin) / unit.

    >>> float(fit_trend([1, 2, 4], "exponential", years=[1990, 2000, 2010]).at(2020).round(6))
    8.0
    """

    form: str
    intercept: float
    slope: float
    r2: float
    origin: float
    unit: float

    def at(self, year: ArrayLike) -> Array:
        """The trend's value in any years after the origin."""
        on_value, on_time = _LINES[self.form]
        t = (as_floats(year, "year") - self.origin) / self.unit
        if not (t > 0).all():
            raise ModelTablesError("the trend holds only after {origin:g}.", origin=self.origin)
        line = self.intercept + self.slope * on_time(t)
        if on_value is np.reciprocal and (line * (self.intercept + self.slope) <= 0).any():
            raise ModelTablesError(
                "the {form} trend passes through infinity. Use another.", form=self.form
            )
        return np.asarray(np.exp(line) if on_value is np.log else on_value(line))


def fit_trend(values: ArrayLike, form: str = "best", *, years: Sequence[float]) -> Trend:
    """Fit a trend, with time counted so that the first two years are 1 and 2.

    The forms are "linear", "exponential", "power", "logarithmic", "reciprocal-value",
    "reciprocal-both", "reciprocal-time", and "two-means", the line through the means of the two
    halves. "best" takes the highest R squared of the first seven, or two-means if it is under 0.8.

    >>> fit_trend([1, 4, 9, 16], years=[1950, 1960, 1970, 1980]).form
    'power'
    """
    check_choice("form", form, FORMS[1:])
    v, when = as_floats(values, "values"), as_floats(years, "years")
    if v.ndim != 1 or v.shape != when.shape or len(v) < 3 or not np.isfinite(v).all():
        raise ModelTablesError("a trend needs three or more numbers, and a year for each.")
    if not (np.diff(when) > 0).all():
        raise ModelTablesError("the years of a trend must increase.")
    if form == "best":
        possible = [name for name in list(_LINES)[:-1] if _takes(name, v)]
        best = max((fit_trend(v, name, years=years) for name in possible), key=lambda t: t.r2)
        return best if best.r2 >= _POOR_FIT else fit_trend(v, "two-means", years=years)
    if not _takes(form, v):
        raise ModelTablesError(
            "the {form} form cannot take values from {lowest:g} to {highest:g}.",
            form=form,
            lowest=v.min(),
            highest=v.max(),
        )
    unit = when[1] - when[0]
    y, t = _LINES[form][0](v), _LINES[form][1]((when - when[0]) / unit + 1)
    if form == "two-means":
        means = [[half.mean() for half in np.split(both, [len(v) // 2])] for both in (t, y)]
        slope, intercept = np.polyfit(means[0], means[1], 1)
    else:
        slope, intercept = np.polyfit(t, y, 1)
    r2 = 1 - np.mean((y - intercept - slope * t) ** 2) / y.var() if y.var() else 1
    return Trend(form, *map(float, (intercept, slope, r2, when[0] - unit, unit)))


def _takes(form: str, values: Array) -> bool:
    scale, positive = _LINES[form][0], bool((values > 0).all())
    return scale is np.positive or positive or (scale is np.reciprocal and bool((values < 0).all()))


@recorded
def law_trend(
    tables: LifeTable,
    *,
    law: str = "composite",
    form: str | Mapping[str, str] = "transformed",
    ages: Sequence[float] | None = None,
    fit: str = "closed-form",
) -> Fit:
    """Project by fitting a law to each year and extending the trend of each parameter.

    `form` is one of `fit_trend`'s, or "transformed": a straight line in ln |p|, or in ln |ln k|,
    which keeps each parameter in its range. A mapping sets it by parameter. A projected curve
    that rises is refused.

    >>> import modeltables as mt
    >>> past = mt.load_model("mexico").pattern([0.4, 0.2, 0], 1, sex="male")
    >>> law_trend(past.with_labels(year=[1950, 1960, 1970])).forecast(1990).batch
    (2,)
    """
    series = make_series(core(tables), 3, "law-trend")
    try:
        groups = LifeTable(series.tables)
        fits = [[fit_survival(t, law, ages=ages, fit=fit) for t in of_group] for of_group in groups]
    except ModelTablesError as error:
        raise ModelTablesError(in_turn([error, remedies.OTHER_METHOD])) from None
    names = list(fits[0][0].parameters)
    forms = dict.fromkeys(names, form if isinstance(form, str) else FORMS[0])
    for name, chosen in ({} if isinstance(form, str) else form).items():
        check_choice("parameter", name, names)
        forms[name] = chosen
    for chosen in forms.values():
        check_choice("form", chosen, FORMS)
    return _LawTrend(series, fits, forms)


class _LawTrend(Fit):
    def __init__(
        self, series: Series, fits: list[list[SurvivalFit]], forms: dict[str, str]
    ) -> None:
        values = {
            name: np.array([[f.parameters[name] for f in of_group] for of_group in fits])
            for name in forms
        }
        parameters = {name: ("year", array) for name, array in values.items()}
        super().__init__("law-trend", series, series.tables.ages, parameters)
        self._series, self._values = series, values
        self._last, self._forms = [of_group[-1] for of_group in fits], forms

    @recorded
    def forecast(self, to: float) -> LifeTable:
        years = self._series.ahead(to)
        try:
            future, start = self._tables(years), self._tables(self.years[-1:])
        except ModelTablesError as error:
            raise ModelTablesError(error.message.with_remedy(remedies.OTHER_METHOD)) from None
        return LifeTable(checked_forecast(Forecast(self._series, start, future, years)))

    def _tables(self, years: Array) -> Tables:
        series, lx = self._series, []
        for group, last in enumerate(self._last):
            try:
                paths = {name: self._extend(name, group, years) for name in self._forms}
            except ModelTablesError as error:
                raise ModelTablesError(about(series.keys.name(group), error)) from None
            source, keys = series.tables[group, -1], series.keys.take(group)
            for at, year in enumerate(years):
                named = {name: path[at] for name, path in paths.items()}
                dated = source.with_keys(keys.with_labels({"year": f"{year:g}"}))
                lx.append(with_parameters(last, named, dated).table().lx)
        values = series.squeeze(np.reshape(lx, (len(self._last), len(years), -1)))
        keywords = {"convention": series.tables.convention, **series.labelled(years)}
        tables = Inputs("lx", values, series.tables.ages, **keywords).from_lx()
        return replace(tables, method=self.method)

    def _extend(self, name: str, group: int, years: Array) -> Array:
        values, form, fitted = self._values[name][group], self._forms[name], list(self.years)
        if form != "transformed":
            return fit_trend(values, form, years=fitted).at(years)
        signed = np.log(values) if name == "k" else values
        if not signed.any():
            return np.full(len(years), values[0])
        if not _takes("reciprocal-value", signed):
            warn(
                "{name} crosses {value} over the years, so its trend is linear.",
                name=name,
                value=int(name == "k"),
            )
            return fit_trend(values, "linear", years=fitted).at(years)
        path = np.sign(signed[0]) * fit_trend(np.abs(signed), "exponential", years=fitted).at(years)
        return np.asarray(np.exp(path) if name == "k" else path)
