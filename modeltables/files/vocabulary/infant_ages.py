"""Ages within the first year of life, which registers give in hours, days or months."""

import re
from functools import lru_cache
from typing import NamedTuple

from modeltables.files.vocabulary.words import plain

YEAR = 365
_DAYS_IN = {
    r"hours?|horas?|heures?|stunden?|or[ae]": 1 / 24,
    r"days?|dias?|jours?|tagen?|tag|giorn[oi]": 1,
    r"weeks?|semanas?|semaines?|wochen?|settiman[ae]": 7,
    r"months?|mes(es|e|i)?|mois|monat(en?)?": YEAR / 12,
}
_UNIT = f"(?:{'|'.join(_DAYS_IN)})"
_UNDER = r"(?:under|less than|menor(?:es)?|menos|moins|unter|meno)"
_SPAN = re.compile(
    rf"(?:(?P<first>\d+) (?:(?P<first_unit>{_UNIT}) )?(?:(?:to|a|bis) )?)?"
    rf"(?P<under>{_UNDER} )?(?P<last>\d+) (?P<unit>{_UNIT})"
)
_NAMED = {
    "early neonatal": "0 6 days",
    "late neonatal": "7 27 days",
    "neonatal": "0 27 days",
    "post ?neonatal": "28 364 days",
}
_UNKNOWN_INFANT = re.compile(r"menor 1 ano ign(orad[ao])?")  # as DATASUS writes it


class Days(NamedTuple):
    start: float
    stop: float


@lru_cache(maxsize=1024)
def infant_days(label: str) -> Days | None:
    """The days of life that a label stands for, if they are all in the first year.

    Infants of an unknown age get a day of their own, after all the others.

    >>> infant_days("7 a 27 dias"), infant_days("1-59 months")
    (Days(start=7, stop=28), None)
    """
    text = re.sub(r"\bd[ei] ", "", plain(label.replace("<", " under ")))
    text = re.sub(r"\bu(n[ao]?|ma?)\b", "1", text)
    if _UNKNOWN_INFANT.fullmatch(text):
        return Days(YEAR + 1, YEAR + 2)
    text = next((days for name, days in _NAMED.items() if re.fullmatch(name, text)), text)
    span = _SPAN.fullmatch(text)
    if span is None or re.search(r"[+>]|\d[.,]\d", label):
        return None
    unit, last = _days_in(span["unit"]), int(span["last"])
    if span["first"] is not None:
        start = int(span["first"]) * _days_in(span["first_unit"] or span["unit"])
    else:
        start = 0 if span["under"] else last * unit
    stop = last * unit if span["under"] else (last + 1) * unit
    return Days(start, stop) if start < stop <= YEAR + 1 and start < YEAR else None


def _days_in(unit: str) -> float:
    return next(days for form, days in _DAYS_IN.items() if re.fullmatch(form, unit))
