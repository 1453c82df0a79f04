"""How each country's mortality departs from the patterns that several entries pick."""

import numpy as np

from modeltables.model.countries import Countries
from modeltables.model.lattice import Lattice
from modeltables.query.plan import Plan
from modeltables.query.reference import departure
from modeltables.table.arrays import Array
from modeltables.table.keys import SEXES
from modeltables.table.meet import coordinates

# The share of a departure that is kept. It does best on later national tables.
KEPT = 0.7
_LEVELS = 16  # with no year, a departure is drawn at this many levels of the first entry
_NEAR = 0.12  # of a country's range of levels: the scale on which periods count as near


class Departures:
    """The factors by which countries multiply a plan's hazards. Each is made when first needed.

    All lie along one lattice, so that rows of any countries are blended in one step. A country
    has a node for each year, and then one for each level of the first entry. After the last
    country comes one whose factors are all 1, for the places that have no pattern.
    """

    def __init__(self, data: Countries, plan: Plan) -> None:
        self._data, self._plan = data, plan
        places = len(data.codes) + 1
        self._nodes_each = len(data.years) + _LEVELS
        self._lattice = Lattice(np.ones((places * self._nodes_each, len(plan.ages) - 1)))
        self._lowest_level, self._level_step = np.zeros(places), np.ones(places)
        self._is_ready = np.arange(places) == len(data.codes)

    def hazards(self, position: Array, country: Array, year: Array, targets: Array) -> Array:
        """A pattern for each row. One with no year goes by the level of its first entry."""
        if not self._is_ready[country].all():
            self._prepare(np.unique(country[~self._is_ready[country]]))
        node = self._data.node_of_year(year)
        if np.isnan(node).any():
            node = np.where(np.isnan(node), self._node_of_level(country, targets), node)
        hazard = self._plan.family.hazards(position)
        hazard *= self._lattice.blend((country * self._nodes_each + node)[None])
        return hazard

    def _node_of_level(self, country: Array, targets: Array) -> Array:
        level = coordinates(self._plan.entries[:1], targets[:1])[0]
        steps = (level - self._lowest_level[country]) / self._level_step[country]
        return np.asarray(len(self._data.years) + steps.clip(0, _LEVELS - 1))

    def _prepare(self, countries: Array) -> None:
        plan, shape = self._plan, (len(countries), len(self._data.years))
        tables = self._data.tables(SEXES.index(plan.sex), countries).parts()[0][1]
        # A model that has no pattern like the country's gives no departure from it.
        by_year = np.nan_to_num(departure(tables, plan)[1]).reshape(*shape, -1)

        first_entry = plan.entries[:1]
        levels = coordinates(first_entry, plan.targets_of(tables, first_entry))
        levels = np.nan_to_num(levels).reshape(shape)
        lowest, span = levels.min(axis=1), np.ptp(levels, axis=1) + 1e-9
        even_levels = lowest[:, None] + span[:, None] * np.linspace(0, 1, _LEVELS)
        distance = np.abs(levels[..., None] - even_levels[:, None])
        by_level = weights_of_years(distance, _NEAR * span).swapaxes(1, 2) @ by_year

        nodes = self._lattice.nodes.reshape(-1, self._nodes_each, len(plan.ages) - 1)
        nodes[countries] = np.exp(KEPT * np.hstack([by_year, by_level]))
        self._lowest_level[countries], self._level_step[countries] = lowest, span / (_LEVELS - 1)
        self._is_ready[countries] = True  # last, as another thread may be reading


def weights_of_years(distance: Array, scale: Array) -> Array:
    """For each country and level, weights that favour the years whose own level is nearest.

    `distance` is (countries, years, levels). A weight falls by e over the country's `scale`.
    """
    further = distance - distance.min(axis=1, keepdims=True)
    weights = np.exp(-further / (scale[:, None, None] + 1e-12))
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))
