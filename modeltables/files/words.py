"""What headers and sexes mean, in English and Spanish."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from typing import Any

from modeltables._errors import ModelTablesError, warn

_ROLES = {
    "age": r"(x )?(exact |start |lower )?(ages?|edad(es)?)( ?(grp|groups?|interval|class|range))?"
    r"( ?(start|from|lower|inicial|exacta|simples?|quinquenal|display|years|in years|anos"
    r"|en anos))?( x)?|x|(grupos?|intervalos?)( quinquenal(es)?)? (de )?edad(es)?( anos| x)*"
    r"|grupos? etarios?|dim2",
    "width": r"n|ageint|age ?grp ?span|age span|age interval n|width|interval|amplitud|intervalo",
    "sex": r"sex|sexo|gender|genero|sex display|sex name|dim1",
    "indicator": r"indicator|indicador|measure|medida|variable"
    r"|function|funcion(es)?|gho display",
    "value": r"values?|valor(es)?|numeric|factvaluenumeric|rates?|tasas?|n?fx|asfr"
    r"|fertility( rates?)?|(tasas? (especificas? )?de )?fecundidad",
    # Derived from the rest, so no use as values and no label either.
    "derived": r"n?sxn?|(survival ratio )?s x( n)?|e x orig|exorig|[qe]x (low|high)"
    r"|residual|sex ?id|indicatorcode"
    r"|(gho|sex|agegroup) (code|url)|dim\dvaluecode|display value",
}
# A life table's columns, however the n and the x are set: nqx, qxn, q(x,n), 5qx.
_SYMBOL = re.compile(r"(?:[n15] ?)?([mqpaldte]) ?x(?: ?n| x n| x 1)?")
_NAMES = {
    "mx": r"(central |age specific )?(death|mortality) rates?"
    r"|tasas? (centrale?s? |especificas? )?de mortalidad",
    "qx": r"probabilit(y|ies) of (dying|death)|death probabilit(y|ies)"
    r"|probabilidad(es)? de (morir|muerte|fallecer)|cocientes? de mortalidad"
    r"|riesgo de muerte",
    "lx": r"(number of )?survivors|sobrevivientes|supervivientes",
    "ex": r"life expectancy|expectation of life|esperanza de vida",
    "exposure": r"exposures?( to risk)?|exposicion(es)?|expuestos|person years"
    r"|(mid ?year )?population"
    r"|pop|n? ?[nk] ?x"
    r"|poblacion( media| expuesta)?",
    "deaths": r"(number of )?deaths|defunciones|muertes|fallecidos|fallecimientos",
}
_SEXES = {
    "male": r"males?|men|man|hombres?|varon(es)?|masculinos?|masc",
    "female": r"females?|women|woman|mujer(es)?|femeninos?|fem|fmle",
    "both": r"both( sexes)?|total|all|persons|ambos( sexos)?|btsx|todos",
}
_LETTERS = {"h": "male", "v": "male", "mle": "male", "f": "female", "b": "both", "t": "both"}
_CODES = {"1": "male", "2": "female", "3": "both"}
_SCALE = re.compile(r"\b(?:per|por|por cada|x) (100 ?000|10 ?000|1 ?000|mil|mille|thousand|100)\b")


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
    roles = (role for role, form in _ROLES.items() if re.fullmatch(form, plain(header)))
    return max(roles, key=lambda role: role == "width", default=None)


def hints_at_age(header: object) -> bool:
    """A header such as 'Rango de edad', which serves where none says just 'age'."""
    parts = plain(header).split()
    return 0 < len(parts) < 5 and bool({parts[0], parts[-1]} & {"age", "edad"})


def scale_in(text: object) -> float | None:
    """The 1,000 of 'per 1,000'."""
    found = _SCALE.search(plain(text))
    if found is None:
        return 100 if "%" in str(text) else None
    return float(found[1].replace(" ", "")) if found[1][0] == "1" else 1000


def without_scale(text: object) -> str:
    return _SCALE.sub("", plain(text)).strip()


def measures_named(text: object) -> list[str]:
    """The columns that a text names: those by symbol, or else those in words."""
    symbols = [_of_symbol(found) for found in re.finditer(rf"\b{_SYMBOL.pattern}\b", plain(text))]
    named = [name for name, form in _NAMES.items() if re.search(rf"\b({form})\b", plain(text))]
    return list(dict.fromkeys(symbols or named))


def _of_symbol(symbol: re.Match[str]) -> str:
    if symbol[1] == "l" and symbol[0][0] in "n15":
        return "Lx"
    return "Tx" if symbol[1] == "t" else f"{symbol[1]}x"


def measure_in(header: object) -> str | None:
    """The column that a header is, beside any sex and scale."""
    words = without_scale(header)
    for form in _SEXES.values():
        words = re.sub(rf"\b({form})\b", "", words)
    words = " ".join(words.split())
    symbol = re.search(rf"\b{_SYMBOL.pattern}\b", words)
    described = "(" in str(header) or any(re.search(rf"\b({f})\b", words) for f in _NAMES.values())
    if symbol and (described or symbol[0] == words):
        return _of_symbol(symbol)
    return next((name for name, form in _NAMES.items() if re.fullmatch(form, words)), None)


def indicated_measure(text: str) -> str | None:
    """The column that a row belongs to, where one column names it and another has the value."""
    big_l = text == "Lx" or (text.startswith("Lx") and "person" in text.lower())
    return "Lx" if big_l else next(iter(measures_named(text)), None)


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
