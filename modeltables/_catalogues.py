"""The language in force, and the gettext catalogues in locale/ that translate texts into it."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from gettext import NullTranslations

ENGLISH = "en"
DOMAIN = "modeltables"
FOLDER = Path(__file__).with_name("locale")

_default = ENGLISH
# The page serves each request in its own language, whatever the rest of the program speaks.
_for_now: ContextVar[str | None] = ContextVar("language", default=None)


def languages() -> list[str]:
    """The codes of English and of every language that has a catalogue."""
    compiled = FOLDER.glob(f"*/LC_MESSAGES/{DOMAIN}.mo")
    return [ENGLISH, *sorted(path.parents[1].name for path in compiled)]


def language() -> str:
    """The code of the language in force."""
    return _for_now.get() or _default


def set_default(code: str) -> None:
    global _default
    _default = code


@contextmanager
def speaking(code: str) -> Iterator[None]:
    """Use this language within the block. What goes into a data file is worded in `ENGLISH`."""
    token = _for_now.set(code)
    try:
        yield
    finally:
        _for_now.reset(token)


def translated(text: str) -> str:
    """A text of ours in the language in force. Never pass it a user's text."""
    code = language()
    if code == ENGLISH or not text:  # gettext answers an empty text with its own header
        return text
    return _catalogue(code).gettext(text)


@cache
def _catalogue(code: str) -> "NullTranslations":
    import gettext  # English starts sooner without it

    return gettext.translation(DOMAIN, FOLDER, [code])
