"""What a header says of answers about relatives, in the six languages of the vocabulary."""

import re
from functools import lru_cache
from typing import NamedTuple

from modeltables.files.vocabulary import words

# Each word of a header stands for one of these ideas.
_IDEAS = {
    "born": r"born|ceb|nacid[oa]s|hnv|nascid[oa]s|tid[oa]s|tenid[oa]s|nee?s"
    r"|(lebend)?geborene?n?|nat[ie]|parity|paridez|parite|parturicao",
    "dead": r"dead|died|deceased|deaths|cd|fallecid[oa]s?|muert[oa]s?|falecid[oa]s?|mort[oaie]s?"
    r"|mort|decedee?s?|(ge|ver)storbene?n?|decedut[oaie]|orphan(s|ed)?|huerfan[oa]s|orfaos"
    r"|orphelins|waisen|orfani",
    "surviving": r"surviv(ing|ors|ed|al)|cs|sobrevivi?entes?|supervivientes|survivante?s?"
    r"|uberlebende?n?|sopravvi(ssut[ie]|venti)|still|estavam"
    r"|actualmente|atualmente|encore|noch|ancora",
    "alive": r"alive|living|live|viv[oaie]s?|vivante?s?|vie|vita|vida|lebende?n?|lebt|leben"
    r"|viventi?",
    "unknown": r"unknown|know|dk|stated|sabe|ignorad[oa]s?|especifica(d[oa]|r)|desconocid[oa]"
    r"|sait|nsp|inconnue?|unbekannt|ignot[oa]|sconosciut[oa]|missing",
    "births": r"births|nacimientos|nascimentos|naissances|geburten|nascite",
    "recent": r"last|past|ultim[oaie]s?|derniere?s?|letzte[ns]?",
    "women": r"women|mujeres|mulheres|femmes|frauen|donne",
    "people": r"respondents?|population|poblacion|populacao|persons|personas|pessoas|personnes"
    r"|entrevistad[oa]s|informantes|enquetee?s|repondants|befragten?|personen|bevolkerung"
    r"|intervistat[ie]|rispondenti|persone|popolazione",
    "total": r"tot|totale?|all|todos|ensemble|insgesamt|n|number|numero|nombre|anzahl|zahl|no|num",
    "reached": r"reached|reaching|alcanzaron|atingiram|atteint|erreicht|raggiunto",
    "mean": r"mean|average|avg|promedio|medi[oa]|moyen(ne)?|durchschnitt(lich(e[rs]?)?)?"
    r"|mittlere[rs]?|parity|paridez|parite|parturicao",
    "share": r"share|proportions?|prop|proporcion|proporcao|part|anteil|proporzione|quota",
    "percent": r"percent(age)?|pct|porcentaje|percentual|p[eo]rcentagem|pourcentage|prozent"
    r"|percentuale",
    "age": r"age|edad|idade|alter|eta",
    "mother": r"mothers?|maternal|madres?|madri|maes?|meres?|muttern?",
    "father": r"fathers?|paternal|padres?|padri|pai|peres?|vatern?",
    "male": r"sons|boys|brothers|males?|men|hombres|varones|homens|meninos|masculin[oe]?s?|garcons"
    r"|fils|freres|hommes|sohne|jungen|bruder|mannlich(e)?|maschi",
    "female": r"daughters|girls|sisters|females?|hijas|hermanas|filhas|irmas|meninas|filles|soeurs"
    r"|surs|fem[ei]nin[oae]?s?|tochter|madchen|schwestern|weiblich(e)?|figlie|sorelle|femmine",
    # Sons or brothers beside a column of daughters or sisters, and otherwise both sexes.
    "masculine": r"hijos|hermanos|filhos|irmaos|figli|fratelli",
    "children": r"children|child|childless|enfants|kindern?",
    "with": r"with|without|con|sin|com|sem|avec|sans|mit|ohne|senza",
    "at_home": r"home|household|hogar|casa|domicilio|menage|maison|haushalt|hause",
    "elsewhere": r"elsewhere|away|fuera|otra|otro|fora|outro|ailleurs|anderswo|altrove",
    "some": r"married|given|casadas|unidas|mariees|verheiratete|sposate",
    "couple": r"only|double|sol[oa]|solamente|dobles?|somente|apenas|dupl[oa]s?|seule?|seulement"
    r"|nur|vollwaisen|soltanto",
    "both": r"both|ambos|deux|beide|entrambi",
    "sexes": r"sexes|sexos|geschlechter|sessi",
    "yes": r"yes|si|sim|oui|ja",
    "other": r"siblings|geschwister|ever|of|the|whose|who|is|are|non|nein|nicht"
    r"|and|per|woman|at|to|in|don|t|dont|not|s|de|del|la|las|los|por|mujer|y|e|a|al|el|que"
    r"|da|do|dos|das|nao|mulher|d|des|du|en|et|par|femme|dont|ne|pas|der|je|frau|am|im|und|di"
    r"|dei|donna|years?|anos?|annee|jahr|anno|months|meses|mois|monaten?|mesi|more|mas|mais|\d+"
    r"|birth|childbearing|parents?|aged|have|has|by|for|segun|selon|nach",
}
# The two means of the DHS Program, by their codes.
_CODES = {"fe ceba w mnc": "mean born", "fe ceba w mnd": "mean dead"}
_SIBLINGS = re.compile(
    r"(sibling|brother|sister|herman[oa]|irmao?|frere|soeur)s?|geschwister|fratelli|sorelle"
)
_FEMALES = re.compile(r"((total|all|number of) )?females?( population)?")
_STILLBORN = re.compile(r"born dead|na[s]?cid[oa]s m(ue|o)rt|mort nes|tot ?geboren|nati morti")
_DEAD_IN_GERMAN = re.compile(r"\b(mutter|vater|kinder|bruder|schwestern)( ist)? tot\b")
# As in "mother alive: no" and "mother not alive". "No. of" is a number.
_DENIED = re.compile(
    r"\b(no|not|non|nao|nein|nicht)$|\bno (viv|huerfan)"
    r"|\b(not|nicht|non|nao|without|sin|sem|sans|ohne|senza) "
)
_OPPOSITES = {"alive": "dead", "dead": "alive", "at_home": "elsewhere"}
_FOR_EACH_WOMAN = re.compile(r"\b(per|por|par|pour|je) (wom[ae]n|mujer|mulher|femme|frau|donna)\b")


class Meaning(NamedTuple):
    # A role; at_home or elsewhere, which are the two parts of alive; or couple, for both parents.
    quantity: str | None
    form: str = "count"  # or mean, share or percent
    whose: str | None = None  # male, female, masculine, feminine, both, mother or father
    is_sure: bool = True  # every word of the header is known
    per: float = 1  # as in "per 1,000"


@lru_cache(maxsize=4096)
def _ideas_of(word: str) -> frozenset[str]:
    return frozenset(idea for idea, form in _IDEAS.items() if re.fullmatch(form, word))


@lru_cache(maxsize=4096, typed=True)
def meaning_of(header: object, relatives: str) -> Meaning:
    """`relatives` is "children", "parents", "siblings", or "births" for a file of births.

    >>> meaning_of("Promedio de hijas nacidas vivas", "children")
    Meaning(quantity='born', form='mean', whose='female', is_sure=True, per=1)
    """
    text = words.plain(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(header)))
    if relatives == "children" and _FEMALES.fullmatch(text):
        text = "women"
    per = None if "%" in str(header) else words.scale_in(text)
    by_word = list(map(_ideas_of, words.without_scale(_CODES.get(text, text)).split()))
    ideas = set().union(*by_word)
    if "%" in str(header):
        ideas.add("percent")
    if _DEAD_IN_GERMAN.search(text):
        ideas.add("dead")
    quantity = None if _STILLBORN.search(text) else _quantity(ideas, relatives)
    if relatives == "parents" and (text in ("no", "non", "nao", "nein") or "yes" in ideas):
        quantity = quantity if quantity in ("dead", "unknown") else "alive"
    if quantity in _OPPOSITES and _DENIED.search(text):
        quantity = _OPPOSITES[quantity]
    if relatives == "parents" and quantity in ("alive", "dead") and _is_of_couple(ideas):
        quantity = "couple"
    form = next((form for form in ("percent", "share", "mean") if form in ideas), "count")
    if per is not None:
        form = "mean" if relatives == "children" and "women" in ideas else "share"
    elif _FOR_EACH_WOMAN.search(text):
        form = "mean"
    if quantity == "mean_age":
        form = "count"
    return Meaning(quantity, form, _whose(ideas, quantity, relatives), all(by_word), per or 1)


def names_age_15(header: str) -> bool:
    """Whether a header of siblings says that it counts those who reached 15."""
    text = words.plain(re.sub(r"(?<=[a-z])(?=[A-Z\d])", " ", header))
    return any(word == "15" or "reached" in _ideas_of(word) for word in text.split())


def names_relative(header: str, relatives: str) -> bool:
    """Whether a header is about the parents or the siblings, and not about those who answered."""
    names = words.plain(header).split()
    ideas = set().union(*map(_ideas_of, names))
    if "people" in ideas:
        return False
    if relatives == "parents":
        return bool(ideas & {"mother", "father"})
    return relatives == "siblings" and any(map(_SIBLINGS.fullmatch, names))


def _quantity(ideas: set[str], relatives: str) -> str | None:
    if "age" in ideas and "mean" in ideas:
        return "mean_age"
    if "age" in ideas and "reached" not in ideas and not ideas & {"alive", "surviving", "women"}:
        return None
    if relatives == "children" and {"women", "with"} <= ideas:
        return None  # only some of the women, or of their children
    if "unknown" in ideas:
        # Beside children, it more often counts the women whose number of children is unknown.
        is_of_fate = relatives != "children" or ideas & {"surviving", "dead"}
        return "unknown" if is_of_fate else None
    if ideas & {"at_home", "elsewhere"} and "dead" not in ideas:
        part = "elsewhere" if "elsewhere" in ideas else "at_home"
        return part if relatives == "children" else None
    if "recent" in ideas and ideas & {"dead", "surviving"}:
        return None  # of the last child born
    if {"recent", "born"} <= ideas or (
        "births" in ideas and ("recent" in ideas or relatives != "children")
    ):
        return "births"
    if "dead" in ideas:
        return "dead"
    if "surviving" in ideas and "reached" not in ideas:
        return "alive"
    if ideas & {"born", "births"}:  # "born alive" does not mean still alive
        return "born" if relatives == "children" else "births" if relatives == "births" else None
    if "alive" in ideas:
        return "alive"
    if relatives == "children":
        is_of_mothers = ideas & {"mother", "children", "masculine", "some"}  # not all the women
        return "women" if ideas & {"women", "people"} and not is_of_mothers else None
    if relatives == "siblings":
        is_of_siblings = ideas & {"total", "reached", "male", "female", "masculine"}
        return "total" if is_of_siblings and "people" not in ideas else None
    return "total" if ideas & {"total", "people"} else None


def _is_of_couple(ideas: set[str]) -> bool:
    names_both = {"mother", "father"} <= ideas or ("both" in ideas and "sexes" not in ideas)
    return names_both or "couple" in ideas


def _whose(ideas: set[str], quantity: str | None, relatives: str) -> str | None:
    """The word "women" means girls only beside a column of boys, so it gives "feminine"."""
    if relatives in ("parents", "births"):
        named = ideas & {"mother", "father"}
    elif quantity in ("women", "births", "mean_age"):
        return None
    else:
        named = ideas & {"male", "female", "masculine"}
        if "women" in ideas and not ideas & {"male", "female"}:
            return "feminine"
        if {"male", "masculine"} <= named:
            named.discard("masculine")
    if len(named) > 1:
        return "both"
    return next(iter(named), None)
