"""What publishers call 1q0, 5q0, 45q15 and ex, and the units that they give them in."""

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from modeltables._age_labels import read_age
from modeltables.files.layout.roles import parse_role
from modeltables.files.vocabulary import words
from modeltables.files.vocabulary.profiles import role_of_code
from modeltables.table.entries import is_entry, parse_entry

_EXPECTANCY = (
    r"(life expectancy|expectation of life|(esperan[zc]a|expectativa) de vida|esperance de vie"
    r"|lebenserwartung|speranza di vita)"
)
_BIRTH = (
    r"(at birth|al nacer|al nacimiento|ao nascer|a la naissance|bei (der )?geburt|alla nascita)"
)
_MORTALITY = r"(mortality( rates?)?|probability of dying)"
_RATE_OF = r"((ta[sx]a|taux|tasso) d[ei] )?mortali(dade?|te|ta)"
_NAMES = {
    "1q0": rf"infant {_MORTALITY}|{_MORTALITY} infant|imr|{_RATE_OF} infantile?"
    r"|sauglingssterblichkeit",
    "5q0": rf"under (age )?(five|5) {_MORTALITY}|{_MORTALITY} under (age )?(five|5)|u5mr"
    rf"|{_RATE_OF} (en la ninez|na infancia|(de|en|em) menores de (5|cinco) anos)",
    "45q15": rf"adult {_MORTALITY}|{_MORTALITY} adult",
    "e0": rf"{_EXPECTANCY} {_BIRTH}( age 0)?|ex {_BIRTH}",
    "ex": rf"(ex )?{_EXPECTANCY}( at( exact)? age x| e ?x)?|ex",
    "qx": r"n?qx( probability of dying.*)?|probability of (dying|death)",
}
# These words make it another quantity, even in brackets.
_OTHER = re.compile(r"\b(lower|upper|bound|change|ratio|gap|difference|rank|healthy|error)\b")


class Indicator(NamedTuple):
    entry: str | None = None  # "ex" and "qx" still need an age
    sex: str | None = None
    scale: float | None = None


@lru_cache(maxsize=4096)
def symbol_in(header: str) -> str | None:
    """The name that a lookup knows a column by, where the header is that name."""
    text = re.sub(r"^x(?=\d)", "", words.without_scale(header))  # R puts an X before a digit
    if is_entry(text):
        return parse_entry(text).name
    if (bound := re.fullmatch(r"(\w+) (se|low|high)", text)) and is_entry(bound[1]):
        return f"{parse_entry(bound[1]).name}_{bound[2]}"
    found = re.fullmatch(r"(?:observ(?:ed|ad[oa]) ?(1q0|4q1))|(1q0|4q1) observ(?:ed|ad[oa])", text)
    return f"observed_{found[1] or found[2]}" if found else None


@lru_cache(maxsize=4096)
def read_indicator(text: str) -> Indicator:
    """What a header, or a cell that names an indicator or its unit, says."""
    if role := role_of_code(text):
        said = parse_role(role)
        return Indicator(said["measure"], said.get("sex"), said.get("scale"))
    sexes = words.sexes_in(text)
    sexes = [sex for sex in sexes if sex != "both"] or sexes
    percent = (
        100 if re.search(r"\b(per ?cent(age)?|pcnt|porcentaje)\b", words.plain(text)) else None
    )
    sex = sexes[0] if len(sexes) == 1 else "both" if sexes else None
    return Indicator(_entry_named(text), sex, words.scale_in(text) or percent)


def _entry_named(text: str) -> str | None:
    if _OTHER.search(words.plain(text)):
        return None
    core = words.without_sexes(words.without_scale(re.sub(r"\(.*?\)|\[.*?\]", " ", text)))
    core = re.sub(
        r"\b(live births|(in )?years|period|sex|variant \w+|for|of both|combined|by region.*)\b",
        "",
        core,
    )
    core = re.sub(r" (\d+q\d+|e0)$", "", " ".join(core.split()))  # the symbol after the name
    if entry := symbol_in(core) or next(
        (n for n, f in _NAMES.items() if re.fullmatch(f, core)), None
    ):
        return entry
    if found := re.fullmatch(rf"{_EXPECTANCY} (?:at |a los )?(?:age )?(?P<age>\d+)( anos)?", core):
        return f"e{int(found['age'])}"
    span = rf"(adult )?{_MORTALITY} (between )?(ages? )?(?P<a>\d+) (and |to )?(?P<b>\d+)"
    if found := re.fullmatch(span, core):
        # "15 and 60" are exact ages, and "5-14" ends at the fifteenth birthday.
        start, stop = int(found["a"]), int(found["b"]) + (int(found["b"]) % 5 == 4)
        return f"{stop - start}q{start}" if stop > start else None
    return None


def indicator_of(texts: Iterable[str]) -> Indicator:
    """The first thing that any of the texts says of the entry, the sex and the unit."""
    said = [Indicator(), *map(read_indicator, texts)]
    entry, sex, scale = (next(filter(None, own), None) for own in zip(*said, strict=True))
    return Indicator(entry, sex, scale)


def at_age(entry: str | None, label: str) -> str | None:
    """The entry that ex or qx is in a row of this age."""
    if entry not in ("ex", "qx"):
        return (
            entry if entry and is_entry(entry.removeprefix("observed_").partition("_")[0]) else None
        )
    age = read_age(label)
    if age is None or age.start % 1:
        return None
    if entry == "ex":
        return f"e{age.start:g}"
    return f"{age.stop - age.start:g}q{age.start:g}" if age.stop < float("inf") else None
