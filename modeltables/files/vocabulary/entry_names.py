"""What publishers call 1q0, 5q0, 45q15 and ex, and the units that they give them in."""

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from modeltables._age_labels import read_age
from modeltables.files.layout.roles import parse_role
from modeltables.files.vocabulary import words
from modeltables.files.vocabulary.profiles import role_of_code
from modeltables.table.entries import is_entry, parse_entry, without_r_prefix

_EXPECTANCY = (
    r"(life expectancy|expectation of life|(esperan[zc]a|expectativa) de vida|esperance de vie"
    r"|lebenserwartung|speranza di vita|esp ?vida)"
)
_BIRTH = (
    r"(at birth|al nacer|al nacimiento|ao nascer|a la naissance|bei (der )?geburt|alla nascita)"
)
_MORTALITY = r"(mortality( rates?)?|probability of dying)"
_RATE_OF = r"((ta[sx]a|taux|tasso) d[ei] )?mortali(dade?|te|ta)"
_NAMES = {
    "1q0": rf"infant {_MORTALITY}|{_MORTALITY} infant|imr|{_RATE_OF} infantile?"
    rf"|{_RATE_OF} bebes|sauglingssterblichkeit",
    "5q0": rf"under (age )?(five|5) {_MORTALITY}|{_MORTALITY} under (age )?(five|5)|u5mr"
    rf"|{_RATE_OF} (en la ninez|na infancia|((de|en|em) )?menores de (5|cinco) anos)"
    rf"|{_RATE_OF} (infantile |des )?(enfants de )?moins de (5|cinq) ans",
    "45q15": rf"adult {_MORTALITY}|{_MORTALITY} adult|{_RATE_OF} adult(es?|os)",
    "e0": rf"{_EXPECTANCY} {_BIRTH}( age 0)?|ex {_BIRTH}",
    "ex": rf"(ex )?{_EXPECTANCY}( at( exact)? age x| e ?x)?|ex",
    "qx": r"n?qx( probability of dying.*)?|probability of (dying|death)",
}
# They name no entry until a symbol or ages are given with them.
_GENERAL = re.compile(rf"((child|adult) )?{_MORTALITY}( adult)?|probability of death|")
# These words make it another quantity, wherever they stand.
_OTHER = re.compile(
    r"\b(lower|upper|bound|change|ratio|gap|difference|rank|healthy|error|person years?)\b"
)
_PER_HEAD = re.compile(r"\b(per|por|pour) [\d ]+(population|people|persons|inhabitants|habitant)")
_BRACKETS = re.compile(r"\(([^()]*)\)|\[([^][]*)\]")
_SYMBOL = re.compile(r"\b(?:[1-9]\d?q\d\d?|e\d\d?\d?)\b")
_FILLERS = re.compile(
    r"\b(live births|(in )?years|period|(by )?sex|variant \w+|for|of both|combined|estimates of"
    r"|among (children|adolescents|youth)|country specific|regional and global"
    r"|by (\w+ ){0,3}(regions?|country)\b.*)\b"
)
# What brackets may hold, besides a scale, a sex, a symbol and ages, without changing the meaning.
_SOURCE = re.compile(
    r"\b(sources? .*|sdg[\d ]*|(yr)?(1[89]|2[01])\d\d|(5|10) year periods?|un|igme|who|wpp|unicef"
    r"|world bank|wdi|ihme|gbd|hmd|dhs|mics|census|survey|model+ed|estimate[sd]?|median"
    r"|historical|provisional|projected|between birth and 11 months)\b"
)
_UNIT_WORDS = re.compile(
    r"years?|anos|ans|annees|anni|jahren?|in|en|per|cent|percent(age)?|rate|period|imr|u5mr|leb?|ex"
    r"|live|births?|livebirths|nas?cidos|nascimentos|vivos|naissances|vivantes|nati|vivi"
    r"|lebendgeborenen?|adult[aeo]?s?|children|infants?|population|people|sex|combined"
    r"|yrs?|number|nacimientos|defunciones|muertes|obitos|deces|de|por|cada"
    r"|probability|of|dying|deaths?|between|and|to|by|under|before|alive|at|exact|age[sd]?"
)


class Indicator(NamedTuple):
    entry: str | None = None  # "ex" and "qx" still need an age
    sex: str | None = None
    scale: float | None = None


@lru_cache(maxsize=4096)
def symbol_in(header: str) -> str | None:
    """The name that a lookup knows a column by, where the header is that name."""
    text = without_r_prefix(words.without_scale(header))
    if is_entry(text):
        return parse_entry(text).name
    if (bound := re.fullmatch(r"(\w+) (se|low|high)", text)) and is_entry(bound[1]):
        return f"{parse_entry(bound[1]).name}_{bound[2]}"
    match = re.fullmatch(r"(?:observ(?:ed|ad[oa]) ?(1q0|4q1))|(1q0|4q1) observ(?:ed|ad[oa])", text)
    return f"observed_{match[1] or match[2]}" if match else None


@lru_cache(maxsize=4096)
def read_indicator(text: str) -> Indicator:
    """What a header, or a cell that names an indicator or its unit, says."""
    codes = (role_of_code(part) for part in (text, *_in_brackets(text)))
    if role := next(filter(None, codes), None):
        said = parse_role(role)
        return Indicator(said["measure"], said.get("sex"), said.get("scale"))
    sexes = words.sexes_in(text) or [note for note in _in_brackets(text) if _is_sex_letter(note)]
    sexes = [sex for sex in sexes if sex != "both"] or sexes
    percent = (
        100 if re.search(r"\b(per ?cent(age)?|pcnt|porcentaje)\b", words.plain(text)) else None
    )
    sex = sexes[0] if len(sexes) == 1 else "both" if sexes else None
    return Indicator(_entry_named(text), sex, words.scale_in(text) or percent)


def bound_named(text: str) -> str | None:
    """Whether a row is the "low" or the "high" limit of an estimate, or "" for the estimate."""
    forms = {
        "low": r"lower( bound| limit)?",
        "high": r"upper( bound| limit)?",
        "": r"median|mean|central|(point |central )?estimate",
    }
    return next(
        (part for part, form in forms.items() if re.fullmatch(form, words.plain(text))), None
    )


def is_per_head(unit: str) -> bool:
    """Whether a unit is that of a death rate, whose divisor is not those who start the age."""
    return "person year" in words.plain(unit) or _PER_HEAD.search(words.plain(unit)) is not None


def _in_brackets(text: str) -> list[str]:
    return [round_ or square for round_, square in _BRACKETS.findall(text)]


def _is_sex_letter(note: str) -> bool:
    """A small letter in brackets is the mark of a footnote."""
    return note in ("M", "F", "H", "W", "T")


def _entry_named(text: str) -> str | None:
    """A symbol wins over a name, and any brackets must agree with the result."""
    whole = words.plain(text)
    symbols = {parse_entry(symbol).name for symbol in _SYMBOL.findall(whole)}
    is_probability = bool(symbols) or "probabilit" in whole
    if not words.possible_names([text]) or _OTHER.search(whole) or len(symbols) > 1:
        return None
    if is_per_head(text) and not is_probability:
        return None
    core = words.without_sexes(words.without_scale(_BRACKETS.sub(" ", text)))
    core = " ".join(_FILLERS.sub("", core).split())
    name = " ".join(_SYMBOL.sub("", core).split())
    entry, is_general = symbol_in(core) or _by_name(name), bool(_GENERAL.fullmatch(name))
    if symbols and not symbol_in(core):
        symbol = symbols.pop()
        same_kind = ("q" in symbol) == ("q" in (entry or "q"))
        entry = symbol if same_kind and (entry or is_general) else None
    for note in _in_brackets(text):
        entry = _with_note(entry, note, is_open=is_general and not _SYMBOL.search(whole))
    if entry and "q" in entry and is_entry(entry) and not is_probability:
        return None if _is_death_rate(entry, whole) else entry
    return entry


def _by_name(name: str) -> str | None:
    if entry := next((entry for entry, form in _NAMES.items() if re.fullmatch(form, name)), None):
        return entry
    if match := re.fullmatch(rf"{_EXPECTANCY} (?:at |a los )?(?:age )?(?P<age>\d+)( anos)?", name):
        return f"e{int(match['age'])}"
    span = rf"(adult )?{_MORTALITY} (between )?(age[sd]? )?(?P<a>\d+) (and |to )?(?P<b>\d+)"
    match = re.fullmatch(span, name)
    return _between(int(match["a"]), int(match["b"])) if match else None


def _between(first: int, last: int) -> str | None:
    """The ages "15 and 60" are exact, and "5-14" ends at the fifteenth birthday."""
    stop = last + 1 if last % 5 == 4 else last
    return f"{stop - first}q{first}" if stop > first else None


def _with_note(entry: str | None, note: str, is_open: bool) -> str | None:
    """The entry after a text in brackets. `is_open` says that the name leaves the ages to it."""
    if entry is None or re.fullmatch(r"[a-e\d*]", note):  # the mark of a footnote
        return entry
    if _is_sex_letter(note):
        return entry
    text = words.without_sexes(words.without_scale(note))
    parts = _SYMBOL.sub("", _SOURCE.sub("", text)).split()
    if words.has_other_script(note) or "+" in note:
        return None
    if not all(part.isdigit() or _UNIT_WORDS.fullmatch(part) for part in parts):
        return None
    ages = sorted({int(part) for part in parts if part.isdigit()})
    if len(ages) == 1 and {"by", "under", "before", "birth"} & set(parts):
        ages = sorted({0, *ages})
    if len(ages) == 1 and entry == "ex":
        return f"e{ages[0]}" if {"at", "age"} & set(parts) else None
    if len(ages) == 1:
        return entry if is_entry(entry) and parse_entry(entry).start == ages[0] else None
    if len(ages) == 2:
        return _between(*ages) if is_open or _between(*ages) == entry else None
    if entry == "ex" and "birth" in parts:
        return "e0"
    return None if ages else entry


def _is_death_rate(entry: str, text: str) -> bool:
    """A "mortality rate" is a probability for the young, or if it is called adult mortality."""
    if re.search(r"\b(adult|between)\b", text) or entry in ("1q0", "5q0", "45q15"):
        return False
    return parse_entry(entry).stop > 25 or (words.scale_in(text) or 0) > 1000


def indicator_of(texts: Iterable[str]) -> Indicator:
    """The first thing that any of the texts says of the entry, the sex and the unit."""
    said = [Indicator(), *map(read_indicator, texts)]
    entry, sex, scale = (next(filter(None, values), None) for values in zip(*said, strict=True))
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
