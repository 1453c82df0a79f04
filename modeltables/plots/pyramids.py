"""The age pyramid of stable populations."""

from typing import TYPE_CHECKING

import numpy as np

from modeltables._messages import Message
from modeltables.plots.canvas import AGE, finish, prepare, style
from modeltables.plots.frames import check_frame, keys_before, series

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_OPEN_WIDTH = 10  # the years over which the open group is drawn
_SIDES: dict[str, list[float]] = {"male": [-1], "female": [1], "both": [-0.5, 0.5]}


def pyramid(population: "pd.DataFrame", *, ax: "Axes | None" = None) -> "Axes":
    """The frame of `stable_population`, with males on the left and females on the right.

    The width is the percentage of that sex in each year of age, so unlike groups can be compared.
    A table of both sexes is drawn with a half on each side.

    >>> import modeltables as mt
    >>> tables = mt.lookup({"e0": [47, 50]}, sex=["male", "female"], model="cd-west")
    >>> len(pyramid(mt.stable_population(tables, growth=0.02)).lines)
    2
    """
    check_frame(population, ["sex", "age", "n", "share", "growth"], "stable_population")
    growth = population["growth"].map("r = {:.4g}".format)
    populations = series(
        population.assign(growth=growth), [*keys_before(population, "age"), "growth"]
    )
    ax = prepare(ax, Message("Percent in each year of age"), AGE)
    for number, (name, rows) in enumerate(populations):
        look, widths = style(number, len(populations), name), rows["n"].fillna(_OPEN_WIDTH)
        ages = np.column_stack([rows["age"], rows["age"] + widths]).ravel()
        percent = np.repeat((100 * rows["share"] / widths).to_numpy(), 2)
        for side in _SIDES[rows["sex"].iloc[0]]:
            ax.plot(side * percent, ages, **look)
            if len(populations) <= 2:
                ax.fill_betweenx(ages, side * percent, color=look["color"], alpha=0.25, linewidth=0)
    widest = np.abs(ax.get_xlim()).max()
    ax.set(xlim=(-widest, widest), ylim=(0, None))
    ax.xaxis.set_major_formatter(lambda value, _: f"{abs(value):g}")
    return finish(ax)
