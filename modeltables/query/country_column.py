"""A column of countries, read with what the other columns of its file say.

The same two letters are different countries for ISO and for the DHS Program, and the UN writes
"Congo" for one of the two, and "Micronesia" for a region. A row is refused where its file
leaves a doubt.
"""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from modeltables._errors import warn
from modeltables._messages import Message, Setting, in_turn
from modeltables.model.country_names import (
    Country,
    Disputed,
    country_name,
    dhs_country,
    known_country,
    meanings,
)
from modeltables.table.arrays import Array
from modeltables.table.identity import key, kind_of, name_key, spelling
from modeltables.table.labels import as_labels, distinct
from modeltables.table.tables import Tables

_OF_COUNTRIES = re.compile(r"country|\bpais|\biso ?[23]?c?\b|^locid$|^dhs\b")  # in a heading
_OF_NUMBERS = re.compile(r"country|^locid$|m49")  # elsewhere, a number is some area's own code
_MICRONESIA_REGION = ("954", "57")  # the UN's codes
_LEAST_KNOWN = 0.8  # the share of its values, for a column to be offered as one of countries


def read_countries(country: Array, labels: Mapping[str, Any], heading: object = None) -> Array:
    """`country` is flat, or one for all. The result has ISO codes wherever it was in doubt.

    `heading` is the name of the column, if it is not among the labels.
    """
    if country.dtype.kind not in "OU":
        return country
    texts, text_of_row = distinct(country)
    doubtful = [at for at, text in enumerate(texts) if _is_doubtful(text)]
    if not doubtful or not country.ndim:
        return country
    columns = {name: np.ravel(labels[name]) for name in labels if _may_hold_countries(name)}
    copies = [name for name, values in columns.items() if _are_equal(values, country)]
    others = {name: values for name, values in columns.items() if name not in copies}
    reader = _Reader(texts, is_dhs=any("dhs" in name_key(name) for name in (heading, *copies)))

    read = country.astype(object)
    in_order = np.argsort(text_of_row, kind="stable")
    rows_of_text = np.split(in_order, np.bincount(text_of_row).cumsum())
    for at in doubtful:
        rows = rows_of_text[at]
        if key(texts[at]) == "micronesia":
            read[rows[_is_region_of_micronesia(texts, others, rows)]] = "Micronesia (region)"
            continue
        witnesses, witness_of_row = _witnesses(others, rows)
        meant = [reader.read(texts[at], *witness) for witness in witnesses]
        read[rows] = np.array(meant, object)[witness_of_row]
    return read


def _is_doubtful(text: object) -> bool:
    return _is_two_letters(text) or bool(meanings(text)) or key(text) == "micronesia"


def _is_region_of_micronesia(texts: list[Any], columns: Mapping[str, Array], rows: Array) -> Array:
    """It is the region in a row that has its code, or if the country has a longer name."""
    longer_names = [text for text in texts if "micronesia " in key(text)]
    is_region = np.full(len(rows), known_country("FSM") in map(known_country, longer_names))
    for heading, values in columns.items():
        if _OF_NUMBERS.search(name_key(heading)):
            is_region |= [key(value) in _MICRONESIA_REGION for value in values[rows]]
    return is_region


def _is_two_letters(text: object) -> bool:
    return isinstance(text, str) and len(text.strip()) == 2 and text.strip().isalpha()


def _may_hold_countries(heading: object) -> bool:
    return kind_of(heading) in ("code", "name") or bool(_OF_COUNTRIES.search(name_key(heading)))


def _are_equal(values: Array, country: Array) -> bool:
    return values.dtype.kind in "OU" and np.array_equal(values, country)


def _country_under(heading: str, value: object) -> Country | None:
    if key(value).isdigit() and not _OF_NUMBERS.search(name_key(heading)):
        return None
    return known_country(value)


def _witnesses(
    columns: Mapping[str, Array], rows: Array
) -> tuple[list[tuple[str, Country | None]], Array]:
    """The countries that other columns name, each with its column, and which is each row's."""
    witnesses: list[tuple[str, Country | None]] = [("", None)]
    witness_of_row = np.zeros(len(rows), int)
    for heading in sorted(columns, key=lambda name: not _OF_COUNTRIES.search(name_key(name))):
        values, value_of_row = distinct(columns[heading][rows])
        for at, value in enumerate(values):
            country = None if _is_two_letters(value) else _country_under(heading, value)
            if country is not None and country.code:
                witness_of_row[(value_of_row == at) & (witness_of_row == 0)] = len(witnesses)
                witnesses.append((heading, country))
    used, witness_of_row = np.unique(witness_of_row, return_inverse=True)
    return [witnesses[at] for at in used], witness_of_row


class _Reader:
    """Reads the doubtful texts of one column. `named` is what another column says of a row."""

    def __init__(self, texts: list[Any], is_dhs: bool) -> None:
        self._is_dhs = is_dhs
        self._countries = set(map(known_country, texts))
        # Codes that only the DHS Program has, such as IA.
        self._signs_of_dhs = [
            text for text in texts if dhs_country(text) and dhs_country(text) == known_country(text)
        ]

    def read(self, text: str, heading: str, named: Country | None) -> str | Disputed:
        if choices := meanings(text):
            return self._name(text, choices, named)
        return self._code(text, heading, named)

    def _name(self, text: str, choices: list[Country], named: Country | None) -> str:
        if named is not None and named in choices:
            return named.iso
        if choices != meanings("Congo"):
            return text  # it is refused as ambiguous
        others = [country for country in choices if country not in self._countries]
        if len(others) == 1:
            return others[0].iso
        warn(
            '"Congo" is read as the Republic of the Congo (COG), as the UN writes it. For the '
            "Democratic Republic of the Congo, write COD.",
            argument="country",
        )
        return "COG"

    def _code(self, text: str, heading: str, named: Country | None) -> str | Disputed:
        usual, by_dhs = known_country(text), dhs_country(text)
        if by_dhs is not None and by_dhs == named:
            return by_dhs.iso
        meant = by_dhs if by_dhs is not None and self._is_dhs else usual
        if meant is None or meant == named:
            return text
        if named is not None and _OF_COUNTRIES.search(name_key(heading)):
            return Disputed(
                Message(
                    '"{code}" is the code of {meant}, but the column {column} says {named}. '
                    "Correct one of them, or give the ISO codes of three letters.",
                    argument="country",
                    code=text,
                    meant=meant.name,
                    column=heading,
                    named=named.name,
                )
            )
        if by_dhs is not None and by_dhs != meant and self._signs_of_dhs:
            return Disputed(
                Message(
                    '"{code}" is {meant} for ISO and {by_dhs} for the DHS Program, and the column '
                    'also has "{sign}", a code of the DHS Program. Name the column '
                    "DHS_CountryCode, or give the ISO codes of three letters.",
                    argument="country",
                    code=text,
                    meant=meant.name,
                    by_dhs=by_dhs.name,
                    sign=self._signs_of_dhs[0],
                )
            )
        return text if meant == usual else meant.iso


class CountriesFound:
    """The country that each text was taken for, over all the parts of a file."""

    def __init__(self) -> None:
        self._pairs: dict[tuple[str, str], None] = {}

    def add(self, given: Any, tables: Tables) -> None:
        """`given` is the country of these tables as the user wrote it."""
        if "country_found" not in tables.details:
            return
        texts = np.broadcast_to(as_labels(given), tables.batch).ravel()
        first = np.unique(tables.details["country_found"], return_index=True)[1]
        first = np.union1d(first, np.unique(distinct(texts)[1], return_index=True)[1])
        names = tables.take(first).detail("country_found").tolist()
        self._pairs |= dict.fromkeys(zip(map(spelling, texts[first]), names, strict=True))

    def note(self) -> Message | None:
        """It leaves out a text that is the country's own name."""
        different = [
            Message("{text} is {country}", text=text, country=country_name(name))
            for text, name in self._pairs
            if name and text not in (name, str(in_turn([country_name(name)])))
        ]
        if not different:
            return None
        return Message("Countries found: {countries}.", countries=in_turn(different, "; "))


def offer_of_column(labels: Any) -> Message | None:
    """For a file whose countries are not being used: how to use them, if it has any."""
    # Codes first, as names are spelled in many ways.
    headings = sorted(filter(_may_hold_countries, labels), key=lambda name: kind_of(name) == "name")
    for heading in headings:
        places = [
            _country_under(heading, value) for value in distinct(np.ravel(labels[heading]))[0]
        ]
        known = [place for place in places if place is not None]
        if len(known) >= _LEAST_KNOWN * len(places) and any(place.code for place in known):
            return Message(
                "The column {column} holds countries, but their own age patterns were not used.",
                remedy="They are usually more accurate than a model alone. To use them, add {use}.",
                column=heading,
                use=Setting("country_column", heading, python="`country=`"),
            )
    return None
