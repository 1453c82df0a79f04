"""Plots of life tables."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from modeltables._errors import ModelTablesError
from modeltables._messages import Message
from modeltables.plots.canvas import (
    AGE,
    OBSERVED,
    YEAR,
    band,
    finish,
    name_of,
    names,
    percent,
    plain_log,
    prepare,
    style,
)
from modeltables.projection.series import make_series
from modeltables.table.entries import parse_entry
from modeltables.table.life_table import LifeTable, core

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FIRST_AGE = Message("Age at the start of the group")


def mortality(
    tables: LifeTable,
    *,
    observed: LifeTable | None = None,
    interval: float | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """nqx by age on a log scale, with observed points and the interval at a level such as 0.95.

    >>> import modeltables as mt
    >>> t = mt.lookup({"5q0": 0.05, "45q15": 0.2}, sex="male", model="world")
    >>> mortality(t, interval=0.95).get_yscale()
    'log'
    """
    drawn = core(tables)
    ax = prepare(ax, _FIRST_AGE, Message("Probability of dying in the group (nqx)"))
    count, limits = drawn.size, None
    if interval is not None:
        limits = np.reshape(tables.interval("qx", interval), (2, count, -1))
    for row, name in enumerate(names(drawn.keys)):
        look, table = style(row, count, name), drawn.take(row)
        ax.plot(table.ages[:-1], table.qx[:-1], **look)
        if limits is not None:
            band(ax, tables.ages[:-1], limits[:, row, :-1], look, None if row else interval)
    if observed is not None:
        seen = core(observed, "observed")
        for row in range(seen.size):
            table = seen.take(row)
            look = style(row, count, "") if seen.size == count > 1 else {"color": "0.2"}
            look["label"] = None if row else str(OBSERVED)
            ax.plot(table.ages[:-1], table.qx[:-1], "o", markersize=4, fillstyle="none", **look)
    ax.set_yscale("log", nonpositive="mask")
    plain_log(ax.yaxis)
    return finish(ax)


def side_by_side(tables: LifeTable, *, ax: "Axes | None" = None) -> "Axes":
    """Each table's nqx as a ratio to the median of all, which shows how up to 20 tables differ.

    >>> import modeltables as mt
    >>> families = [mt.lookup({"e0": 60}, sex="male", model=name) for name in ("west", "south")]
    >>> len(side_by_side(mt.LifeTable.concat(families)).lines)
    2
    """
    drawn = core(tables)
    if drawn.size > 20:
        raise ModelTablesError(
            "this plot takes 20 tables at most, not {count:,}.", count=drawn.size
        )
    ax = prepare(ax, _FIRST_AGE, Message("nqx as a ratio to the median of these tables"))
    qx, keys = drawn.flat(drawn.qx)[:, :-1], drawn.keys
    named = keys.labels.get("model", ())
    titles = list(map(str, named)) if len(set(named)) == drawn.size else names(keys)
    for row, ratio in enumerate(qx / np.median(qx, axis=0)):
        look = style(row % 7, 1, titles[row])
        ax.plot(drawn.ages[:-1], ratio, ("-", "--", ":")[row // 7], **look)
    ax.set_yscale("log")
    low, high = ax.get_ylim()
    ax.set_yticks([t for t in (0.1, 0.25, 0.5, 0.75, 1, 1.5, 2, 4, 10) if low <= t <= high])
    plain_log(ax.yaxis)
    ax.legend(frameon=False, loc="center left", bbox_to_anchor=(1, 0.5), fontsize="small")
    return ax


def survivors(tables: LifeTable, *, ax: "Axes | None" = None) -> "Axes":
    """lx by age.

    >>> import modeltables as mt
    >>> len(survivors(mt.load_model("mexico").standard(["male", "female"])).lines)
    2
    """
    drawn = core(tables)
    ax = prepare(ax, AGE, Message("Survivors of 100,000 (lx)"))
    for row, name in enumerate(names(drawn.keys)):
        look, table = style(row, drawn.size, name), drawn.take(row)
        ax.plot(table.ages, table.lx, **look)
    ax.set_ylim(bottom=0)
    ax.yaxis.set_major_formatter(lambda x, _: str(Message("{count:,.0f}", count=x)))
    return finish(ax)


def fan_chart(
    forecast: LifeTable,
    *,
    observed: LifeTable | None = None,
    entry: str | None = None,
    interval: float | Sequence[float] | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """Life expectancy by year, observed and forecast, with a band for each level of `interval`.

    The levels are by default 0.5, 0.8 and 0.95, if the forecast has intervals. `entry` is
    an expectancy such as "e65", by default that at the forecast's first age.

    >>> import modeltables as mt
    >>> past = mt.lookup({"e0": [60, 62, 64.5, 66, 68]}, sex="male", model="world")
    >>> past = past.with_labels(year=[1980, 1990, 2000, 2010, 2020])
    >>> len(fan_chart(mt.projection.lee_carter(past).forecast(2050), observed=past).collections)
    3
    """
    future = make_series(core(forecast), 1, Message("a fan chart"))
    chosen = parse_entry(entry or f"e{forecast.ages[0]}")
    if chosen.is_quotient:
        raise ModelTablesError(
            "a fan chart shows an expectancy, such as e0, not {entry}.", entry=entry
        )
    usual = (0.5, 0.8, 0.95) if future.tables.uncertainty else ()
    levels = np.ravel(usual if interval is None else interval).tolist()
    at, count = chosen.groups(forecast.ages).start, future.keys.size
    ax = prepare(ax, YEAR, Message("Life expectancy at age {age}, in years", age=chosen.start))
    looks = {future.keys.name(g): style(g, count, name_of(future.keys, g)) for g in range(count)}
    bands = [np.array(LifeTable(future.tables).interval("ex", level))[..., at] for level in levels]
    for group, look in enumerate(looks.values()):
        ax.plot(
            future.years,
            future.tables.ex[group, :, at],
            "--",
            marker="o" if len(future.years) < 2 else "",
            **look,
        )
        for limits in bands:
            ax.fill_between(future.years, *limits[:, group], color=look["color"], alpha=0.13, lw=0)
    if observed is not None:
        past = make_series(core(observed, "observed"), 1, Message("a fan chart"))
        for group, values in enumerate(past.tables.entry(chosen.name)):
            colour = looks.get(past.keys.name(group), {"color": "0.2"})["color"]
            ax.plot(past.years, values, ".-", color=colour)
    if levels:
        title = Message(
            "Forecast by {method}, with intervals of {levels}",
            method=forecast.method,
            levels=", ".join(map(percent, levels)),
        )
        ax.set_title(str(title), loc="left")
    return finish(ax)
