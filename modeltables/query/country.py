"""The country of each row: its regional model, and its departure from that model."""

from typing import Any, NamedTuple

import numpy as np

from modeltables._errors import ModelTablesError, warn
from modeltables._messages import Message, Setting
from modeltables.model import pairing
from modeltables.model.countries import Countries
from modeltables.model.country_names import Country, country_name, find_country
from modeltables.query.departures import Departures, weights_of_years
from modeltables.query.paths import NEAR_YEARS, Paths, has_one_entry
from modeltables.query.plan import Plan
from modeltables.query.request import Request
from modeltables.table.arrays import Array
from modeltables.table.labels import distinct, some_of
from modeltables.table.meet import to_targets

_LASTS = 17.5  # years for which the first and the last pattern serve without a warning
_HALF_PERIOD = 2.5  # a pattern's year is the middle of five
_UNKNOWN = -1


class Places(NamedTuple):
    """Each array is one value for all rows, or one a row."""

    position: Array  # among the countries that have a pattern; after them, for none
    model: Array  # a position in `names`, or -1 for an unknown country
    names: list[str]  # of models
    found: Array  # a position in `countries`
    countries: list[str]  # the name of the place that each text stands for, or ""


def find_places(country: Array, data: Countries, regional: bool) -> Places:
    """Unless `regional`, every row takes the one model that the caller named."""
    texts, text_of_row = distinct(country)
    position_of_code = {code: position for position, code in enumerate(data.codes)}
    positions = np.full(len(texts), len(data.codes))
    model_numbers = np.full(len(texts), _UNKNOWN, np.int8)
    number_of_model: dict[str, int] = {}
    places: list[Country | None] = [None] * len(texts)
    for at, text in enumerate(texts):
        try:
            place = places[at] = find_country(text)
        except ModelTablesError:  # the row is refused, and `refusals` asks again why
            continue
        if place.code in position_of_code:
            positions[at] = position_of_code[place.code]
            model = data.models[positions[at]]
        else:
            model = place.model_without_pattern
        if regional:
            model_numbers[at] = number_of_model.setdefault(model, len(number_of_model))
        else:
            model_numbers[at] = 0
    without_pattern = [place for place in places if place and place.code not in position_of_code]
    _warn_of_no_pattern(without_pattern, regional)
    return Places(
        positions[text_of_row],
        model_numbers[text_of_row],
        list(number_of_model),
        text_of_row,
        [place.name if place else "" for place in places],
    )


def _warn_of_no_pattern(places: list[Country], regional: bool) -> None:
    if places and not regional:
        warn(
            "there is no pattern for {places}, so the model alone is used.",
            argument="country",
            places=some_of(country_name(place.name) for place in places),
        )
        return
    for model in dict.fromkeys(place.model_without_pattern for place in places):
        warn(
            'there is no pattern for {places}, so the model "{model}" is used.',
            argument="country",
            places=some_of(
                country_name(place.name) for place in places if place.model_without_pattern == model
            ),
            model=model,
        )


def check_years(year: Array, data: Countries) -> None:
    """A pattern lasts some time, so the nearest one serves for a little outside their years."""
    first, last = data.years[[0, -1]]
    too_early, too_late = year < first - _LASTS, year > last + _LASTS
    if not (too_early | too_late).any():
        return
    for_future = Message("For a future year, you may leave the year out.")
    warn(
        "the countries' patterns are those of {first:.0f}-{last:.0f}, so the nearest one is "
        "used for {year:g}.",
        remedy=for_future if too_late.any() else None,
        argument="year",
        first=first - _HALF_PERIOD,
        last=last + _HALF_PERIOD,
        year=year[too_late if too_late.any() else too_early].flat[0],
    )


class CountryShape:
    """Gives each row the pattern of its country, at its year or else at its level."""

    def __init__(self, data: Countries, places: Places, year: Array) -> None:
        self._data, self._places, self._year = data, places, year

    def hazards(self, plan: Plan, position: Array, targets: Array, rows: Any) -> Array:
        if not plan.family.meets:
            raise ModelTablesError(
                "{method} takes no country. Use grid or surface.",
                argument="method",
                method=plan.method,
            )
        count = targets.shape[1]
        country = _of_rows(self._places.position, rows, count)
        year = _of_rows(self._year, rows, count)
        return plan.meet(self._shapes(plan).hazards(position, country, year, targets), targets)

    def terms_of_pairs(self, pairs: Array, terms: Array) -> Array:
        data, males = self._data, pairs[0]
        countries, country = np.unique(
            _of_rows(self._places.position, males, len(males)), return_inverse=True
        )
        by_year = np.full((len(countries), len(data.years), terms.shape[1]), np.nan)
        if (has_pattern := countries < len(data.codes)).any():
            by_year[has_pattern] = data.terms_of_pairs(countries[has_pattern])

        levels = pairing.level_of(by_year)[country]
        distance = np.abs(levels - pairing.level_of(terms)[:, None])
        at_level = weights_of_years(distance[..., None], NEAR_YEARS * np.ptp(levels, axis=1))[
            ..., 0
        ]
        node = data.node_of_year(_of_rows(self._year, males, len(males)))[:, None]
        at_year = (1 - np.abs(node - np.arange(len(data.years)))).clip(0)
        weights = np.where(np.isnan(node), at_level, at_year)
        return np.asarray(
            sum(weights[:, [year]] * by_year[country, year] for year in range(len(data.years)))
        )

    def ask_for_years(self, plans: dict[int, Plan], groups: Array, request: Request) -> None:
        """Warn of rows with no year, whose countries had very different patterns at their level."""
        undated = np.broadcast_to(np.isnan(self._year), request.size)
        unclear: set[int] = set()
        for group, plan in plans.items():
            rows = np.flatnonzero(undated & (groups == group))
            if len(rows) and isinstance(paths := self._shapes(plan), Paths):
                country = _of_rows(self._places.position, rows, len(rows))
                with np.errstate(all="ignore"):
                    targets = to_targets(plan.entries, request.block(rows))
                    unclear.update(np.unique(country[paths.has_two_patterns(country, targets)]))
        if unclear:
            warn(
                "at this level of mortality, the age pattern of {countries} has been very "
                "different in different years, so an average is used.",
                remedy=[
                    Message("Give the year with {year}.", year=Setting("year")),
                    Message(
                        "If a column holds the years, name it with {column}.",
                        column=Setting("year_column", python=""),
                    ),
                ],
                argument="year",
                countries=some_of(
                    country_name(find_country(self._data.codes[c]).name) for c in sorted(unclear)
                ),
            )

    def _shapes(self, plan: Plan) -> Paths | Departures:
        if self._data not in plan.countries:
            kind = Paths if has_one_entry(plan) else Departures
            plan.countries[self._data] = kind(self._data, plan)
        shapes: Paths | Departures = plan.countries[self._data]
        return shapes


def _of_rows(values: Array, rows: Any, count: int) -> Array:
    """The values of some rows, where there may be one value for all."""
    return np.broadcast_to(values[rows] if values.ndim else values, count)
