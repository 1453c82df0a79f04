"""Stable populations: the age structure to which constant mortality and growth lead."""

from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from modeltables._errors import ModelTablesError
from modeltables._messages import Setting
from modeltables.projection.intrinsic_growth import FASTEST, bisect, intrinsic_growth
from modeltables.table.arrays import RADIX, Array, as_floats, blocks, to_hazard
from modeltables.table.identity import label_named, match
from modeltables.table.indexed import aligned
from modeltables.table.keys import beside
from modeltables.table.life_table import LifeTable, core
from modeltables.table.patterns import refuse_flagged
from modeltables.table.tables import Tables

if TYPE_CHECKING:
    import pandas as pd

_USUAL_SEX_RATIO = 1.05
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(20)
_NODES = (_NODES + 1) / 2  # from 0 to 1
_GOMPERTZ_SLOPES = (0.05, 0.14)  # of the log hazard at old ages, for each year
_LAST_HAZARD = 16  # so few outlive this cumulative hazard that they do not count


def stable_population(
    tables: LifeTable,
    *,
    growth: ArrayLike | None = None,
    fertility: ArrayLike | None = None,
    fertility_ages: ArrayLike | None = None,
    sex_ratio: float | None = None,
) -> "pd.DataFrame":
    """The stable population of each table, as a frame with one row for each age group.

    `share` and `death_share` are the group's parts of the people and of the deaths. `growth`,
    `birth_rate` and `death_rate` are yearly rates of the table's whole population.

    Args:
        tables: Life tables that start at birth.
        growth: The yearly rate of growth, such as 0.02. It broadcasts with the batch of tables.
            A series is paired with them by its index, if that holds their labels.
        fertility, fertility_ages: In place of `growth`, the births of both sexes per woman per
            year, and the first age of each group. A male table takes the rate of growth of the
            female table that has its labels.
        sex_ratio: Boys for each girl at birth, with `fertility`. Default: 1.05.

    >>> import modeltables as mt
    >>> west = mt.lookup({"e0": 50}, sex="female", model="cd-west")
    >>> people = stable_population(west, growth=0.02)
    >>> round(float(people["share"][people["age"] < 15].sum()), 3)
    0.384
    """
    import pandas as pd

    source = core(tables)
    refuse_flagged(source)
    if source.ages[0] != 0:
        raise ModelTablesError(
            "a stable population needs a table from birth, but this one starts at age {age:g}.",
            age=source.ages[0],
        )
    if (growth is None) == (fertility is None):
        raise ModelTablesError(
            "a stable population needs either {growth} or {fertility}, and not both.",
            argument="growth",
            growth=Setting("growth"),
            fertility=Setting("fertility"),
        )
    if fertility is not None:
        fertility = _by_labels(fertility, source, "fertility", dimensions=2)
        given = aligned({"ages": fertility_ages, "fertility": fertility}, ("ages", "fertility"))
        ratio = _checked_sex_ratio(_USUAL_SEX_RATIO if sex_ratio is None else sex_ratio)
        growth = intrinsic_growth(source, given["fertility"], given["ages"], ratio)
    elif fertility_ages is not None or sex_ratio is not None:
        raise ModelTablesError(
            "the ages of fertility and the sex ratio are used only with {fertility}.",
            fertility=Setting("fertility"),
        )
    growth = _by_labels(growth, source, "growth", dimensions=1)
    table_of_rate, rates = _with_growth(source, as_floats(growth, "growth"))

    parts = [
        pd.DataFrame(_columns(part, rates[rows]), index=np.repeat(rows, len(part.ages)))
        for rows, part in source.take(table_of_rate).parts()
    ]
    by_age = pd.concat(parts).sort_index(kind="stable")
    rows = table_of_rate[by_age.index]
    keys = {name: values[rows] for name, values in source.keys.columns().items()}
    return pd.DataFrame(beside(keys, {name: by_age[name].to_numpy() for name in by_age}))


def summarize(population: "pd.DataFrame") -> "pd.DataFrame":
    """One row for each population: its rates, and the shares of three broad groups."""
    is_first = population["age"] == 0
    number, ages = is_first.cumsum(), population["age"]
    summary = population[is_first].drop(columns=["age", "n", "share", "death_share"])
    # A share is not known if an age group lies across its limit.
    under_15, under_65 = (
        population["share"]
        .where(ages < age, 0)
        .groupby(number)
        .sum()
        .where((ages == age).groupby(number).any())
        .to_numpy()
        for age in (15, 65)
    )
    shares = {"under_15": under_15, "from_15_to_64": under_65 - under_15, "from_65": 1 - under_65}
    return summary.assign(**shares)


def _by_labels(values: Any, tables: Tables, argument: str, dimensions: int) -> Any:
    """The rows of a series or a frame in the order of the tables, if its index has their labels."""
    if not hasattr(values, "iloc") or values.ndim != dimensions:
        return values
    labels, index = tables.keys.columns(), values.index
    if index.name is None and index.dtype.kind == "i":  # the numbers of its rows
        return values
    levels = {}
    for number, name in enumerate(index.names):
        level = index.get_level_values(number).to_numpy()
        having = (
            label
            for label in labels
            if (match({label: labels[label]}, {label: level}).partners >= 0).any()
        )
        if label := label_named(str(name), labels) or next(having, None):
            levels[label] = level
    if not levels:
        return values
    rows = match({label: labels[label] for label in levels}, levels)
    if rows.is_ambiguous or (rows.partners < 0).any() or len(tables.batch) > 1:
        raise ModelTablesError(
            "the index of {name} cannot be paired with the tables. Give it one row for each of "
            "their labels, or use .to_numpy() to pair them by position.",
            name=argument,
        )
    return values.iloc[rows.partners]


def _checked_sex_ratio(sex_ratio: object) -> float:
    if sex_ratio is True or not isinstance(sex_ratio, Real) or not 0.8 <= float(sex_ratio) <= 1.4:
        raise ModelTablesError(
            "the sex ratio must be the number of boys for each girl, such as 1.05, not "
            "{sex_ratio}.",
            argument="sex_ratio",
            sex_ratio=sex_ratio,
        )
    return float(sex_ratio)


def _with_growth(tables: Tables, growth: Array) -> tuple[Array, Array]:
    """The position of the table of each population, and its rate of growth."""
    if (is_bad := ~(np.abs(growth) <= FASTEST)).any():
        raise ModelTablesError(
            "growth must be a yearly rate from -{most} to {most}, not {growth:g}. "
            "Write 2% as 0.02.",
            argument="growth",
            most=FASTEST,
            growth=growth[is_bad][0],
        )
    try:
        rows, rates = np.broadcast_arrays(np.arange(tables.size).reshape(tables.batch), growth)
    except ValueError:
        rows = rates = np.empty(0)
    if not rates.size:
        raise ModelTablesError(
            "growth has shape {shape}, but the tables have shape {batch}. Give one rate, or one "
            "for each table.",
            argument="growth",
            shape=growth.shape,
            batch=tables.batch,
        )
    return rows.ravel(), rates.ravel()


def _columns(tables: Tables, growth: Array) -> dict[str, Array]:
    """Flat columns by age, of tables that have the same ages."""
    ages, rate = tables.ages, growth[:, None]
    discounts = np.empty(tables.qx.shape)
    for rows in blocks(tables.size, len(ages) * len(_NODES)):
        part = tables.take(np.arange(tables.size)[rows])
        discounts[rows, :-1] = _closed_discounts(part, growth[rows])
        discounts[rows, -1] = _open_discount(part, growth[rows])
    # The births of the year in which those who now enter each group were born.
    births = np.exp(-rate * ages) / RADIX
    people = tables.Lx * births * np.nan_to_num(discounts)
    deaths = -np.diff(tables.lx * births, append=0) - rate * people
    birth_rate = 1 / people.sum(axis=1, keepdims=True)
    columns = {
        "age": ages,
        "n": np.diff(ages, append=np.nan),
        "share": people * birth_rate,
        "death_share": _shares(np.where(tables.dx > 0, deaths.clip(0), 0)),
        "growth": rate,
        "birth_rate": birth_rate,
        "death_rate": birth_rate - rate,
    }
    return {name: np.broadcast_to(values, people.shape).ravel() for name, values in columns.items()}


def _shares(counts: Array) -> Array:
    return np.asarray(counts / counts.sum(axis=1, keepdims=True))


def _closed_discounts(tables: Tables, growth: Array) -> Array:
    """The mean of exp(-growth * t) over the years lived in each group, t years after its start.

    The hazard rises or falls exponentially within a group, as fast as the table's ax says.
    """
    widths, qx = np.diff(tables.ages), tables.qx[:, :-1]
    hazard = to_hazard(qx).clip(max=_LAST_HAZARD)

    def survivors(rise: Array) -> Array:
        rise = rise[..., None]
        return np.asarray(np.exp(-hazard[..., None] * np.expm1(rise * _NODES) / np.expm1(rise)))

    lived = 1 - qx + qx * tables.ax[:, :-1] / widths
    # The ends are unlike, so that no halving lands on a rise of exactly 0.
    rise = bisect(lambda rise: survivors(rise) @ _WEIGHTS / 2 - lived, -20, 7 * np.pi)
    return _mean_discount(survivors(rise), growth[:, None] * widths)


def _open_discount(tables: Tables, growth: Array) -> Array:
    """The same for the open group, under a Makeham curve that has its expectancy.

    Its constant is the table's lowest death rate. It is as steep as it must be to have the hazard
    of the last closed group, too.
    """
    width, open_ex = tables.ages[-1] - tables.ages[-2], tables.ex[:, -1]
    last_hazard = to_hazard(tables.qx[:, -2]).clip(1e-9, _LAST_HAZARD)
    constant = np.minimum(np.nanmin(tables.mx, axis=1), last_hazard / width / 2)

    def lifespan(level: Array, slope: Array) -> Array:
        return np.asarray(np.log1p(_LAST_HAZARD * slope / level) / slope)

    def survivors(level: Array, slope: Array) -> Array:
        years = lifespan(level, slope) * _NODES[:, None]
        return np.asarray(np.exp(-constant * years - level / slope * np.expm1(slope * years)).T)

    def shortfall(level: Array, slope: Array) -> Array:
        return np.asarray(
            open_ex - lifespan(level, slope) * (survivors(level, slope) @ _WEIGHTS) / 2
        )

    def continued(slope: Array) -> Array:
        return np.asarray((last_hazard - constant * width) * slope / -np.expm1(-slope * width))

    least, most = (np.full(tables.size, slope) for slope in _GOMPERTZ_SLOPES)
    slope = bisect(lambda slope: shortfall(continued(slope), slope), least, most)
    level = np.exp(bisect(lambda log: shortfall(np.exp(log), slope), np.full(tables.size, -14), 4))
    return _mean_discount(survivors(level, slope), growth * lifespan(level, slope))


def _mean_discount(survivors: Array, whole_growth: Array) -> Array:
    discounted = survivors * np.exp(-whole_growth[..., None] * _NODES)
    return np.asarray(discounted @ _WEIGHTS / (survivors @ _WEIGHTS))
