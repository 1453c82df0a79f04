"""The country of each row: its regional model, and its departure from that model."""

from typing import Any, NamedTuple

import numpy as np

from modeltables._errors import ModelTablesError, warn
from modeltables.model.countries import Countries
from modeltables.model.country_names import find_country
from modeltables.model.lattice import Lattice
from modeltables.query.plan import Plan
from modeltables.query.reference import departure
from modeltables.table.arrays import Array
from modeltables.table.keys import SEXES
from modeltables.table.labels import distinct, some_of
from modeltables.table.meet import coordinates, to_targets
from modeltables.table.patterns import entry_values

# The share of a departure that is kept. It does best on later national tables.
KEPT = 0.7
_LASTS = 17.5  # years
_LEVELS = 16  # with no year, a departure is drawn at this many levels of the first entry
_NEAR = 0.12  # of a country's range of levels: the scale on which periods count as near


class Places(NamedTuple):
    """Each array is one value for all rows, or one a row."""

    position: Array  # among the countries that have a pattern; after them, for none
    model: Array  # a position in `names`, or -1 for an unknown country
    names: list[str]  # of models


def find_places(country: Array, data: Countries, regional: bool) -> Places:
    """Unless `regional`, every row takes the one model that the caller named."""
    values, codes = distinct(country)
    known = {code: at for at, code in enumerate(data.codes)}
    positions, plain = [], []
    models: list[str | None] = []
    for value in values:
        try:
            found = find_country(value)
        except ModelTablesError:  # the row is refused, and `refusals` asks again why
            positions.append(len(known))
            models.append(None)
            continue
        positions.append(known.get(found.code, len(known)))
        if found.code not in known:
            plain.append(found.name)
        models.append(
            (data.models[known[found.code]] if found.code in known else "world") * regional
        )
    if plain:
        taken = 'the model "world"' if regional else "the model alone"
        warn(
            "there is no pattern for {plain}, so {taken} is used.",
            plain=some_of(plain),
            taken=taken,
        )
    names = [name for name in dict.fromkeys(models) if name is not None]
    numbers = np.array([-1 if name is None else names.index(name) for name in models], np.int8)
    return Places(np.array(positions)[codes], numbers[codes], names)


def check_years(year: Array, data: Countries) -> None:
    """A pattern lasts some time, so the nearest one serves for a little outside their years."""
    first, last = data.years[[0, -1]]
    if (far := (year < first - _LASTS) | (year > last + _LASTS)).any():
        warn(
            "the countries' patterns are those of {first:.0f}-{last:.0f}, so the nearest one is "
            "used for {flat:g}. For a future year, you may leave the year out.",
            first=first - 2.5,
            last=last + 2.5,
            flat=year[far].flat[0],
        )


class CountryShape:
    """Multiplies each row's hazards by its country's departure, at its year or its level."""

    def __init__(self, data: Countries, places: Places, year: Array) -> None:
        self._data, self._places, self._year = data, places, year

    def hazards(self, plan: Plan, position: Array, targets: Array, rows: Any) -> Array:
        if not plan.family.meets:
            raise ModelTablesError(
                "{method} takes no country. Use grid or surface.", method=plan.method
            )
        years, count = self._data.years, len(self._data.years)
        place = np.broadcast_to(_at(self._places.position, rows), targets.shape[1])
        factors, low, step = self._factors(plan, place)
        along = (_at(self._year, rows) - years[0]) / (years[1] - years[0])
        along = np.broadcast_to(along.clip(0, count - 1), place.shape)
        if np.isnan(along).any():
            level = coordinates(plan.entries[:1], targets[:1])[0]
            level = ((level - low[place]) / step[place]).clip(0, _LEVELS - 1)
            along = np.where(np.isnan(along), count + level, along)
        hazard = plan.family.hazards(position)
        hazard *= factors.blend((place * (count + _LEVELS) + along)[None])
        return plan.meet(hazard, targets)

    def _factors(self, plan: Plan, places: Array) -> tuple[Lattice, Array, Array]:
        """For each country, its factors by year and then by level. They are made when needed."""
        data, count = self._data, len(self._data.years)
        if data not in plan.countries:
            nodes = np.ones(((len(data.codes) + 1) * (count + _LEVELS), len(plan.ages) - 1))
            ready = np.arange(len(data.codes) + 1) == len(data.codes)
            plan.countries[data] = Lattice(nodes), 0.0 * ready, 1.0 + 0 * ready, ready
        factors, low, step, ready = plan.countries[data]
        if not ready[places].all():
            new = np.unique(places[~ready[places]])
            tables = data.tables(SEXES.index(plan.sex), new).parts()[0][1]
            # A model that has no pattern like the country's gives no departure from it.
            logs = np.nan_to_num(departure(tables, plan)[1]).reshape(len(new), count, -1)
            first = plan.entries[:1]
            levels = coordinates(first, to_targets(first, entry_values(tables, first)))
            levels = np.nan_to_num(levels).reshape(len(new), count)
            low[new], span = levels.min(axis=1), np.ptp(levels, axis=1) + 1e-9
            step[new], shares = span / (_LEVELS - 1), (levels - low[new, None]) / span[:, None]
            weights = np.exp(-np.abs(np.linspace(0, 1, _LEVELS)[:, None] - shares[:, None]) / _NEAR)
            by_level = weights / weights.sum(axis=2, keepdims=True) @ logs
            nodes = factors.nodes.reshape(-1, count + _LEVELS, logs.shape[-1])
            nodes[new], ready[new] = np.exp(KEPT * np.hstack([logs, by_level])), True
        return factors, low, step


def _at(values: Array, rows: Any) -> Array:
    return np.asarray(values[rows]) if values.ndim else values
