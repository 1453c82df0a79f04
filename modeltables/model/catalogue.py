"""The built-in models, and the names by which people ask for them."""

import os
import re
from functools import cache
from pathlib import Path

from modeltables._errors import ModelTablesError
from modeltables._messages import Message, all_of
from modeltables.model.contents import Contents
from modeltables.model.storage import load
from modeltables.table.names import Name

_PACKAGE = Path(__file__).parents[1]
# A wheel holds grids/ inside the package, and a checkout holds it beside.
GRIDS = _PACKAGE / "grids" if (_PACKAGE / "grids").is_dir() else _PACKAGE.parent / "grids"
FITTED = ("mexico", "world", "africa", "asia", "europe", "latin-america")
GROUPS = {
    Name(Message("Fitted to observed tables")): FITTED,
    Name(Message("Coale and Demeny (1983)")): ("cd-west", "cd-north", "cd-south", "cd-east"),
    Name(Message("United Nations (1982)")): (
        *("un-general", "un-latin", "un-chilean", "un-south-asian", "un-far-eastern"),
    ),
    Name(Message("Other published systems")): ("log-quadratic", "brass"),
}
BUILT_IN = tuple(name for names in GROUPS.values() for name in names)
_SYSTEMS = {"cd": "cd|coale(?:and)?demeny|princeton", "un": "un|unitednations|onu"}
_SPELLINGS = {
    "cd-west": "west|oeste",
    "cd-north": "north|norte",
    "cd-south": "south|sur",
    "cd-east": "east|este",
    "un-general": "general",
    "un-latin": "latin|latinamerican|latinoamerican[oa]",
    "un-chilean": "chilean|chilen[oa]",
    "un-south-asian": "southasian?",
    "un-far-eastern": "fareast(?:ern)?|fareastasian",
    "log-quadratic": "logquad(?:ratic)?|wilmoth",
    "brass": "brasss?(?:general)?(?:standard)?",
}


@cache
def built_in(name: str) -> Contents:
    return load(GRIDS / f"{name}.h5")


def find(model: str | os.PathLike[str]) -> Contents:
    """A model by its name or its path. A user's file outranks any name added since 1.0.0."""
    if model in FITTED:
        return built_in(str(model))
    path = Path(model)
    if isinstance(model, str) and not os.path.isfile(path) and (name := _named(model)):  # noqa: PTH113
        return built_in(name)
    if not os.path.lexists(path):
        raise _unknown(str(model))
    return load(path)


def _unknown(model: str) -> ModelTablesError:
    from difflib import get_close_matches

    words = {name.split("-", 1)[-1]: name for name in _SPELLINGS} | {n: n for n in BUILT_IN}
    near = list(dict.fromkeys(words[word] for word in get_close_matches(model.lower(), words)))
    remedies = []
    if len(near) == 1:
        remedies.append(Message("The nearest name is {name}.", name=near[0]))
    elif near:
        remedies.append(Message("The nearest names are {names}.", names=all_of(near)))
    remedies.append(Message("Give a file, or one of {names}.", names=", ".join(BUILT_IN)))
    return ModelTablesError(
        'there is no model "{model}".', remedy=remedies, argument="model", model=model
    )


@cache
def _named(text: str) -> str | None:
    if re.search(r"[/\\]|\.h5$", text):
        return None
    key = re.sub(r"[^a-z]|model|family|pattern", "", text.lower())
    for name in BUILT_IN:
        system = _SYSTEMS.get(name.partition("-")[0], "")
        spelling = _SPELLINGS.get(name, name.replace("-", ""))
        if re.fullmatch(rf"(?:{system})?(?:{spelling})(?:{system})?", key):
            return name
    return "un-latin" if re.fullmatch(rf"(?:{_SYSTEMS['un']})latinamerica", key) else None
