"""What the lists of the page offer. Each maps a value to its words, or a title to such a group."""

import csv
from collections.abc import Iterable
from functools import cache

from modeltables.model.catalogue import FITTED, GRIDS, GROUPS, built_in
from modeltables.model.country_names import find_country
from modeltables.web.store import Store

SEXES = {"female": "Female", "male": "Male", "both": "Both"}
LEVELS = {"0.95": "95%", "0.9": "90%", "0.8": "80%", "none": "None"}
SCALES = {"1": "per 1", "100": "per 100", "1000": "per 1,000", "100000": "per 100,000"}
MEANINGS = {
    "1q0": "under age 1",
    "4q1": "ages 1 to 4",
    "5q0": "under age 5",
    "10q5": "ages 5 to 14",
    "10q15": "ages 15 to 24",
    "30q5": "ages 5 to 34",
    "35q15": "ages 15 to 49",
    "45q15": "ages 15 to 59",
    "40q35": "ages 35 to 74",
    "20q45": "ages 45 to 64",
    "e0": "at birth",
    **{f"e{age}": f"at age {age}" for age in (5, 10, 15, 60, 65)},
}
ENTRIES = {
    title: {name: f"{name}, {words}" for name, words in MEANINGS.items() if letter in name}
    for title, letter in (("Probability of dying", "q"), ("Life expectancy", "e"))
}
KEY_ROLES = {
    **{role: role for role in ("age", "sex", "year")},
    "label": "label, such as a place",
    "width": "width of the age group",
    "indicator": "indicator, names the values",
    "ignore": "ignore",
}
TABLE_ROLES = {
    "qx": "qx, probability of dying",
    "mx": "mx, death rate",
    "lx": "lx, survivors",
    "px": "px, probability of surviving",
    "dx": "dx, deaths in the table",
    "ax": "ax, years lived by those who die",
    "Lx": "Lx, person-years",
    "Tx": "Tx, person-years from this age",
    "ex": "ex, life expectancy",
}
ROLES = {
    "Describes the row": KEY_ROLES,
    "Life table": TABLE_ROLES,
    "Counts": {"deaths": "deaths", "exposure": "exposure, or population"},
    **{f"Entry: {title.lower()}": group for title, group in ENTRIES.items()},
}
COLUMNS = {
    "age, n": "The first age of the group, and its width.",
    "mx": "The death rate.",
    "qx": "The probability of dying in the group.",
    "ax": "The years lived in the group by those who die in it.",
    "lx": "The survivors to this age, of 100,000.",
    "dx": "The deaths in the group.",
    "Lx": "The person-years lived in the group.",
    "Tx": "The person-years lived from this age on.",
    "ex": "Life expectancy at this age.",
    "Sx": "The survivorship ratio, for a projection.",
}
BLANKS = {"zero": "No one died", "missing": "The number is not known"}
UNKNOWN = {"share": "Share them among the others", "omit": "Leave them out"}
EXAMPLES = {
    "Peru in 1995": "by=country&country=Peru&year=1995&sex=female"
    "&entry1=5q0&value1=0.06&entry2=45q15&value2=0.15",
    "Coale-Demeny families": "by=model&model=cd-west&sex=female&entry1=e0&value1=60"
    "&compare=cd-north&compare=cd-south&compare=cd-east",
    "Partida Bush (1980)": "by=model&model=mexico&sex=male&entry1=30q5&value1=0.0483335"
    "&entry2=40q35&value2=0.4631252&observed_1q0=0.05792&observed_4q1=0.02004&convention=partida",
}


def title_of(name: str) -> str:
    """A built-in model in words."""
    if name in FITTED:
        return "Mexico, 1950-73" if name == "mexico" else name.replace("-", " ").title()
    credit = built_in(name).origin["credit"].split(". ")[0]
    return str(credit).replace("United Nations", "UN").replace("The log", "Log")


def models(store: Store) -> dict[str, dict[str, str]]:
    own = {key: built.model.name for key, built in store.models.items()}
    groups = {
        title: {name: title_of(name) for name in sorted(names, key=lambda n: n == "mexico")}
        for title, names in GROUPS.items()
    }
    return ({"Built from your files": own} if own else {}) | groups


@cache
def countries() -> list[str]:
    with (GRIDS / "countries.csv").open(encoding="utf-8", newline="") as file:
        return sorted(find_country(row["code"]).name for row in csv.DictReader(file))


def same(values: Iterable[str]) -> dict[str, str]:
    return {value: value for value in values}
