"""Countries by ISO code, UN code, or name in English or Spanish."""

import csv
import re
import unicodedata
from functools import cache
from typing import NamedTuple

from modeltables._errors import ModelTablesError
from modeltables._messages import Message, one_of
from modeltables.model.catalogue import GRIDS

_FIRST_AGGREGATE = 900  # the UN's codes from here on are groups of countries
_AMBIGUOUS = {
    "congo": ("COD", "COG"),
    **dict.fromkeys(("korea", "corea"), ("KOR", "PRK")),
    **dict.fromkeys(("islands virgin", "islas virgenes"), ("VGB", "VIR")),
}
# A name made of these words alone, or one of the World Bank's or the UN's codes, is a region.
_REGION_WORDS = re.compile(
    r"world|mundo|mundial|global|afri[ck]an?|asian?|europ[ea]a?n?|americas?|oceania|caribe|caribbean"
    r"|latin[ao]?(america)?|pacific[o]?|(north|south|east|west)(ern)?|middle|central|sub|saharan"
    r"|norte|sur|oriental|occidental|subsahariana|arab|union|euro|area|oecd|ocde|members|small"
    r"|(low|lower|upper|high)|income|ingresos?|altos?|bajos?|medianos?|countries|paises|states"
    r"|regions?|least|less|more|developed|developing|melanesia|polynesia|excluding|ida|ibrd|total"
    r"|only|blend|unicef|sdg|who|wb|un|owid|wrl|(north|south)eastern|mediterranean|eu2[78]|20\d\d"
)
_REGION_CODES = (
    "wld afe afw arb ceb css eap ear eas eca ecs emu euu fcs hic hpc ibd ibt ida idb idx inx lac "
    "lcn ldc lic lmc lmy lte mea mic mna nac oed oss pre pss pst sas ssa ssf sst tea tec tla tmn "
    "tsa tss umc afr amr emr eur sear wpr 1 2 5 9 11 13 14 15 17 18 19 21 29 30 34 35 39 53 54 57 "
    "61 142 143 145 150 151 154 155 199 202 419"
)


class Country(NamedTuple):
    code: int  # the UN's; 0 for a group of countries
    iso: str
    name: str
    model: str


class UnclearCountryError(ModelTablesError):
    """A text that may well mean a country: it fits several, or is nearly the name of one."""


def find_country(text: object) -> Country:
    """The country that a code or a name stands for."""
    key, known = _key(text), _by_key()
    if key in _AMBIGUOUS:
        choices = (f"{iso} ({known[iso.lower()].name})" for iso in _AMBIGUOUS[key])
        raise UnclearCountryError(
            'the country "{text}" is ambiguous. Write {choices}.',
            argument="country",
            text=text,
            choices=one_of(choices),
        )
    if key in known:
        return known[key]
    grouped = key.isdigit() and _FIRST_AGGREGATE <= int(key) < 6000
    worded = key and all(map(_REGION_WORDS.fullmatch, key.split())) and not key.isdigit()
    if grouped or worded or key in _REGION_CODES.split():
        return Country(0, "", str(text), "world")
    raise _unknown(text)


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
        names=", ".join(f"{country.name} ({country.iso})" for country in list(near)[:3]),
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
    return known | {"el": known["grc"]}  # Eurostat's code for Greece


def _key(text: object) -> str:
    """The words in any order, without accents or articles: "Gambia, The" is "Gambia"."""
    if text is None or text != text:
        return ""
    if number := re.fullmatch(r"\s*0*(\d+)(\.0)?\s*", str(text)):
        return number[1]
    plain = re.sub(r"['\u2019.]", "", unicodedata.normalize("NFKD", str(text)).lower())
    words = re.findall(r"[a-z0-9]+", re.sub(r"[\u0300-\u036f]", "", plain))
    if len(words) > 1:
        small = ("the", "of", "and", "de", "del", "la", "las", "los", "y", "e")
        words = ["saint" if word == "st" else word for word in words if word not in small]
    return " ".join(sorted(words))
