"""Each country's tables along one entry, such as e0: a path on which mortality only falls.

A *step* is a place on the path, counted from the model's highest mortality. The *level* of a table
is the mean of its log hazards under age 75.
"""

import numpy as np

from modeltables.model.countries import Countries
from modeltables.model.lattice import Lattice
from modeltables.query.departures import weights_of_years
from modeltables.query.plan import Plan
from modeltables.query.reference import departure
from modeltables.table.arrays import Array
from modeltables.table.keys import SEXES
from modeltables.table.meet import coordinates

_STEPS = 48
_TRIED = 600  # values of the entry, to find the model's range
# The balance of child and adult mortality is kept whole, and this share of the finer pattern.
_KEPT_DETAIL = 0.85
_KEPT_FAR = 0.5  # the share of the departure that is left far from the country's own level
_FAR, _CLOSE = 1.0, 0.5  # differences of level
# By age: how a population differs from its country at the same time, for each unit of level.
_LOCAL_CHANGE = ([0, 90], [1.3, 0.4])
NEAR_YEARS = 0.1  # of a country's range of levels: the scale on which its years count as near
_LEAST_FALL = 0.2  # of the fall in level, at every age, so that interpolation leaves no rise
_TWO_PATTERNS = 0.35  # the standard deviation of the log ratio of child to adult hazards


def has_one_entry(plan: Plan) -> bool:
    """Whether one entry picks the pattern, and any others lie within it, as 1q0 does in 5q0."""
    if len(plan.entries) == 1:
        return True
    outer, *others = plan.family.entries
    within = all(outer.start <= e.start and e.stop <= outer.stop for e in plan.entries)
    return not others and outer.is_quotient and within


class Paths:
    """A country has a path for each of its years, and then one for no year.

    All are rows of one lattice, so that any countries are blended in one step. The paths of a
    country are made when it is first needed.
    """

    def __init__(self, data: Countries, plan: Plan) -> None:
        self._data, self._plan = data, plan
        self._ages = plan.ages[:-1]
        self._coordinates, self._model = _path_of_model(plan)
        self._levels = np.minimum.accumulate(self._model[:, self._ages < 75].mean(axis=1))
        self._paths_each = len(data.years) + 1
        places = len(data.codes) + 1  # the last is for those that have no pattern
        self._lattice = Lattice(np.zeros((places * self._paths_each, *self._model.shape)))
        self._has_two_patterns = np.zeros((places, _STEPS), bool)
        self._is_ready = np.arange(places) == len(data.codes)

    def hazards(self, position: Array, country: Array, year: Array, targets: Array) -> Array:
        """For each row, a pattern that nearly has its entry."""
        self._prepare(country)
        path = self._data.node_of_year(year)
        path = country * self._paths_each + np.where(np.isnan(path), len(self._data.years), path)
        steps = self._steps(targets[self._plan.base_rows])
        steps[np.isnan(position[0])] = np.nan  # the model has no such pattern
        hazard = np.exp(self._lattice.blend(np.array([path, steps])))
        if not self._plan.family.entries[0].is_quotient:
            # Between two steps an expectancy is missed a little. To meet it by scaling all ages
            # would make some of them rise, so go most of the way along the path.
            steps += steps - self._steps(self._plan.base_meeter.measure(hazard.T))
            hazard = np.exp(self._lattice.blend(np.array([path, steps])))
        if (plain := country == len(self._data.codes)).any():
            hazard[plain] = self._plan.family.hazards(position[:, plain])
        return np.asarray(hazard)

    def has_two_patterns(self, country: Array, targets: Array) -> Array:
        """Which rows' countries had very different patterns in the years of such an entry."""
        self._prepare(country)
        steps = np.nan_to_num(self._steps(targets[self._plan.base_rows])).clip(0, _STEPS - 1)
        return np.asarray(self._has_two_patterns[country, steps.round().astype(int)])

    def _steps(self, targets: Array) -> Array:
        first, second = self._coordinates[:2]
        along = coordinates(self._plan.family.entries, targets)[0]
        return np.asarray((along - first) / (second - first))

    def _prepare(self, country: Array) -> None:
        if self._is_ready[country].all():
            return
        countries = np.unique(country[~self._is_ready[country]])
        departures, own_steps = self._departures(countries)
        own_levels = np.interp(own_steps, np.arange(_STEPS), self._levels)
        distance = np.abs(own_levels[..., None] - self._levels)  # (countries, years, steps)
        kept = _KEPT_FAR + (1 - _KEPT_FAR) * np.exp(-((distance / _FAR) ** 2))
        dated = self._model + kept[..., None] * departures[:, :, None]

        weights = weights_of_years(distance, NEAR_YEARS * np.ptp(own_levels, axis=1))
        undated = np.einsum("cys,cysg->csg", weights, dated)[:, None]
        # From each end in turn, so that neither of two patterns at one level prevails.
        undated = (self._falling(undated, 0) + self._falling(undated, _STEPS - 1)) / 2
        undated = self._at_even_steps(undated)  # it can turn sharply, so this is done twice

        if not self._plan.family.entries[0].is_quotient:
            dated += np.exp(-((distance / _CLOSE) ** 2))[..., None] * self._held_balance(own_steps)
        dated = self._falling(dated, own_steps.round()[..., None, None])

        nodes = self._lattice.nodes.reshape(-1, self._paths_each, *self._model.shape)
        nodes[countries] = self._at_even_steps(np.concatenate([dated, undated], axis=1))
        spread = self._spread_of_balance(departures, weights)
        was_there = np.abs(own_steps[..., None] - np.arange(_STEPS)).min(axis=1) < 1.5
        self._has_two_patterns[countries] = was_there & (spread > _TWO_PATTERNS)
        self._is_ready[countries] = True  # last, as another thread may be reading

    def _departures(self, countries: Array) -> tuple[Array, Array]:
        """For each country and year: its departure from the model, and the step of its entry."""
        plan, shape = self._plan, (len(countries), len(self._data.years))
        tables = self._data.tables(SEXES.index(plan.sex), countries, _KEPT_DETAIL).parts()[0][1]
        # A model that has no pattern like the country's gives no departure from it.
        departures = np.nan_to_num(departure(tables, plan)[1])
        steps = np.nan_to_num(self._steps(plan.targets_of(tables, plan.family.entries)))
        return departures.reshape(*shape, -1), steps.clip(0, _STEPS - 1).reshape(shape)

    def _held_balance(self, own_steps: Array) -> Array:
        """What turns the model's change from a country's own step into a change at all ages.

        Along e0 a model passes from one era to another, in which child and adult mortality have
        another balance. The populations of one country and year do not differ in that way.
        """
        of_era = self._model - self._levels[:, None] * np.interp(self._ages, *_LOCAL_CHANGE)
        at_own_step = Lattice(of_era).blend(own_steps.reshape(1, -1))
        return np.asarray(at_own_step.reshape(*own_steps.shape, 1, -1) - of_era)

    def _falling(self, logs: Array, start: Array | int) -> Array:
        """Paths that fall at every age, and are unchanged at the step `start`."""
        least = _LEAST_FALL * self._levels[:, None]
        logs, steps = logs - least, np.arange(_STEPS)[:, None]
        onward = np.minimum.accumulate(np.where(steps >= start, logs, np.inf), axis=-2)
        before = np.flip(np.where(steps <= start, logs, -np.inf), axis=-2)
        backward = np.flip(np.maximum.accumulate(before, axis=-2), axis=-2)
        return np.asarray(np.where(steps >= start, onward, backward) + least)

    def _at_even_steps(self, logs: Array) -> Array:
        """A departure changes the entry. Move along each path to where it is the step's again."""
        tables = logs.reshape(-1, len(self._ages))
        reached = self._steps(self._plan.base_meeter.measure(np.exp(tables.T))).reshape(-1, _STEPS)
        wanted = np.arange(_STEPS)
        below = (reached[:, None] <= wanted[:, None]).sum(axis=2).clip(1, _STEPS - 1) - 1
        below += _STEPS * np.arange(len(reached))[:, None]
        low, high = reached.ravel()[below], reached.ravel()[below + 1]
        share = ((wanted - low) / np.maximum(high - low, 1e-9))[..., None]
        moved = tables[below] + share * (tables[below + 1] - tables[below])
        return np.asarray(moved.reshape(logs.shape))

    def _spread_of_balance(self, departures: Array, weights: Array) -> Array:
        """How much the years near each step differ in child mortality against adult."""
        children, adults = self._ages < 5, (self._ages >= 15) & (self._ages < 60)
        balance = departures[..., children].mean(axis=2) - departures[..., adults].mean(axis=2)
        mean, square = (np.einsum("cys,cy->cs", weights, balance**power) for power in (1, 2))
        return np.asarray(np.sqrt(np.abs(square - mean**2)))


def _path_of_model(plan: Plan) -> tuple[Array, Array]:
    """The coordinates of even steps over the model's range, and its log hazards at each."""
    if plan.family.entries[0].is_quotient:
        tried = np.linspace(np.log(8), np.log(1e-5), _TRIED)
        targets = np.exp(tried)
    else:
        tried = targets = np.linspace(0.5, 120, _TRIED)
    with np.errstate(all="ignore"):
        logs = np.log(plan.family.predict(targets[None], plan.base_meeter))
    answered = np.flatnonzero(np.isfinite(logs).all(axis=1))
    chosen = np.linspace(answered[0], answered[-1], _STEPS)
    at_steps = np.column_stack([np.interp(chosen, answered, group) for group in logs[answered].T])
    return np.interp(chosen, np.arange(_TRIED), tried), at_steps
