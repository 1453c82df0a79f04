"""What headers and sexes mean, in English, Spanish, Portuguese, French, German and Italian."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Any

from modeltables._age_labels import Age, read_age
from modeltables._errors import ModelTablesError, warn
from modeltables._messages import Message, Setting
from modeltables.files.formats.chunk import LineError
from modeltables.table.identity import name_key

_ROLES = {
    "age": r"(x )?(exact |start ?|lower )?(ages?|edad(es)?)( ?(grp|groups?|interval|class|range))?"
    r"( ?(start|from|lower|inicial|exacta|simples?|quinquenal|display|name|years|in years|anos"
    r"|en anos|exact|revolu))?( x)?|x|(grupos?|intervalos?)( quinquenal(es)?)? (de )?edad(es)?"
    r"( anos| x)*|grupos? etarios?|dim2|(five|ten|single) year age(s| groups)"
    r"|(grupos? (quinquena(l|is) )?de )?idades?( exatas?| simples)?( anos| x)*|groupes? d ?ages?"
    r"|age at (time of )?death|faixas? etarias?( detalhada| det| ops| \d)?"
    r"|(vollendetes )?alter(sgruppen?|sjahre?| in jahren)?( x)?|(class[ei] di )?eta( x)?",
    "width": r"n|ageint|age ?grp ?span|age span|age interval (n|width)|(age )?width|interval"
    r"|amplitud|intervalo|edad interv",
    "sex": r"sex|sexo|gender|genero|sex display|sex name|dim1|sexe|sesso|geschlecht|sex sex",
    "indicator": r"indicator|indicador|measure|medida|variable|function|funcion(es)?|gho display",
    "values": r"values?|valor(es)?|numeric|factvaluenumeric|rates?|tasas?|n?fx|asfr"
    r"|fertility( rates?)?|(tasas? (especificas? )?de )?fecundidad"
    r"|obs value( observation value)?|val|valeur|wert|valore",
    # Derived from the rest, so no use as values and no label either.
    "ignore": r"n?sxn?|(survival ratio )?s x( n)?|e x orig|exorig"
    r"|residual|sex ?id|indicatorcode|probabilita prospettiv[ae] di sopravvivenza"
    r"|(gho|sex|agegroup) (code|url)|dim\dvaluecode|display value|age( group)? id"
    r"|age ?(grp ?)?end|value footnotes?",
}
# These serve where no column has the role, and their cells bear it out.
_SECOND_ROLES = {
    "age": r"agegroup code",
    "sex": r"sex code",
    "values": r"counts?|numbers?|freq(uency)?|anzahl|cantidad|casos|effectifs?",
    "indicator": r"gho code|indicator ?(code|name|indicator)|measure (name|measure)|indic de"
    r"|indicateur|indikator|indicatore|element|funzioni biometriche",
}
_ERRORS = (
    r"margins? of error|marge d ?erreur|margen de error|st(andar)?d ?(err(or)?|dev(iation)?)"
    r"|error (estandar|tipico)|(lower|upper) (bound|limit)|confidence|variance|varianza"
    r"|9[05] (ci|ui|ic)"
)
_BESIDE_SYMBOL = r"m e|s e|error|se|sd|var|cv|[lu]?c[il]|low(er)?|high|upper|ln|log|logit"
# A life table's columns, however the n and the x are set: nqx, qxn, q(x,n), 5qx.
_SYMBOL = re.compile(r"(?!(?<=\bx )[ae] x)(?:[n15] ?)?([mqpaldte]) ?x(?: ?n| x n| x 1)?")
_NAMES = {
    "mx": r"(central |age specific )?(death|mortality) rates?"
    r"|ta[sx]as? (centra(le?s?|is) |especificas? )?de mortalidade?"
    r"|taux de mortalite|sterberaten?|sterbeziffern?|tass[oi] di mortalita",
    "qx": r"probabilit(y|ies) of (dying|death)|death probabilit(y|ies)"
    r"|probabilidade?(es|s)? de (morir|muerte|fallecer|morte|morrer)|cocientes? de mortalidad"
    r"|riesgo de muerte|quotients? de mortalite|probabilites? de deces"
    r"|sterbewahrscheinlichkeit(en)?|probabilita di morte",
    "lx": r"(number of )?survivors|sobrevivi?entes|supervivientes|survivante?s( s x)?|uberlebende"
    r"|sopravviventi",
    "ex": r"life expectancy|expectation of life|(esperan[zc]a|expectativa) de vida"
    r"|esperance de vie|(durchschnittliche )?lebenserwartung|speranza di vita",
    "exposure": r"exposures?( to risk)?|exposicion(es)?|expuestos|person years"
    r"|(mid ?year )?population|(mid ?year )?pop[sn]?|py|n? ?[nk] ?x"
    r"|poblacion( media| expuesta)?|populacao( residente)?|habitantes|bevolkerung|popolazione",
    "deaths": r"(number of )?deaths|defunciones|muertes|fallecidos|fallecimientos"
    r"|obitos|mortes|deces|gestorbene|sterbefalle|decessi",
}
# These may mean something else, as POB does for a place of birth, so they yield to other headers.
_LOOSE_COUNTS = {
    "deaths": r"death|dths|death counts?|defuncion|obito|n ?(def|deaths)",
    "exposure": r"pob|n ?po[bp]",
}
# These name a column only as a whole header. Within a title they say too little.
_HEADERS = {
    "qx": r"death probability a",  # with the letter of a footnote
    "lx": r"number (surviving|alive|of lives( b)?)",
    **_LOOSE_COUNTS,
    "dx": r"number dying|defunciones teoricas",
    "px": r"probability of surviv(al|ing)|uberlebenswahrscheinlichkeit",
    "ax": r"promedio de anos vividos el ultimo ano de vida",
    "Lx": r"poblacion estacionaria|anni vissuti|person years lived between ages x.*",
    "Tx": r"tiempo por vivir|(number of )?person years lived above age x",
}
_AT_AGE = r"( (at|to|between|a|entre|im|vom|all)\b.*\b(x|exatas|exactas)\b.*)?"
_SEXES = {
    "male": r"males?|men|man|hombres?|varon(es)?|masculinos?|masc|home(m|ns)|hommes?"
    r"|(sexe )?masculin|mannlich|mann(er)?|maschi(le|o)?",
    "female": r"females?|women|woman|mujer(es)?|fem[ei]ninos?|fem|fmle|mulher(es)?|femmes?"
    r"|(sexe )?feminin|weiblich|frau(en)?|femmin(e|a|ile)",
    "both": r"both( sexes)?( combined)?|sexes combined|totale?|all|persons|ambos(( os)? sexos)?"
    r"|btsx|todos|ensemble|(les )?deux sexes|insgesamt|maschi e femmine"
    r"|manner und frauen|(sex[eo]?|geschlecht|sesso) totale?",
}
_LETTERS = {"h": "male", "v": "male", "mle": "male", "f": "female", "w": "female"}
_LETTERS |= {"b": "both", "t": "both"}
_UNKNOWN = re.compile(
    r"((age|sex|edad|sexo|idade|alter) )?(unk(nown)?|not (stated|specified)|unspecified|n ?[es]|ign"
    r"|ignorad[ao]|no especificad[ao]|desconocid[ao]|inconnu|unbekannt)( (age|sex))?"
)
_EVERYONE = re.compile(r"(total )?(population|poblacion|populacao)( total| persons?)?")
_CODES = {"1": "male", "2": "female", "3": "both"}
_SCALE = re.compile(
    r"\b(?:per|por|por cada|pour|je|pro|x) "
    r"(1 ?000 ?000|million|100 ?000|10 ?000|1 ?000|mil|mille|thousand|100)\b"
)
_THOUSANDS = re.compile(
    r"(?<!per )\b(thousands|en miles|miles de|(?<=poblacion )miles|milliers|milhares|migliaia)\b"
    r"|\bin (tausend|thousand|1 ?000s?)\b|\b(?<!\d )000(s\b|$)"
)
_NOT_AN_AGE = re.compile(
    r"total(es|e)?|all( ages)?|todas( las edades)?|unk(nown)?|not stated|ignorad[ao]"
    r"|(edad )?(no especificad[ao]|desconocida)|idade ignorada|ensemble|insgesamt|t"
    r"|age standardi[sz]ed|total (general|geral|nacional|(del )?pais|region|provincia|comuna)"
)
_YEAR_NUMBER = r"(?:1[6-9]|2[0-2])\d\d"
_YEAR = re.compile(
    rf"(?i)[xy]?({_YEAR_NUMBER})"
    r"(?:([.,]5)0?|(?:\.0| \[YR\d{4}\])?(?:\s*[-./\N{EN DASH}]\s*(\d{4}))?)"
)
_MONTH = r"(jan|ene|fe[bv]|ma[riy]|a[pbv]r|ju[nil]|a[ugo][gou]|se[pt]|o[cuk]t|nov|d[ei][cz])[a-z]*"
_DATE = re.compile(
    rf"(\d\d?\w* )?(de )?({_MONTH}|\d\d?) (de |\d\d? )?{_YEAR_NUMBER}|{_YEAR_NUMBER}( \d\d?){{1,2}}"
)
_LONGEST_NAME = 300  # characters: a longer text is prose


@lru_cache(maxsize=4096, typed=True)
def plain(text: object) -> str:
    """The words to look up in the vocabulary: in lower case, without accents or punctuation.

    Other scripts are left out, so that a header in two languages is known by its Latin part.
    Texts are therefore never compared or named by this, but by `identity.name_key`.
    """
    spelled = re.sub("\N{PER MILLE SIGN}|%1000", " per 1000", str(text))
    folded = unicodedata.normalize("NFKD", spelled)
    return " ".join(re.findall(r"[a-z0-9]+", folded.encode("ascii", "ignore").decode().lower()))


def has_other_script(text: str) -> bool:
    """Whether a text has letters that `plain` leaves out."""
    return not text.isascii() and any(c.isalpha() and not plain(c) for c in set(text))


def repeats(header: Sequence[Any], cells: Sequence[Any], line: int) -> bool:
    """Whether a row is the header again, as at a page break."""
    first, later = ([name_key(c) for c in map(label_text, row) if c] for row in (header, cells))
    if first != later and sorted(first) == sorted(later):
        raise LineError(
            "line {line}: the header comes again, in another order. Split the file.", line=line
        )
    has_years = first[:1] == later[:1] and _heads_years(header) and _heads_years(cells)
    if (has_years and first != later) or _heads_other_ages(header, cells):
        raise LineError(
            "line {line}: the header comes again, with other years or ages.",
            remedy="Read each block by itself, with its header, by giving its range with {cells}.",
            line=line,
            cells=Setting("cells"),
        )
    return first == later


def _heads_other_ages(header: Sequence[Any], cells: Sequence[Any]) -> bool:
    first, later = _age_groups(header), _age_groups(cells)
    return min(len(first), len(later)) > 2 and first != later


def _age_groups(cells: Sequence[Any]) -> dict[int, Age]:
    """By position. A bare number may be a count, so it is not among them."""
    texts = {at: label_text(cell) for at, cell in enumerate(cells)}
    ages = {at: read_age(text) for at, text in texts.items() if not text.isdigit()}
    return {at: age for at, age in ages.items() if age and age.stop > age.start}


def _heads_years(cells: Sequence[Any]) -> bool:
    texts = list(filter(None, map(label_text, cells)))
    return len(texts) > 1 and role_of(texts[0]) == "age" and all(map(names_time, texts[1:]))


def label_text(cell: object) -> str:
    """A label as it was typed, whatever type a spreadsheet gave it."""
    if isinstance(cell, float):
        cell = int(cell) if cell.is_integer() else None if cell != cell else cell
    return "" if cell is None else str(cell).strip().removesuffix(" 00:00:00")


@lru_cache(maxsize=4096, typed=True)
def role_of(header: object) -> str | None:
    roles = (role for role, form in _ROLES.items() if re.fullmatch(form, plain(header)))
    return max(roles, key=lambda role: role == "width", default=None)


def second_role(header: object) -> str | None:
    return next((r for r, form in _SECOND_ROLES.items() if re.fullmatch(form, plain(header))), None)


def year_in(header: object) -> str | None:
    """The year or the period that a header is."""
    match = _YEAR.fullmatch(label_text(header))
    if match is None:
        return None
    first, half, last = match.groups()
    return f"{first}.5" if half else f"{first}-{last}" if last else first


def names_time(header: object) -> bool:
    """Whether a header is a year, a period or a date."""
    return bool(year_in(header) or _DATE.fullmatch(plain(header)))


def possible_names(cells: Iterable[Any]) -> list[str]:
    """The cells that may name something: short texts with a letter in them."""
    texts = (cell for cell in cells if isinstance(cell, str) and len(cell) < _LONGEST_NAME)
    return [text.strip() for text in texts if any(map(str.isalpha, text))]


def is_unknown(header: object) -> bool:
    """Whether a header is that of the people whose age or sex was not recorded."""
    return _UNKNOWN.fullmatch(plain(header)) is not None


def is_total(age: object) -> bool:
    return _NOT_AN_AGE.fullmatch(plain(age)) is not None


def is_error(header: object) -> bool:
    """Whether a header is that of a margin of error or the like, as m.e.(qx) and nmx_lci are."""
    symbol, beside = _SYMBOL.pattern, f"({_BESIDE_SYMBOL})"
    return bool(
        re.search(rf"\b({_ERRORS})\b", plain(header))
        or re.fullmatch(f"{beside} {symbol}|{symbol} {beside}", plain(header))
    )


def hints_at_age(header: object) -> bool:
    """A header such as 'Rango de edad', which serves where none says just 'age'."""
    parts = plain(header).split()
    named = 0 < len(parts) < 5 and bool({parts[0], parts[-1]} & {"age", "edad", "idade", "alter"})
    return named and role_of(header) != "ignore"


def scale_in(text: object) -> float | None:
    """The 1,000 of 'per 1,000'."""
    match = _SCALE.search(plain(text))
    if match is None:
        return 100 if "%" in str(text) else None
    if match[1] == "million":
        return 1e6
    return float(match[1].replace(" ", "")) if match[1][0] == "1" else 1000


@lru_cache(maxsize=4096, typed=True)
def says_thousands(text: object) -> bool:
    """Whether a header or a title says that counts are in thousands."""
    return _THOUSANDS.search(plain(text)) is not None


def without_thousands(text: object) -> str:
    if not says_thousands(text):
        return plain(text)
    return re.sub(r"\b(in|en|em)\b", "", _THOUSANDS.sub("", plain(text))).strip()


def without_scale(text: object) -> str:
    return _SCALE.sub("", plain(text)).strip()


def without_sexes(text: object) -> str:
    return " ".join(re.sub(rf"\b({'|'.join(_SEXES.values())})\b", "", plain(text)).split())


def measures_named(text: object) -> list[str]:
    """The columns that a text names: those by symbol, or else those in words."""
    symbols = [_of_symbol(match) for match in re.finditer(rf"\b{_SYMBOL.pattern}\b", plain(text))]
    named = [name for name, form in _NAMES.items() if re.search(rf"\b({form})\b", plain(text))]
    return list(dict.fromkeys(symbols or named))


def _of_symbol(symbol: re.Match[str]) -> str:
    if symbol[1] == "l" and symbol[0][0] in "n15":
        return "Lx"
    return "Tx" if symbol[1] == "t" else f"{symbol[1]}x"


@lru_cache(maxsize=4096, typed=True)
def measure_in(header: object) -> str | None:
    """The column that a header is, beside any sex and scale."""
    if len(str(header)) > _LONGEST_NAME:
        return None
    if says_thousands(header):
        counted = measure_in(without_thousands(header))
        if counted in ("deaths", "exposure"):
            return counted
    words = without_sexes(without_scale(header))
    symbol = re.search(rf"\b{_SYMBOL.pattern}\b", words)
    described = "(" in str(header) or any(re.search(rf"\b({f})\b", words) for f in _NAMES.values())
    if symbol and (described or symbol[0] == words):
        return _of_symbol(symbol)
    forms = (*_HEADERS.items(), *_NAMES.items())
    return next((name for name, form in forms if re.fullmatch(f"({form}){_AT_AGE}", words)), None)


def is_loose_count(header: str) -> bool:
    """Whether a header names deaths or people by a word that may mean something else."""
    rest = (word for word in without_sexes(header).split() if not year_in(word))
    return re.fullmatch("|".join(_LOOSE_COUNTS.values()), " ".join(rest)) is not None


def indicated_measure(text: str) -> str | None:
    """The column that a row belongs to, where one column names it and another has the value."""
    if re.search(r"^Lx$|\bL\(x\)|\(Lx\)", text) or (
        text.startswith("Lx") and "person" in text.lower()
    ):
        return "Lx"
    return None if is_error(text) else measure_in(text) or next(iter(measures_named(text)), None)


def sexes_in(text: object) -> list[str]:
    """The sexes that a header or a title names."""
    if re.fullmatch(_SEXES["both"], plain(text)):
        return ["both"]
    return [sex for sex, form in _SEXES.items() if re.search(rf"\b({form})\b", plain(text))]


@lru_cache(maxsize=4096, typed=True)
def is_sex(word: object) -> bool:
    """Whether a text is a sex and no more. It may say it twice, as "Hommes / Males" does."""
    text = plain(word)
    forms = (_SEXES["both"], *(f"({_SEXES[s]})( ({_SEXES[s]}))?" for s in ("male", "female")))
    return text in (*_LETTERS, "m") or any(re.fullmatch(form, text) for form in forms)


def sex_in_phrase(text: object) -> str | None:
    """The one sex that a cell names, alone or among other words, as "Urban women" does."""
    named = sexes_in(text)
    single = [sex for sex in named if sex != "both"]
    if len(single) == 1:
        is_other = re.search(rf"\b(ratio|(non?|not) ({_SEXES[single[0]]}))\b", plain(text))
        return None if is_other else single[0]
    if single:
        pair = "({male}|{female}) (and|y|e|et|und) ({male}|{female})".format(**_SEXES)
        return "both" if re.search(rf"\b{pair}\b", plain(text)) else None
    # "Total" or "all" within a phrase may be of anything.
    parts = map(plain, re.split("[,;:()]", str(text)))
    stands_alone = any(re.fullmatch(_SEXES["both"], part) for part in parts)
    return "both" if stands_alone or re.search(r"\b(both sexes|ambos)\b", plain(text)) else None


def no_sex(word: object) -> Message:
    if not word:
        return Message("the sex is missing. Write male, female or both.")
    return Message('"{word}" is not a sex. Write male, female or both.', word=word)


def read_sexes(words: Iterable[Any], given: str | None, header: Iterable[object]) -> dict[Any, str]:
    """The sex that each known word means. M is male beside F, and female beside H."""
    # WHO writes SEX_MLE, and SDMX may write "F: Female".
    texts = {word: plain(re.sub(r"^SEX_|^\w+:(?=.)", "", str(word))) for word in words}
    names = set(map(plain, header))
    english = bool(names & {"sex", "gender", "age"}) and not names & {"sexo", "genero", "edad"}
    # The Human Life-Table Database and WHO's Mortality Database define their codes.
    coded = bool(names & {"typelt", "frmat"})
    distinct, meaning = set(texts.values()), _LETTERS | _CODES
    for sex, form in _SEXES.items():
        meaning |= {text: sex for text in distinct if re.fullmatch(form, text)}
    if distinct & set(_CODES) and not coded:
        if "0" in distinct:
            raise ModelTablesError(
                "sexes are coded from 0, which is ambiguous. Write male, female or both."
            )
        warn("sex codes are read as 1 for male, 2 for female and 3 for both.")
    if "m" in distinct:
        beside = {meaning[text] for text in distinct & {"f", "w", "h", "v"}}
        if len(beside) == 1:
            meaning["m"] = "male" if beside == {"female"} else "female"
        elif not beside and given in ("male", "female"):
            meaning["m"] = given
        elif not beside and english:
            warn(
                "M is read as male, as the header is in English.",
                remedy="If it means female, add {female}.",
                female=Setting("sex", "female"),
            )
            meaning["m"] = "male"
        else:
            choose = Message(
                "Add {male} or {female}.",
                male=Setting("sex", "male"),
                female=Setting("sex", "female"),
            )
            remedy = Message("Write the sexes out.") if beside else choose
            raise ModelTablesError(
                "the sex M is ambiguous here: it may be male or mujer.", remedy=remedy
            )
    sexes = {word: meaning.get(text) or sex_in_phrase(word) for word, text in texts.items()}
    if {"male", "female"} <= set(sexes.values()):
        sexes |= {word: "both" for word, text in texts.items() if _EVERYONE.fullmatch(text)}
    return {word: sex for word, sex in sexes.items() if sex}
