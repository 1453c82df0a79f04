"""The columns of a file that holds censuses side by side, perhaps with deaths and migrants."""

import re
from dataclasses import replace
from typing import NamedTuple

from modeltables._errors import ModelTablesError, warn
from modeltables._messages import Setting
from modeltables._notes import silenced
from modeltables.files.formats.sheet import Source
from modeltables.files.layout.layout import Column
from modeltables.files.layout.roles import columns_named
from modeltables.files.layout.survey import survey
from modeltables.files.layout.table_rules import TABLES
from modeltables.files.options import Options
from modeltables.files.vocabulary import words

FIRST, SECOND, PEOPLE, DEATHS, MIGRANTS = "first", "second", "exposure", "deaths", "migrants"
_CENSUS = r"census|censo|recensement"
_FORMS = {
    FIRST: rf"(first|primer|primeiro|premier)( ({_CENSUS}))?",
    SECOND: rf"(second|segundo|deuxieme)( ({_CENSUS}))?",
    PEOPLE: rf"{_CENSUS}|pob|[np]",
    DEATHS: r"d|(mean |average |annual |yearly |registered |intercensal )+deaths",
    MIGRANTS: r"(net )?(mig|migrants|migration)|migrantes( netos)?|migracion( neta)?"
    r"|saldo migratorio|solde migratoire|migration nette",
}
_NUMBERED = re.compile(r"([a-z ]+?) ?([12]|\d\d|\d{4})?")
_NEXT_CENTURY = 40  # a year of two digits below this is after 2000


def measure_of(kind: str) -> str:
    """Migrants are read as deaths are, and each census as a population."""
    return DEATHS if kind in (DEATHS, MIGRANTS) else PEOPLE


class CountColumn(NamedTuple):
    kind: str
    details: tuple[str, ...] = ()  # the rest of its role: a year, a sex
    is_usual: bool = False  # the rules for any file of counts know it, so it needs no role
    guessed_year: str = ""


class CountColumns(NamedTuple):
    """What the headers of one file, and the user's roles, say of its counts."""

    columns: dict[str, CountColumn]  # by a name that a role can have
    options: Options  # with only the other roles, and the sheet, that this file has
    named: set[str]  # the user's roles and sheet that this file has

    @staticmethod
    def of(source: Source, options: Options) -> "CountColumns":
        columns: dict[str, CountColumn] = {}
        named: set[str] = set()
        quiet = silenced()  # the reading itself will warn
        with quiet, survey(source, replace(options, roles={}, sheet=None), TABLES) as surveyed:
            sheets = [(sheet.sheet.name, sheet.layout.columns) for sheet in surveyed]
        chosen = [sheet for sheet in sheets if sheet[0] == options.sheet]
        for _, every in chosen or sheets:
            stated = {column: key for key in options.roles for column in columns_named(every, key)}
            named |= set(stated.values())
            has_deaths = any(column.measure == DEATHS for column in every)
            for column in every:
                role = options.roles[stated[column]] if column in stated else None
                described = _of_header(column, has_deaths) if role is None else _of_role(role)
                if described is not None:
                    columns[_key(column, every)] = described
        roles = {key: role for key, role in options.roles.items() if _of_role(role) is None}
        named |= {name for name, _ in chosen}
        return CountColumns(columns, replace(options, roles=roles), named)

    def having(self, kind: str) -> list[str]:
        return [key for key, column in self.columns.items() if column.kind == kind]

    def options_for(self, kind: str) -> Options:
        """The options that read one kind of counts, and take no other for it."""
        measure, roles = measure_of(kind), {}
        for key, column in self.columns.items():
            if column.kind == kind and not column.is_usual:
                roles[key] = ", ".join([measure, *column.details])
            elif column.kind != kind and (
                measure_of(column.kind) == measure or not column.is_usual
            ):
                roles[key] = "ignore"
        for key in [key for key in self.having(kind) if self.columns[key].guessed_year][:1]:
            warn(
                'the header "{header}" is taken to mean the year {year}.',
                header=key,
                year=self.columns[key].guessed_year,
            )
        return replace(self.options, column=measure, roles=roles | dict(self.options.roles))

    def has_first_and_second(self) -> bool:
        """Whether the headers say which census is which, and not when it was taken."""
        first, second = self.having(FIRST), self.having(SECOND)
        if len(first) != len(second):
            raise ModelTablesError(
                'the column "{header}" has no partner for the other census.',
                remedy="Name both, as with {roles}.",
                header=max(first, second, key=len)[-1],
                roles=Setting("roles", {"B": FIRST, "C": SECOND}),
            )
        return bool(first)


def _key(column: Column, every: list[Column]) -> str:
    """The header if it can be, as the sheets of a workbook may order their columns differently."""
    is_unique = [other.name for other in every].count(column.name) == 1
    could_be_letter = len(column.name) <= 3 and column.name.isalpha()
    return (
        column.name
        if is_unique and column.name and not could_be_letter
        else f"column {column.letter}"
    )


def _of_role(role: str) -> CountColumn | None:
    parts = re.split(r"[\s,;:]+", str(role).strip().lower())
    kind = next((part for part in parts if part in (FIRST, SECOND, DEATHS, MIGRANTS)), None)
    return (kind and CountColumn(kind, tuple(part for part in parts if part != kind))) or None


def _of_header(column: Column, is_beside_deaths: bool) -> CountColumn | None:
    if column.role in ("age", "sex", "width"):
        return None
    if is_beside_deaths and column.measure is None and (year := words.year_in(column.name)):
        return CountColumn(PEOPLE, (year,))
    usual = (
        CountColumn(column.measure, is_usual=True) if column.measure in (PEOPLE, DEATHS) else None
    )
    parts = words.without_thousands(column.name).split()
    sexes = [part for part in parts if len(part) > 2 and words.is_sex(part)]
    header = _NUMBERED.fullmatch(" ".join(part for part in parts if part not in sexes))
    if header is None or (kind := _kind(header[1])) is None:
        return usual
    details, number = tuple(words.sexes_in(" ".join(sexes))[:1]), header[2] or ""
    if kind == PEOPLE and len(number) == 1:
        return CountColumn(FIRST if number == "1" else SECOND, details)
    if kind in (FIRST, SECOND):
        return CountColumn(kind, details)
    if len(number) == 2 and column.age is None:
        year = f"{20 if int(number) < _NEXT_CENTURY else 19}{number}"
        return CountColumn(kind, (year, *details), guessed_year=year)
    if len(number) == 4:
        is_known = usual is not None and usual.kind == kind and column.series == number
        return usual if is_known else CountColumn(kind, (number, *details))
    if number or len(header[1]) == 1 or (usual is not None and usual.kind == kind):
        return usual
    return None if kind == PEOPLE else CountColumn(kind, details)  # "census" may head the dates


def _kind(name: str) -> str | None:
    kinds = (kind for kind, form in _FORMS.items() if re.fullmatch(form, name))
    kind = next(kinds, None) or words.measure_in(name)
    return kind if kind in _FORMS else None
