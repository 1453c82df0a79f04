"""Messages as data, so that each front can word them for its own user.

A message is a template of whole sentences with named values. It is never put together from parts
of sentences, because those cannot be translated.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, NamedTuple, TypeAlias

from modeltables._catalogues import translated


class Setting(NamedTuple):
    """Something that the user can set: a keyword, an option of the command, or a field.

    `name` is the keyword. If Python has no such keyword, `python` says what it has in its place,
    and is empty if it has nothing.
    """

    name: str
    value: Any = None
    python: "str | Message | None" = None

    def typed(self) -> list[str]:
        """The value as it is typed after an option or in a field, one text for each pair.

        >>> Setting("where", {"year": range(1990, 2001), "area": ["A", "B"]}).typed()
        ['year=1990..2000', 'area=A', 'area=B']
        """
        if not isinstance(self.value, Mapping):
            return [_typed(self.value)]
        texts = []
        for name, wanted in self.value.items():
            for value in wanted if isinstance(wanted, list) else [wanted]:
                texts.append(f"{name}={_typed(value)}")
        return texts


def _typed(value: object) -> str:
    if isinstance(value, range):
        return f"{value.start}..{value.stop - 1}"
    if isinstance(value, list | tuple):
        return ",".join(map(_typed, value))
    return f"{value:.10g}" if isinstance(value, float) else str(value)


# How one front spells a setting. None means that its user cannot set it.
Spelling: TypeAlias = "Callable[[Setting], str | None]"
Remedy: TypeAlias = "str | Message | Iterable[Message] | None"


def in_python(setting: Setting) -> str | None:
    """A setting as a caller in Python writes it.

    >>> in_python(Setting("roles", {"B": "qx"})), in_python(Setting("where"))
    ('roles={"B": "qx"}', '`where=`')
    """
    if setting.python is not None:
        return str(setting.python) or None
    if setting.value is None:
        return f"`{setting.name}=`"
    return f"{setting.name}={_literal(setting.value)}"


def _literal(value: object) -> str:
    if isinstance(value, Mapping):
        pairs = (f"{_literal(key)}: {_literal(item)}" for key, item in value.items())
        return "{" + ", ".join(pairs) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_literal, value)) + "]"
    if isinstance(value, float):
        return f"{value:.10g}"
    if isinstance(value, str):
        import json  # a lookup starts sooner without it

        return json.dumps(value, ensure_ascii=False)
    return repr(value)


class Message:
    """What happened, the argument at fault, and what to do about it.

    A value may be a `Setting` or another message. A `remedy` that is a text shares the values.
    A front leaves out any remedy that names a setting which it does not have.

    >>> male = Setting("sex", "male")
    >>> message = Message("{path} names no sex.", remedy="Add {male}.", path="a.csv", male=male)
    >>> str(message)
    'a.csv names no sex. Add sex="male".'
    >>> message.worded(lambda setting: None)
    'a.csv names no sex.'
    """

    def __init__(
        self, template: str, /, *, remedy: Remedy = None, argument: str | None = None, **values: Any
    ) -> None:
        self.template = template
        self._argument = argument
        # An error stands for its message.
        self.values = {name: getattr(value, "message", value) for name, value in values.items()}
        if isinstance(remedy, str):
            self.remedies = [Message(remedy, **values)]
        elif isinstance(remedy, Message):
            self.remedies = [remedy]
        else:
            self.remedies = list(remedy or ())

    @property
    def argument(self) -> str | None:
        """The keyword whose value is at fault, if one is."""
        inner = (value.argument for value in self.values.values() if isinstance(value, Message))
        return self._argument or next(filter(None, inner), None)

    def settings(self) -> Iterator[Setting]:
        """Every setting that the message names, in its remedies too."""
        for value in (*self._named().values(), *self.remedies):
            if isinstance(value, Setting):
                yield value
            elif isinstance(value, Message):
                yield from value.settings()

    def with_values(self, **values: Any) -> "Message":
        """The message with values that were not known when it was written."""
        known = self.values | values
        return Message(self.template, remedy=self.remedies, argument=self._argument, **known)

    def with_remedy(self, remedy: Remedy) -> "Message":
        """The same fault, for a caller who knows a better way out."""
        return Message(self.template, remedy=remedy, argument=self._argument, **self.values)

    def worded(self, spell: Spelling = in_python) -> str:
        """The text for the user of one front."""
        sentences = [self._filled(spell)]
        for remedy in self.remedies:
            if remedy._is_open_to(spell):
                sentences.append(remedy.worded(spell))
        return " ".join(filter(None, sentences))

    def __str__(self) -> str:
        return self.worded()

    def __repr__(self) -> str:
        return f"<Message: {self}>"

    def _named(self) -> dict[str, Any]:
        """The values that the template uses, in its order."""
        from string import Formatter

        if not self.values:
            return {}
        names = (name for _, name, _, _ in Formatter().parse(self.template) if name)
        return {name: self.values[name] for name in names}

    def _is_open_to(self, spell: Spelling) -> bool:
        """Whether the user of this front can set all that the template names."""
        return all(spell(value) for value in self._named().values() if isinstance(value, Setting))

    def _filled(self, spell: Spelling) -> str:
        template = translated(self.template)
        if not self.values:  # then braces are only text
            return template
        filled = self._named()
        for name, value in filled.items():
            if isinstance(value, Setting):
                filled[name] = spell(value) or value.name
            elif isinstance(value, Message):
                filled[name] = value.worded(spell)
        return _formatted(template, filled)


def _formatted(template: str, values: dict[str, Any]) -> str:
    """Many readers take the comma of 1,000 for a decimal mark, so a language may have another."""
    thousand = str(Message("1,000"))
    separator = thousand.removeprefix("1").removesuffix("000")
    if separator == ",":
        return template.format(**values)
    from string import Formatter

    class Grouping(Formatter):
        def format_field(self, value: Any, format_spec: str) -> str:
            text = format(value, format_spec)
            return text.replace(",", separator) if "," in format_spec else text

    return Grouping().format(template, **values)


def about(place: object, fault: "Message | Exception") -> Message:
    """A message after the name of the file, the row or the table that it is about."""
    return Message("{place}: {fault}", place=place, fault=fault)


def in_turn(parts: Iterable[object], separator: str = " ") -> Message:
    """Several messages, or the items of a list, one after the other."""
    values: dict[str, Any] = {f"part{number}": part for number, part in enumerate(parts)}
    return Message(separator.join(f"{{{name}}}" for name in values), **values)


def all_of(items: Iterable[object]) -> Message:
    """A list as a value of a message.

    >>> str(all_of(["5q0", "45q15", "e0"])), str(one_of(["male", "female"]))
    ('5q0, 45q15 and e0', 'male or female')
    """
    *first, last = list(items) or [""]
    if not first:
        return in_turn([last])
    return Message("{first} and {last}", first=in_turn(first, ", "), last=last)


def one_of(items: Iterable[object]) -> Message:
    """Like `all_of`, for a choice."""
    *first, last = list(items) or [""]
    if not first:
        return in_turn([last])
    return Message("{first} or {last}", first=in_turn(first, ", "), last=last)
