"""The 5q0 of boys and of girls, from that of both."""

import numpy as np

from modeltables._api import Model, contents_of
from modeltables._errors import ModelTablesError, warn
from modeltables._messages import Setting
from modeltables.indirect.inquiry import Inquiry
from modeltables.indirect.ladder import BOYS, level_of, probability_of
from modeltables.indirect.result import Estimates
from modeltables.model.contents import Contents
from modeltables.model.countries import countries
from modeltables.query.answer import look_up
from modeltables.table.arrays import Array, quantile
from modeltables.table.life_table import LifeTable

_SEXES = ["male", "female"]
_SPLIT_ERROR = 0.04  # the standard deviation that a borrowed sex ratio adds to each sex's level


def split(inquiry: Inquiry, estimates: Estimates) -> Estimates:
    """Twice the estimates: those of boys, and then those of girls."""
    if (inquiry.keys.sexes != "both").any():
        raise ModelTablesError(
            "{setting} is for sons and daughters who were counted together, but these answers "
            "already have a sex.",
            argument="split_sexes",
            setting=Setting("split_sexes", True),
        )
    both = estimates.levels["5q0"]
    gap = _gaps(inquiry, both)
    # The two probabilities must average to that of both sexes.
    female = both - BOYS * gap
    for _ in range(6):
        mixed = BOYS * probability_of(female + gap) + (1 - BOYS) * probability_of(female)
        female += both - level_of(mixed)

    def twice(values: Array) -> Array:
        return np.tile(np.broadcast_to(values, both.shape), 2)

    levels = {"5q0": np.hstack([female + gap, female])}
    for name in estimates.levels.keys() - {"5q0"}:
        distance = twice(estimates.levels[name] - both)
        widened = np.hypot(distance, quantile(0.95) * _SPLIT_ERROR)
        levels[name] = levels["5q0"] + np.sign(distance) * widened
    # A classical table's other probabilities are those of both sexes, and this one would mislead.
    working = {n: twice(v) for n, v in estimates.working.items() if n != "infant_mortality"}
    return Estimates(
        twice(estimates.year),
        {name: levels[name] for name in estimates.levels},
        working,
        twice(estimates.is_kept),
        twice(estimates.is_doubtful),
        np.repeat(_SEXES, both.shape[1]),
    )


def _gaps(inquiry: Inquiry, both: Array) -> Array:
    """The level of boys less that of girls: the country's own if it is known, or the model's."""
    gaps = np.zeros(both.shape)
    for place, (model, country) in enumerate(zip(inquiry.models, inquiry.countries, strict=True)):
        rows = np.flatnonzero((inquiry.place_of_row == place) & inquiry.is_good)
        if country is not None and country.code in countries().codes:
            male, female = countries().levels[:2, countries().codes.index(country.code), :, 0]
            by_row = np.interp(inquiry.pattern_year(rows), countries().years, male - female)
            gaps[rows] = by_row[:, None]
        elif len(rows):
            male, female = level_of(_pairs(model).entry("5q0")).T
            order = np.argsort(female)
            middle = BOYS * male + (1 - BOYS) * female
            gaps[rows] = np.interp(both[rows], middle[order], (male - female)[order])
    return gaps


def _pairs(model: Contents) -> LifeTable:
    """Tables of males and females that belong together, as a batch of (levels, 2)."""
    published = model.member("male").levels
    model.member("female")
    if published is not None:
        levels = np.arange(1, len(published) + 1)[:, None]
        return LifeTable(look_up(model, {"level": levels}, sex=_SEXES).tables)
    if "departures" in model.origin:  # a published system, whose sexes were made apart
        warn(
            'model "{model}" does not say how the sexes go together, so 5q0 is split as in '
            'model "world".',
            model=model.name,
        )
        model = contents_of("world")
    return Model(model).pattern(np.linspace(-1.5, 1.5, 31)[:, None], 1, sex=_SEXES)
