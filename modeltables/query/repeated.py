"""A warning that each lookup of a loop may give."""

from modeltables._catalogues import language
from modeltables._messages import Message


class Repeated(Message):
    """The same message, worded once for each language. Wording takes as long as a lookup."""

    def __init__(self, message: Message) -> None:
        super().__init__(
            message.template, remedy=message.remedies, argument=message.argument, **message.values
        )
        self._texts: dict[str, str] = {}

    def __str__(self) -> str:
        code = language()
        if code not in self._texts:
            self._texts[code] = self.worded()
        return self._texts[code]
