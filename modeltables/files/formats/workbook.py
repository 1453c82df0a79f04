"""The rows of each sheet of a workbook, by python-calamine or else by openpyxl."""

import os
import pickle
import re
import shutil
import subprocess
import sys
import tempfile
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from importlib.util import find_spec
from itertools import islice
from pathlib import Path
from typing import Any

from modeltables._errors import ModelTablesError, import_extra
from modeltables._messages import Message
from modeltables.files.formats import about, calamine_worker
from modeltables.files.formats.chunk import Row

Book = dict[str, Iterator[Row]]
_LAST_ROW = 1_048_576
# An error such as #DIV/0!, or a formula with no saved result: calamine gives either as empty.
_HIDDEN = re.compile(rb' t="e"|</f>(?:<v ?/>|<v></v>)?</c>')


def open_workbook(path: Path, kind: str, wanted: str | None, stack: ExitStack) -> Book:
    """Every sheet by name. With one `wanted`, the rows of the others may not be read."""
    has_calamine, has_openpyxl = (bool(find_spec(n)) for n in ("python_calamine", "openpyxl"))
    streams = kind == "xlsx" and has_openpyxl and not _holds(path, re.compile(rb"purl\.oclc\.org"))
    if streams and (not has_calamine or _holds(path, _HIDDEN)):
        return _by_openpyxl(path, stack)
    import_extra("python_calamine", "excel")
    try:
        return _by_calamine(path, kind, wanted, stack)
    except (ModelTablesError, OSError):
        if not streams:
            raise
    return _by_openpyxl(path, stack)  # which is slower, but holds one row at a time


def _holds(path: Path, pattern: re.Pattern[bytes]) -> bool:
    with zipfile.ZipFile(path) as archive, _guarded():
        for name in filter(re.compile(r"xl/worksheets/[^/]+$").match, archive.namelist()):
            with archive.open(name) as file:
                block = b""
                while more := file.read(2**20):
                    if pattern.search(block := block[-32:] + more):
                        return True
    return False


def _by_calamine(path: Path, kind: str, wanted: str | None, stack: ExitStack) -> Book:
    folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
    copy = shutil.copyfile(path, folder / f"book.{kind}")  # calamine goes by the name
    command = [sys.executable, "-P", calamine_worker.__file__, str(copy), str(folder)]
    done = subprocess.run(
        command + ([] if wanted is None else [wanted, about.NAME]),
        stdin=subprocess.DEVNULL,
        capture_output=True,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
    )
    if done.returncode:
        said = done.stderr.decode(errors="replace").strip()
        if done.returncode < 0 or re.search("(?i)memory|too (large|many)|exceed|limit", said):
            raise ModelTablesError(
                "its cells need more than the limit of {memory} GiB of memory. Delete any stray "
                "cells far from the table, or save it as CSV.",
                memory=calamine_worker.MEMORY >> 30,
            )
        remedy = Message("Open it in a spreadsheet program and save it again.")
        reason = said.rpartition(": ")[2]
        if kind == "xls":
            raise ModelTablesError(
                "it is an old .xls workbook that is damaged or locked ({reason}).",
                remedy=remedy,
                reason=reason,
            )
        raise ModelTablesError(
            "it is a workbook that is damaged or locked ({reason}).", remedy=remedy, reason=reason
        )

    def rows(number: int) -> Iterator[Row]:
        file = stack.enter_context((folder / str(number)).open("rb"))
        while file.peek(1):
            left, batch = pickle.load(file)
            yield from ((line, [""] * left + cells) for line, cells in batch)
        file.close()

    return {name: rows(at) for at, name in enumerate(pickle.loads((folder / "names").read_bytes()))}


def _by_openpyxl(path: Path, stack: ExitStack) -> Book:
    openpyxl = import_extra("openpyxl", "excel")

    def load(values: bool) -> dict[str, Any]:
        with _guarded(), warnings.catch_warnings(action="ignore"):  # of styles it skips
            file = stack.enter_context(path.open("rb"))
            book = openpyxl.load_workbook(file, read_only=True, data_only=values)
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # some programs record them wrongly
        return {sheet.title: sheet for sheet in book.worksheets}

    def rows(title: str) -> Iterator[Row]:
        results, width = None, 0
        with _guarded():
            for number, cells in enumerate(islice(sheets[title].values, _LAST_ROW), 1):
                if results is None and any(str(cell).startswith("=") for cell in cells):
                    saved.update(saved or load(True))
                    results = islice(saved[title].values, number - 1, None)
                if results is not None:
                    # A formula gives its saved result, or else its own text.
                    pairs = zip(cells, next(results), strict=False)
                    cells = [cell if result is None else result for cell, result in pairs]
                # A workbook does not store the empty cells that end a row.
                width = max(len(cells), width)
                yield number, [*cells, *[None] * (width - len(cells))]

    sheets, saved = load(False), dict[str, Any]()
    return {title: rows(title) for title in sheets}


@contextmanager
def _guarded() -> Iterator[None]:
    try:
        yield
    except ModelTablesError:
        raise
    except Exception as error:  # openpyxl lets through whatever its XML and zip readers raise
        raise ModelTablesError("the workbook is damaged ({error}).", error=error) from error
