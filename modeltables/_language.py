"""How a user chooses the language."""

import os

from modeltables._catalogues import languages, set_default
from modeltables._errors import ModelTablesError, check_choice, warn

VARIABLE = "MODELTABLES_LANGUAGE"


def set_language(language: str) -> None:
    """Choose the language of errors, warnings and plots: "en" for English or "es" for Spanish.

    It is English unless the environment variable `MODELTABLES_LANGUAGE` names another. Column
    names, statuses and data files are the same in every language.

    >>> import modeltables as mt
    >>> mt.set_language("en")
    """
    check_choice("language", language, languages())
    set_default(language)


def follow_environment() -> None:
    """A wrong setting must not stop a program that only imports the package."""
    if code := os.environ.get(VARIABLE):
        try:
            set_language(code)
        except ModelTablesError as error:
            warn("{variable} is not used: {fault}", variable=VARIABLE, fault=error)
