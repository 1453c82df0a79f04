"""One piece of work at a time, because neither Python's warnings nor matplotlib allow more."""

import warnings
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from threading import Lock
from typing import Any, TypeVar

from modeltables._catalogues import language
from modeltables._messages import Message, in_turn

T = TypeVar("T")
_REMEMBERED = 16


class Abandoned(Exception):
    """The browser no longer waits for this work."""


class Worker:
    def __init__(self) -> None:
        self.progress: dict[str, Any] = {}
        self._lock = Lock()
        self._gone: Callable[[], bool] = bool
        self._caught: list[warnings.WarningMessage] = []
        self._memory: dict[Hashable, tuple[Any, list[warnings.WarningMessage]]] = {}

    @contextmanager
    def turn(self, gone: Callable[[], bool]) -> Iterator[None]:
        """Wait for the worker. `gone` tells whether the browser has stopped waiting."""
        while not self._lock.acquire(timeout=0.05):
            if gone():
                raise Abandoned
        try:
            with warnings.catch_warnings(record=True, action="always") as caught:
                self._gone, self._caught = gone, caught if caught is not None else []
                yield
        finally:
            self.progress = {}
            self._lock.release()

    def warnings(self) -> list[Message]:
        """Those of this turn so far, each once."""
        messages = [
            getattr(caught.message, "message", None) or in_turn([str(caught.message)])
            for caught in self._caught
            if issubclass(caught.category, UserWarning | RuntimeWarning)
        ]
        return list({str(message): message for message in messages}.values())

    def step(self, label: Message) -> Callable[[int, int], None]:
        """Name the work that starts now. The function that is returned reports how far it is."""

        def advance(done: int, total: int) -> None:
            if self._gone():
                raise Abandoned
            self.progress = {"label": str(label), "done": done, "total": total}

        advance(0, 0)
        return advance

    def remember(self, key: Hashable, work: Callable[[], T]) -> T:
        """Recent work is not done again, as for a download, but its warnings are given again."""
        value: T
        key = key, language()  # so that nothing worded in one language shows in another
        if key in self._memory:
            value, said = self._memory.pop(key)
            self._caught.extend(said)
        else:
            before = len(self._caught)
            value, said = work(), self._caught[before:]
        self._memory = dict([*self._memory.items(), (key, (value, said))][-_REMEMBERED:])
        return value

    def remember_also_as(self, key: Hashable, other: Hashable) -> None:
        self._memory[other, language()] = self._memory[key, language()]
