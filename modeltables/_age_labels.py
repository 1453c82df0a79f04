"""What age labels mean: in six languages, and as the codes of SDMX, Eurostat and WHO."""

import re
import unicodedata
from datetime import date, timedelta
from functools import lru_cache
from typing import NamedTuple

OLDEST_AGE = 150

_FILLERS = (
    r"(?<![a-z])(years?|yrs?|anos?|ans?|ann[oi]|jahren?|jahr|ar|old|ages?|edad|d[eai]|von|from|than)"
    r"(?![a-z])"
)
_UNDER = r"<|under|less|menor(?:es)?|menos|moins(?: d')?|unter|meno"
_OVER = r"\+|plus|over|older|above|more|up|mas|en adelante|mais|mehr|alter|(?:dar)?uber|piu|oltre"
# Signs that would be lost with the accents: "and over" in Korean, Japanese and Russian too.
_SIGNS = {"\N{GREATER-THAN OR EQUAL TO}": ">=", "\uc774\uc0c1": "+", "\u4ee5\u4e0a": "+"}
_SIGNS |= {"старше": "+", "более": "+"}
# "Under" in Russian, Korean and Japanese.
_UNDER_IN_OTHER_SCRIPTS = r"(?i)^до ?\d|\ubbf8\ub9cc|\u672a\u6e80"
_NAMED = {
    # "Year" has been taken out by then, so a bare "first" is no age.
    r"infants?|[io]n (the )?(1st|first)( of life)?|(1st|first) of life": "<1",
    r"12 ?(-|to) ?23 months": "1-1",
}
_MONTHS = {
    **dict.fromkeys(("jan", "ene"), 1),
    **dict.fromkeys(("apr", "abr"), 4),
    **{"may": 5, "sep": 9, "set": 9, "oct": 10},
}


class Age(NamedTuple):
    start: float
    stop: float  # NaN if the label does not say, and infinite if the group is open
    from_date: bool = False


@lru_cache(maxsize=4096)
def read_age(label: object) -> Age | None:
    """The group that a label such as '1-4', '<1 year', '85 y más' or 'Y_GE85' stands for."""
    import html  # a lookup reads no labels, and starts sooner without it

    text = re.sub(r"[\u2010-\u2015\u2212]", "-", html.unescape(str(label)))
    text = re.sub(r"(\*+| \w/|[¹²³]| ?\(\w\))$", "", text.strip())  # a footnote's mark
    text = re.sub(r"^(\d{1,3})_(\d{1,3})$", r"\1-\2", text)
    text = re.sub(r"^(\d{2,3})_$", r"\1+", text)  # as Stats NZ writes 90_94 and 95_
    if re.search(_UNDER_IN_OTHER_SCRIPTS, text):
        text = f"<{text}"
    for sign, meaning in _SIGNS.items():
        text = text.replace(sign, meaning)
    text = unicodedata.normalize("NFKD", _decoded(text)).encode("ascii", "ignore").decode()
    text = re.sub(_FILLERS, "", text.lower())
    text = re.sub(r"\s+", " ", re.sub(r"\bu[mn]\b", "1", text)).strip(" '\"")
    text = next((ages for form, ages in _NAMED.items() if re.fullmatch(form, text)), text)
    number, age = r"(\d{1,3}(?:[.,]\d{1,2}0*)?|\d(?:[.,]\d+)?e\+0?[012])", None
    if found := re.fullmatch(number, text):
        age = Age(float(found[1].replace(",", ".")), float("nan"))
    elif found := re.fullmatch(r"(\d{1,3}) ?(?:-+|to|a|al|bis) ?(\d{1,3})", text):
        age = Age(int(found[1]), int(found[2]) + 1) if int(found[2]) >= int(found[1]) else None
    elif found := re.fullmatch(r"(\d{1,3}) ?(?:bis|-) ?unter (\d{1,3})", text):
        age = Age(int(found[1]), int(found[2]))
    elif found := re.fullmatch(r"\[(\d{1,3}) ?[,;] ?(\d{1,3}|inf)\)", text):
        age = Age(int(found[1]), float(found[2]))
    elif found := re.fullmatch(rf"(?:{_UNDER}) ?(\d)", text):
        age = Age(0, int(found[1]))
    elif found := re.fullmatch(
        r"(?:>=?|\+|over|mas) ?(\d{1,3})"
        rf"|(\d{{1,3}}) ?(?:(?:and|or|y|o|ou|e|et|und|oder|&) )?(?:{_OVER})",
        text,
    ):
        age = Age(int(found[1] or found[2]), float("inf"))
    return age if age and age.start <= OLDEST_AGE else _age_from_date(text)


def _decoded(text: str) -> str:
    """A code such as Y_LT1, Y1T4 or AGEGROUP_YEARS01-04 as an ordinary label."""
    form = r"(?i)(?:agegroup_)?(?:years|age|y_?)?(lt|ge)?(\d+)(?:[t-](\d+))?(plus)?(?::.*)?"
    code = re.fullmatch(form, text)
    if code is None or text[0].isdigit():
        return re.sub(r"(?i)^(age)?lt", "<", text)
    sign = {"lt": "<", "ge": ">="}.get((code[1] or "").lower(), "")
    ages = "-".join(filter(None, code.group(2, 3)))
    return f"{sign}{ages}+" if code[4] else sign + ages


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
