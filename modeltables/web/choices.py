"""What the lists of the page offer. Each maps a value to its words, or a title to such a group."""

import csv
from collections.abc import Iterable
from functools import cache
from typing import Any

from modeltables._messages import Message, in_turn
from modeltables.model.catalogue import GRIDS
from modeltables.model.country_names import find_country
from modeltables.web.store import Store

MOST_ENTRIES = 6
SEXES = {"female": Message("Female"), "male": Message("Male"), "both": Message("Both")}
LEVELS = {"0.95": "95%", "0.9": "90%", "0.8": "80%", "none": Message("No interval")}
SCALES = {
    "1": Message("per 1"),
    "100": Message("per 100"),
    "1000": Message("per 1,000"),
    "100000": Message("per 100,000"),
}
_PROBABILITIES = {
    **{f"{age}q0": Message("{age}q0, under age {age}", age=age) for age in (1, 5)},
    **{
        f"{n}q{x}": Message("{n}q{x}, ages {x} to {last}", n=n, x=x, last=x + n - 1)
        for n, x in ((4, 1), (10, 5), (10, 15), (30, 5), (35, 15), (45, 15), (40, 35), (20, 45))
    },
}
_EXPECTANCIES = {
    "e0": Message("e0, at birth"),
    **{f"e{age}": Message("e{age}, at age {age}", age=age) for age in (5, 10, 15, 60, 65)},
}
ENTRIES = {
    Message("Probability of dying"): _PROBABILITIES,
    Message("Life expectancy"): _EXPECTANCIES,
}
KEY_ROLES = {
    "age": Message("age"),
    "sex": Message("sex"),
    "year": Message("year"),
    "label": Message("label, such as a place"),
    "width": Message("width of the age group"),
    "indicator": Message("indicator, names the values"),
    "ignore": Message("ignore"),
}
TABLE_ROLES = {
    "qx": Message("qx, probability of dying"),
    "mx": Message("mx, death rate"),
    "lx": Message("lx, survivors"),
    "px": Message("px, probability of surviving"),
    "dx": Message("dx, deaths in the table"),
    "ax": Message("ax, years lived by those who die"),
    "Lx": Message("Lx, person-years"),
    "Tx": Message("Tx, person-years from this age"),
    "ex": Message("ex, life expectancy"),
}
COUNT_ROLES = {"deaths": Message("deaths"), "exposure": Message("exposure, or population")}
ROLES = {
    Message("Describes the row"): KEY_ROLES,
    Message("Life table"): TABLE_ROLES,
    Message("Counts"): COUNT_ROLES,
    Message("Entry: probability of dying"): _PROBABILITIES,
    Message("Entry: life expectancy"): _EXPECTANCIES,
}
BLANKS = {"zero": Message("No one died"), "missing": Message("The number is not known")}
UNKNOWN = {"share": Message("Share them among the others"), "omit": Message("Leave them out")}
SOURCES = {**{name: name for name in ("qx", "mx", "lx", "px", "dx")}, "deaths": Message("deaths")}
LAST_ROWS = {
    "open": Message("An open age group"),
    "closed": Message("A closed age group"),
    "end": Message("The end of life"),
}
NOT_KNOWN = Message("unknown")  # as the share of deaths registered
DECIMALS = {".": Message("Point, as in 0.5"), ",": Message("Comma, as in 0,5")}
ENTRY_FIELDS = [f"value{row}" for row in range(1, MOST_ENTRIES + 1)]
# What a list holds before the user changes it.
DEFAULTS = {("interval", "0.95"), ("convention", "modern")}
_ROLE_WORDS = {
    **{role: KEY_ROLES[role] for role in ("age", "sex", "year", "ignore")},
    "label": Message("label"),
    "width": Message("width"),
    "indicator": Message("indicator"),
    "values": Message("values"),
    "unit": Message("unit"),
    "unknown": Message("not understood"),
    "deaths": Message("deaths"),
    "exposure": Message("population"),
    "first": Message("first census"),
    "second": Message("second census"),
    "migrants": Message("net migrants"),
    "women": Message("all the women"),
    "born": Message("children ever born"),
    "alive": Message("alive"),
    "dead": Message("dead"),
    "total": Message("total"),
    "do not know": Message("those who do not know"),
    "at home": Message("living at home"),
    "elsewhere": Message("living elsewhere"),
    "births": Message("births"),
    "mean age": Message("mean age"),
    "mean": Message("mean"),
    "share": Message("share"),
    "percent": Message("percent"),
    "parent": Message("parent"),
    "mother": Message("mother"),
    "father": Message("father"),
    "male": Message("male"),
    "female": Message("female"),
    "both": Message("both sexes"),
    **{f"per {scale}": words for scale, words in SCALES.items()},
}
_GROUPS = {
    Message("Fitted to observed tables"): {
        "world": Message("World"),
        "africa": Message("Africa"),
        "asia": Message("Asia"),
        "europe": Message("Europe"),
        "latin-america": Message("Latin America"),
        "mexico": Message("Mexico, 1950-73"),
    },
    Message("Coale and Demeny (1983)"): {
        "cd-west": Message("West"),
        "cd-north": Message("North"),
        "cd-south": Message("South"),
        "cd-east": Message("East"),
    },
    Message("United Nations (1982)"): {
        "un-general": Message("General"),
        "un-latin": Message("Latin American"),
        "un-chilean": Message("Chilean"),
        "un-south-asian": Message("South Asian"),
        "un-far-eastern": Message("Far Eastern"),
    },
    Message("Other published systems"): {
        "log-quadratic": Message("Log-quadratic"),
        "brass": Message("Brass's general standard"),
    },
}
_MODELS = {name: title for group in _GROUPS.values() for name, title in group.items()}
_SYSTEMS = {"cd": Message("Coale-Demeny {family}"), "un": Message("UN {pattern}")}
MODEL_TITLES = _MODELS | {
    name: system.with_values(family=title, pattern=title)
    for name, title in _MODELS.items()
    if (system := _SYSTEMS.get(name.partition("-")[0]))
}
YOUR_MODELS = Message("Your own models")
EXAMPLES = {
    Message("Peru in 1995"): "by=country&country=Peru&year=1995&sex=female"
    "&entry1=5q0&value1=0.06&entry2=45q15&value2=0.15",
    Message("Coale-Demeny families"): "by=model&model=cd-west&sex=female&entry1=e0&value1=60"
    "&compare=cd-north&compare=cd-south&compare=cd-east",
    Message("Partida Bush (1980)"): "by=model&model=mexico&sex=male&entry1=30q5&value1=0.0483335"
    "&entry2=40q35&value2=0.4631252&observed_1q0=0.05792&observed_4q1=0.02004&convention=partida",
}


def short_title_of(name: str) -> Message | None:
    """A built-in model in words, under the title of its group."""
    return _MODELS.get(name)


def models(store: Store) -> dict[Message, dict[str, Any]]:
    yours = {key: built.model.name for key, built in store.models.items()}
    groups = {
        title: {name: MODEL_TITLES[name] for name in names} for title, names in _GROUPS.items()
    }
    return ({YOUR_MODELS: yours} if yours else {}) | groups


def role_in_words(role: str) -> Message:
    """What the reader takes a column for, as in "qx, male, per 1000"."""
    return in_turn([_ROLE_WORDS.get(word, word) for word in role.split(", ")], ", ")


@cache
def countries() -> list[tuple[str, str]]:
    """Each name with its two letters, by which the browser finds its name in other languages."""
    with (GRIDS / "countries.csv").open(encoding="utf-8", newline="") as file:
        return sorted((find_country(row["code"]).name, row["iso2"]) for row in csv.DictReader(file))


def same(values: Iterable[str]) -> dict[str, str]:
    return {value: value for value in values}
