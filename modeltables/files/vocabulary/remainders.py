"""The rows that offices add to their counts: totals, the unknown, and all the older ages."""

import re
from functools import lru_cache

from modeltables.files.vocabulary.words import plain

_SUBJECT = r"(ages?|edad|idade|alter|eta|sex[oe]?|gender|geschlecht|sesso)"
_UNKNOWN = re.compile(
    rf"({_SUBJECT} )?(unk(nown)?|not (stated|specified|known|reported)|unspecified|undetermined"
    r"|no indication|sans indication|senza indicazione"
    r"|indeterminate|ign(orad[ao]s?)?|n ?[aes]|u|no (especificad|declarad|informad|indicad)[ao]s?"
    r"|desconocid[ao]|indeterminad[ao]|sin (especificar|informacion|dato)|se ignora"
    r"|nao (declarad|informad)[ao]|desconhecid[ao]|inconnue?|non (declare|precise|indicat[ao])e?"
    rf"|unbekannt|ohne angabe|ignot[ao])( {_SUBJECT})?"
)
_SUM = re.compile(
    r"total(es|e)?( .*)?|.* total|both( sexes)?|ensemble|insgesamt|ambos( sexos)?"
    r"|all( (ages|causes|areas|regions|races|origins|persons))?"
    r"|tod[ao]s( l?[ao]s (edades|idades|causas))?"
)
_OPEN_ENDED = re.compile(
    r"(y open )?(open ended( age class)?|classe d age ouverte|offene altersklasse)|y open"
)


@lru_cache(maxsize=4096)
def is_unknown(label: str) -> bool:
    """Whether a label says that the age or the sex is not known."""
    return _UNKNOWN.fullmatch(plain(label)) is not None


def is_sum(label: str) -> bool:
    """Whether a label stands for all the other values of its column together."""
    return _SUM.fullmatch(plain(label)) is not None


def is_open_ended(label: str) -> bool:
    """Whether a label is the open group, but does not say at what age that starts."""
    return _OPEN_ENDED.fullmatch(plain(label)) is not None
