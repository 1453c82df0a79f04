"""The dates of censuses, as people write them."""

import re
from datetime import date

import numpy as np

from modeltables._errors import warn
from modeltables._messages import Setting
from modeltables.files.vocabulary.words import plain

_YEAR = r"((?:1[7-9]|2[0-2])\d\d)"
# In English, Spanish, Portuguese, French, German and Italian, whole or cut short.
_MONTHS = (
    "jan|january|ene|enero|janeiro|janv|janvier|januar|gen|gennaio",
    "feb|february|febrero|fev|fevereiro|fevr|fevrier|februar|febbraio",
    "mar|march|marzo|marco|mars|marz",
    "apr|april|abr|abril|avr|avril|aprile",
    "may|mayo|maio|mai|mag|maggio",
    "jun|june|junio|junho|juin|juni|giu|giugno",
    "jul|july|julio|julho|juil|juillet|juli|lug|luglio",
    "aug|august|ago|agosto|aout",
    "sept?|september|sep?tiembre|set|setembro|septembre|settembre",
    "oct|october|octubre|out|outubro|octobre|okt|oktober|ott|ottobre",
    "nov|november|noviembre|novembro|novembre",
    "dec|december|dic|diciembre|dez|dezembro|decembre|dezember|dicembre",
)
_MID_MONTH = 15


def year_of(text: str, keyword: str = "years") -> float:
    """The time that a date stands for, or else NaN. A month without a day is taken at its middle.

    `keyword` is the setting by which the user can give the date instead.

    >>> [year_of(text) for text in ("Censo 2000", "2000.3", "2000-07", "2 de julio de 2001")]
    [2000.0, 2000.3, 2000.537, 2001.498]
    """
    if day_first := re.fullmatch(r"\D*(\d\d?)[-/.](\d\d?)[-/.]\d{4}\D*", text):
        day, month = map(int, day_first.groups())
        if day != month and max(day, month) <= 12:
            warn(
                'in the date "{date}", the day is taken to come first.',
                remedy="If it does not, give the dates with {years}.",
                date=text,
                years=Setting(keyword),
            )
    return _time(text)


def is_date(text: str) -> bool:
    return not np.isnan(_time(text))


def _time(text: str) -> float:
    if (parts := _year_month_day(text)) is None:
        year = re.fullmatch(rf"\D*{_YEAR}(?:[.,](\d+))?\D*", text)
        return float(f"{year[1]}.{year[2] or 0}") if year else np.nan
    try:
        return round(parts[0] + (date(*parts) - date(parts[0], 1, 1)).days / 365.25, 3)
    except ValueError:
        return np.nan


def _year_month_day(text: str) -> tuple[int, int, int] | None:
    if iso := re.fullmatch(rf"\D*{_YEAR}[-/.](\d\d?)[-/.](\d\d?)(?:[ T].*|\D*)", text):
        return int(iso[1]), int(iso[2]), int(iso[3])
    if numbers := re.fullmatch(rf"\D*(\d\d?)[-/.](\d\d?)[-/.]{_YEAR}\D*", text):
        day, month, year = map(int, numbers.groups())
        return (year, day, month) if month > 12 else (year, month, day)
    if year_first := re.fullmatch(rf"\D*{_YEAR}[-/M](\d\d?)\D*", text):
        return int(year_first[1]), int(year_first[2]), _MID_MONTH
    if month_first := re.fullmatch(rf"\D*(\d\d?)[-/.]{_YEAR}\D*", text):
        return int(month_first[2]), int(month_first[1]), _MID_MONTH
    names = re.findall("[a-z]+", plain(text))
    months = [
        number
        for number, form in enumerate(_MONTHS, 1)
        if any(re.fullmatch(form, name) for name in names)
    ]
    digits = sorted(re.findall(r"\d+", text), key=len, reverse=True)
    if len(months) == 1 and len(digits) in (1, 2) and re.fullmatch(_YEAR, digits[0]):
        return int(digits[0]), months[0], int(digits[1][:3]) if digits[1:] else _MID_MONTH
    return None
