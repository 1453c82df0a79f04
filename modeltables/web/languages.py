"""The language of one request."""

from flask import request

from modeltables._catalogues import language, languages, speaking
from modeltables._messages import Message

COOKIE = "modeltables-language"  # the switch sets it


def wanted(of_command: str | None) -> str:
    """That of the switch, or else of the command, or else the first that the browser asks for."""
    known = {code.lower().replace("_", "-"): code for code in languages()}
    by_weight = sorted(request.accept_languages, key=lambda tag_weight: -tag_weight[1])
    asked = [tag for tag, weight in by_weight if weight > 0]
    for tag in (request.cookies.get(COOKIE, ""), of_command or "", *asked):
        tag = tag.lower().replace("_", "-")
        if code := known.get(tag) or known.get(tag.partition("-")[0]):
            return code
    return language()


def names() -> dict[str, str]:
    """Each language by its own name."""
    return {code: _name_of(code) for code in languages()}


def _name_of(code: str) -> str:
    with speaking(code):
        # Translators: write the name of your own language here.
        return str(Message("English"))
