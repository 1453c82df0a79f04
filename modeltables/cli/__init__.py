"""The command line, as a process. It imports nothing large until `main` is ready for that."""

import gc
import os
import signal
import sys
from importlib import import_module
from typing import Any


def __getattr__(name: str) -> Any:
    if name in ("COMMANDS", "program"):
        return getattr(import_module("modeltables.cli.group"), name)
    raise AttributeError(f"module 'modeltables.cli' has no attribute {name!r}")


def main() -> None:
    """The entry point of the command."""
    # What is imported stays, so the collector need not go through it, now or later.
    gc.disable()
    import_module("modeltables._api")
    from modeltables.cli.group import program

    gc.freeze()
    gc.set_threshold(20_000)
    gc.enable()
    # As an exception, a request to stop removes any half-written file.
    for stop in (signal.SIGTERM, getattr(signal, "SIGHUP", signal.SIGTERM)):
        if signal.getsignal(stop) != signal.SIG_IGN:  # as under nohup
            signal.signal(stop, lambda number, frame: sys.exit(128 + number))
    if sys.stdout is None:  # it was closed: writing must fail, and no other file take its place
        sys.stdout = os.fdopen(os.open(os.devnull, os.O_RDONLY), "w")
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        program(prog_name="modeltables")
    finally:
        gc.freeze()  # a last collection of everything imported would only delay the exit
