"""Countries by code, or by name in English or Spanish."""

import csv
import re
from functools import cache
from typing import NamedTuple

from modeltables._errors import ModelTablesError
from modeltables._messages import Message, in_turn, one_of
from modeltables.model import country_codes
from modeltables.model.catalogue import GRIDS
from modeltables.table import identity
from modeltables.table.names import Name, joined

_AMBIGUOUS = {
    "congo": ("COD", "COG"),
    **dict.fromkeys(("korea", "corea"), ("KOR", "PRK")),
    **dict.fromkeys(("islands virgin", "islas virgenes"), ("VGB", "VIR")),
}
_SMALL_WORDS = ("the", "of", "and", "de", "del", "la", "las", "los", "y", "e")
_WITHIN_WORD = re.compile(r"['\u2019]|(?<=\b[A-Za-z])\.")  # as in People's and U.S.A.
_WHOLE_POPULATION = re.compile(r"(?i)\b(total|civilian) (national )?population\b")  # in the HMD


class Country(NamedTuple):
    code: int  # the UN's; 0 for a group of countries
    iso: str
    name: str
    model: str  # that of its region
    is_former: bool = False

    @property
    def model_without_pattern(self) -> str:
        """The model that it takes if it has no pattern of its own."""
        return self.model if self.is_former else "world"


class Disputed:
    """In place of a row's country, where the rest of its file casts doubt on it."""

    def __init__(self, why: Message) -> None:
        self.why = why


class UnclearCountryError(ModelTablesError):
    """A text that may well mean a country: it fits several, or is nearly the name of one."""


def find_country(text: object) -> Country:
    """The country that a code or a name stands for."""
    if isinstance(text, Disputed):
        raise UnclearCountryError(text.why)
    if choices := meanings(text):
        raise UnclearCountryError(
            'the country "{text}" is ambiguous. Write {choices}.',
            argument="country",
            text=text,
            choices=one_of(_with_note(one.iso, country_name(one.name)) for one in choices),
        )
    if (country := known_country(text)) is None:
        raise _unknown(text)
    return country


def known_country(text: object) -> Country | None:
    """As `find_country`, with None for a text that it refuses."""
    key, known = _key(text), _by_key()
    if key in _AMBIGUOUS:
        return None
    if key in known:
        return known[key]
    if (by_dhs := dhs_country(text)) is not None:
        return by_dhs
    return Country(0, "", str(text), "world") if _is_group(key) else None


def country_name(name: str) -> str:
    """A country's name as a word of a message. That of a group is the user's own text."""
    country = known_country(name)
    return Name(Message(name)) if country and country.code else name


def _with_note(name: str, note: object) -> Message:
    return in_turn([name, " (", note, ")"], "")


def meanings(text: object) -> list[Country]:
    """The countries that an ambiguous name may mean. Any other text has none."""
    return [_by_key()[iso.lower()] for iso in _AMBIGUOUS.get(_key(text), ())]


def dhs_country(text: object) -> Country | None:
    """The country of a code of the DHS Program, if that is not its ISO code too."""
    iso = country_codes.DHS.get(_key(text).upper())
    return None if iso is None else _by_key()[iso.lower()]


def _is_group(key: str) -> bool:
    if key in country_codes.GROUP_CODES.split():
        return True
    if key.isascii() and key.isdigit():
        return len(key) < 5 and int(key) in country_codes.NUMBERS_OF_GROUPS
    words = key.split()
    if any(map(country_codes.SIGNS_OF_GROUP.fullmatch, words)):
        return True
    return bool(words) and all(map(country_codes.WORDS_OF_GROUP.fullmatch, words))


def _unknown(text: object) -> ModelTablesError:
    from difflib import get_close_matches

    key, known = _key(text), _by_key()
    how = Message(
        "Give an ISO code such as PER, a UN code such as 604, or a name in English or Spanish."
    )
    if not key:
        return ModelTablesError("the country is missing.", remedy=how, argument="country")
    near = dict.fromkeys(known[word] for word in get_close_matches(key, known, 5, 0.65))
    if key.isdigit() or not near:
        return ModelTablesError(
            'there is no country "{text}".', remedy=how, argument="country", text=text
        )
    return UnclearCountryError(
        'there is no country "{text}". The nearest names are {names}.',
        remedy=how,
        argument="country",
        text=text,
        names=joined(
            _with_note(country_name(one.name), one.iso or one.code) for one in list(near)[:3]
        ),
    )


@cache
def _by_key() -> dict[str, Country]:
    known: dict[str, Country] = {}
    with (GRIDS / "countries.csv").open(encoding="utf-8", newline="") as file:
        for row in csv.DictReader(file):
            names = row["names"].split(";")
            country = Country(int(row["code"]), row["iso3"], names[0], row["model"])
            words = filter(None, (*names, row["code"], row["iso2"], row["iso3"]))
            known |= dict.fromkeys(map(_key, words), country)
    for iso, parts in country_codes.PARTS.items():
        known |= dict.fromkeys(map(_key, parts.split(";")), known[iso.lower()])
    for code, iso, model, texts in country_codes.FORMER_STATES:
        names = texts.split(";")
        country = Country(code, iso, names[0], model, is_former=True)
        known |= dict.fromkeys(map(_key, filter(None, (*names, code, iso))), country)
    return known


def _key(text: object) -> str:
    """The words in any order, without accents or articles: "Gambia, The" is "Gambia"."""
    closed_up = _WITHIN_WORD.sub("", identity.spelling(text))
    plain = _WHOLE_POPULATION.sub("", _without_decimals(closed_up))
    words = identity.name_key(plain).split()
    if len(words) > 1:
        words = ["saint" if word == "st" else word for word in words if word not in _SMALL_WORDS]
    return " ".join(sorted(words))


def _without_decimals(text: object) -> str:
    """A code such as 604.0 as 604. A fraction keeps a mark, so that 60.4 is no country."""
    return re.sub(r"(?<=\d)\.(?=\d)", "-", identity.key(text))
