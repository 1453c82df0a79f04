"""What age labels mean, in English and Spanish."""

import html
import re
import unicodedata
from datetime import date, timedelta
from functools import lru_cache
from typing import NamedTuple

from modeltables.files.words import plain
from modeltables.table.ages import OLDEST_AGE

_NOT_AN_AGE = re.compile(
    r"total(es)?|all( ages)?|todas( las edades)?|unk(nown)?|not stated|ignorad[ao]"
    r"|(edad )?(no especificad[ao]|desconocida)"
)
_MONTHS = {
    **dict.fromkeys(("jan", "ene"), 1),
    **dict.fromkeys(("apr", "abr"), 4),
    **{"may": 5, "sep": 9, "set": 9, "oct": 10},
}


class Age(NamedTuple):
    start: float
    stop: float  # NaN if the label does not say, and infinite if the group is open
    from_date: bool = False


def is_total(label: object) -> bool:
    return _NOT_AN_AGE.fullmatch(plain(label)) is not None


@lru_cache(maxsize=4096)
def read_age(label: object) -> Age | None:
    """The group that a label such as '1-4', '<1 year' or '85 y más' stands for."""
    text = re.sub(r"[\u2010-\u2015\u2212]", "-", html.unescape(str(label)))
    text = re.sub(r"(\*+| \w/|[¹²³]| ?\(\w\))$", "", text.strip())  # a footnote's mark
    text = unicodedata.normalize("NFKD", re.sub(r"(?i)^(age)?lt", "<", text))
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
        r"(?:>=?|\+|over|mas) ?(\d{1,3})|(\d{1,3}) ?(?:(?:and|or|y|o|&) )?"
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
