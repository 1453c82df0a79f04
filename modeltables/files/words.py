"""What headers, sexes and age labels mean, in English and Spanish."""

import re
import unicodedata
from collections.abc import Iterable
from datetime import date, timedelta
from functools import lru_cache
from typing import Any, NamedTuple

from modeltables._errors import ModelTablesError, warn
from modeltables.table.ages import OLDEST_AGE

_ROLES = {
    "age": r"(x )?(exact |start |lower )?(ages?|edad(es)?)( ?(grp|groups?|interval|class|range))?"
    r"( ?(start|from|lower|inicial|exacta|simples?|quinquenal|display|years|in years|anos"
    r"|en anos))?( x)?|x|(grupos?|intervalos?)( quinquenal(es)?)? (de )?edad(es)?( anos| x)*"
    r"|grupos? etarios?|dim2",
    "width": r"n|ageint|age ?grp ?span|age span|width|interval|amplitud|intervalo",
    "sex": r"sex|sexo|gender|genero|sex display|sex name|dim1",
    "indicator": r"indicator|indicador|measure|medida|variable|function|funcion|gho display",
    "value": r"values?|valor(es)?|numeric|factvaluenumeric|rates?|tasas?|n?fx|asfr"
    r"|fertility( rates?)?|(tasas? (especificas? )?de )?fecundidad",
    # Derived from the rest, so no use as values and no label either.
    "derived": r"n?sxn?|s x( n)?|e x orig|exorig|[qe]x (low|high)|residual|sex ?id|indicatorcode"
    r"|(gho|sex|agegroup) (code|url)|dim\dvaluecode|display value",
}
# A life table's columns, however the n and the x are set: nqx, qxn, q(x,n), 5qx.
_SYMBOL = re.compile(r"(?:[n15] ?)?([mqpaldte]) ?x(?: ?n| x n| x 1)?")
_NAMES = {
    "mx": r"(central |age specific )?(death|mortality) rates?"
    r"|tasas? (centrale?s? |especificas? )?de mortalidad",
    "qx": r"probabilit(y|ies) of (dying|death)|death probabilit(y|ies)"
    r"|probabilidad(es)? de (morir|muerte|fallecer)|cocientes? de mortalidad",
    "lx": r"(number of )?survivors|sobrevivientes|supervivientes",
    "ex": r"life expectancy|expectation of life|esperanza de vida",
    "exposure": r"exposures?( to risk)?|exposicion(es)?|expuestos|person years|population|pop"
    r"|poblacion( media| expuesta)?",
    "deaths": r"deaths|defunciones|muertes|fallecidos|fallecimientos",
}
_SEXES = {
    "male": r"males?|men|man|hombres?|varon(es)?|masculinos?|masc",
    "female": r"females?|women|woman|mujer(es)?|femeninos?|fem|fmle",
    "both": r"both( sexes)?|total|all|persons|ambos( sexos)?|btsx|todos",
}
_LETTERS = {"h": "male", "v": "male", "mle": "male", "f": "female", "b": "both", "t": "both"}
_CODES = {"1": "male", "2": "female", "3": "both"}
_SCALE = re.compile(r"\b(?:per|por|por cada|x) (100 ?000|10 ?000|1 ?000|mil|mille|thousand|100)\b")
_NOT_AN_AGE = re.compile(
    r"total(es)?|all( ages)?|todas( las edades)?|unk(nown)?|not stated|ignorad[ao]"
    r"|(edad )?(no especificad[ao]|desconocida)"
)
_MONTHS = {
    **dict.fromkeys(("jan", "ene"), 1),
    **dict.fromkeys(("apr", "abr"), 4),
    **{"may": 5, "sep": 9, "set": 9, "oct": 10},
}


@lru_cache(maxsize=4096)
def plain(text: object) -> str:
    """Lower case, without accents, and with one space for any run of punctuation."""
    folded = unicodedata.normalize("NFKD", str(text).replace("\N{PER MILLE SIGN}", " per 1000"))
    return " ".join(re.findall(r"[a-z0-9]+", folded.encode("ascii", "ignore").decode().lower()))


def label_text(cell: object) -> str:
    """A label as it was typed, whatever type a spreadsheet gave it."""
    if isinstance(cell, float):
        cell = int(cell) if cell.is_integer() else None if cell != cell else cell
    return "" if cell is None else str(cell).strip().removesuffix(" 00:00:00")


def role_of(header: object) -> str | None:
    return next((role for role, form in _ROLES.items() if re.fullmatch(form, plain(header))), None)


def scale_in(text: object) -> float | None:
    """The 1,000 of 'per 1,000'."""
    found = _SCALE.search(plain(text))
    if found is None:
        return 100 if "(%)" in str(text) else None
    return float(found[1].replace(" ", "")) if found[1][0] == "1" else 1000


def measure_in(text: object, *, whole: bool = True) -> str | None:
    """The column that a header names, beside any sex and scale; or that a sentence mentions."""
    words = _SCALE.sub("", plain(text))
    for form in _SEXES.values():
        words = re.sub(rf"\b({form})\b", "", words)
    words = " ".join(words.split())
    symbol = re.search(rf"\b{_SYMBOL.pattern}\b", words)
    named = [name for name, form in _NAMES.items() if re.search(rf"\b({form})\b", words)]
    if symbol and (not whole or named or symbol[0] == words):
        letter = symbol[1]
        if letter == "l" and symbol[0][0] in "n15":
            return "Lx"
        return "Tx" if letter == "t" else f"{letter}x"
    if whole:
        named = [name for name in named if re.fullmatch(_NAMES[name], words)]
    return named[0] if named else None


def indicated_measure(text: str) -> str | None:
    """The column that a row belongs to, where one column names it and another has the value."""
    big_l = text == "Lx" or (text.startswith("Lx") and "person" in text.lower())
    return "Lx" if big_l else measure_in(text, whole=False)


def sexes_in(text: object) -> list[str]:
    """The sexes that a header or a title names."""
    return [sex for sex, form in _SEXES.items() if re.search(rf"\b({form})\b", plain(text))]


def is_sex(word: object) -> bool:
    text = plain(word)
    return text in (*_LETTERS, "m") or any(re.fullmatch(form, text) for form in _SEXES.values())


def no_sex(word: object) -> str:
    fault = f'"{word}" is not a sex' if word else "the sex is missing"
    return f"{fault}. Write male, female or both."


def read_sexes(words: Iterable[Any], given: str | None, header: Iterable[object]) -> dict[Any, str]:
    """The sex that each known word means. M is male beside F, and female beside H."""
    texts, names = {word: plain(word) for word in words}, set(map(plain, header))
    english = bool(names & {"sex", "gender", "age"}) and not names & {"sexo", "genero", "edad"}
    coded = "typelt" in names  # the Human Life-Table Database, which defines its codes
    found, meaning = set(texts.values()), _LETTERS | _CODES
    for sex, form in _SEXES.items():
        meaning |= {text: sex for text in found if re.fullmatch(form, text)}
    if found & set(_CODES) and not coded:
        if "0" in found:
            raise ModelTablesError("sexes are coded from 0, which is ambiguous. Write them out.")
        warn("sex codes are read as 1 for male, 2 for female and 3 for both.")
    if "m" in found:
        beside = {meaning[text] for text in found & {"f", "h", "v"}}
        if len(beside) == 1:
            meaning["m"] = "male" if beside == {"female"} else "female"
        elif not beside and given in ("male", "female"):
            meaning["m"] = given
        elif not beside and english:
            warn("M is read as male, as the header is in English. --sex female says otherwise.")
            meaning["m"] = "male"
        else:
            raise ModelTablesError(
                "the sex M is ambiguous here: it may be male or mujer. "
                + ("Write the sexes out." if beside else "Add --sex male or --sex female.")
            )
    return {word: meaning[text] for word, text in texts.items() if text in meaning}


class Age(NamedTuple):
    start: float
    stop: float  # NaN if the label does not say, and infinite if the group is open
    from_date: bool = False


def is_total(label: object) -> bool:
    return _NOT_AN_AGE.fullmatch(plain(label)) is not None


@lru_cache(maxsize=4096)
def read_age(label: object) -> Age | None:
    """The group that a label such as '1-4', '<1 year' or '85 y más' stands for."""
    text = unicodedata.normalize("NFKD", re.sub(r"[\u2010-\u2015\u2212]", "-", str(label)))
    text = text.replace("\N{GREATER-THAN OR EQUAL TO}", ">=").encode("ascii", "ignore").decode()
    text = re.sub(
        r"(?<![a-z])(years?|yrs?|anos?|old|ages?|edad|de|from|than)(?![a-z])", "", text.lower()
    )
    text = re.sub(r"\s+", " ", re.sub(r"\bun\b", "1", text)).strip(" '\"")
    number, age = r"(\d{1,3}(?:[.,]\d{1,2}0*)?|\d(?:[.,]\d+)?e\+0?[012])", None
    if found := re.fullmatch(number, text):
        age = Age(float(found[1].replace(",", ".")), float("nan"))
    elif found := re.fullmatch(r"(\d{1,3}) ?(?:-+|to|a|al) ?(\d{1,3})", text):
        age = Age(int(found[1]), int(found[2]) + 1) if int(found[2]) >= int(found[1]) else None
    elif found := re.fullmatch(r"\[(\d{1,3}) ?[,;] ?(\d{1,3}|inf)\)", text):
        age = Age(int(found[1]), float(found[2]))
    elif found := re.fullmatch(r"(?:<|under|less|menor(?:es)?|menos) ?(\d)", text):
        age = Age(0, int(found[1]))
    elif found := re.fullmatch(
        r"(?:>=|\+) ?(\d{1,3})|(\d{1,3}) ?(?:(?:and|or|y|o|&) )?"
        r"(?:\+|plus|over|older|above|more|up|mas|en adelante)",
        text,
    ):
        age = Age(int(found[1] or found[2]), float("inf"))
    return age if age and age.start <= OLDEST_AGE else _age_from_date(text)


def _age_from_date(text: str) -> Age | None:
    """Spreadsheets make dates of 1-4, 5-9 and 10-14, which keep both numbers."""
    if re.fullmatch(r"[34]\d{4}", text):
        text = str(date(1899, 12, 30) + timedelta(int(text)))
    found = re.fullmatch(r"(\w+)[-/. ]+(\w+)(?:[-/. ]+(\d+))?\.?(?:[ t]?00?:00(?::00)?)?", text)
    parts = [part for part in (found.groups() if found else ()) if part]
    if len(parts) == 2 and all(part.isdigit() for part in parts):
        return None
    numbers = [int(part) if part.isdigit() else _MONTHS.get(part[:3], 0) for part in parts]
    if len(numbers) == 3:
        year = numbers.pop(0 if numbers[0] > 31 else 2)
        if year % 100 == 14 and sorted(numbers) == [1, 10]:  # Oct-14, taken for a month
            numbers = [10, 14]
    low, high = sorted(numbers) or (0, 0)
    return Age(low, high + 1, True) if (low, high) in ((1, 4), (5, 9), (10, 14)) else None
