"""The language of one request."""

from flask import request

from modeltables._catalogues import language, languages, speaking
from modeltables._messages import Message

COOKIE = "modeltables-language"  # the switch sets it
_HEADER = "X-Language"  # an open page keeps its language, though another tab is switched


def wanted(of_command: str | None) -> str:
    """That of the open page, or else of the switch, of the command, or of the browser."""
    known = {code.lower().replace("_", "-"): code for code in languages()}
    by_weight = sorted(request.accept_languages, key=lambda tag_weight: -tag_weight[1])
    asked = [tag for tag, weight in by_weight if weight > 0]
    chosen = request.headers.get(_HEADER, ""), request.cookies.get(COOKIE, "")
    for tag in (*chosen, of_command or "", *asked):
        tag = tag.lower().replace("_", "-")
        if code := known.get(tag) or known.get(tag.partition("-")[0]):
            return code
    return language()


def names() -> dict[str, str]:
    """Each language by its own name."""
    # Translators: write the name of your own language here.
    name = Message("English")
    return {code: _in(code, name) for code in languages()}


def is_word(typed: str, word: Message) -> bool:
    """Whether it is that word in any language, so that the switch does not spoil a field."""
    return any(typed.casefold() == _in(code, word).casefold() for code in languages())


def _in(code: str, message: Message) -> str:
    with speaking(code):
        return str(message)
