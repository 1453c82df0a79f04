"""Time pieces of work for benchmark.py, alone or in turn with another release.

The other release runs the same part of the benchmark in a second process. Before each piece of
work that process says that it is ready, and waits. So the two are never timed at once.
"""

import os
import subprocess
import sys
import time
import tracemalloc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

Work = Callable[[], object]


class Seconds(float):
    """A time. `share` is its ratio to the other release's time, or NaN."""

    share = np.nan


class Clock:
    def __init__(self) -> None:
        self.follows = False  # this is the process of the other release
        self._other: subprocess.Popen[str] | None = None

    @contextmanager
    def in_turn_with(self, checkout: Path, words: list[str]) -> Iterator[None]:
        """`words` start the script that follows. It imports the other release's own scripts."""
        folders = checkout, checkout / "scripts", Path(__file__).resolve().parent
        with subprocess.Popen(
            [sys.executable, "-P", *words],
            cwd=checkout,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, folders))},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        ) as self._other:
            yield
            self._other.communicate()
        self._other = None

    def best(self, *works: Work, repeats: int = 5) -> list[Seconds]:
        """The least time of each piece of work. They take turns, so a busy spell hits all alike."""
        times = np.empty((repeats, len(works), 2))
        for turn, at in np.ndindex(repeats, len(works)):
            times[turn, at] = self._follow(works[at]) if self.follows else self._lead(works[at])
        least = []
        for ours, theirs in times.min(axis=0):
            least.append(Seconds(ours))
            least[-1].share = ours / theirs
        return least

    def _lead(self, work: Work) -> tuple[float, float]:
        other = self._other
        is_ready = other is not None and other.stdout.readline()
        ours = _timed(work)
        if not is_ready:  # it has stopped, as its release cannot do this part
            return ours, np.nan
        print(file=other.stdin, flush=True)
        return ours, float(other.stdout.readline() or np.nan)

    def _follow(self, work: Work) -> float:
        print("ready", flush=True)
        input()
        print(seconds := _timed(work), flush=True)
        return seconds


def peak_over_output(work: Callable[[], list[np.ndarray]]) -> float:
    """The most memory that the work holds at once, over that of the arrays that it gives."""
    tracemalloc.start()
    size = sum(array.nbytes for array in work())
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / size


def _timed(work: Work) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start
