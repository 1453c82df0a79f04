"""The rows of an xlsx sheet."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from itertools import islice
from pathlib import Path
from typing import Any

from modeltables._errors import ModelTablesError, import_extra

_LAST_ROW = 1_048_576


@contextmanager
def workbook_rows(
    path: Path, name: str | None, is_header: Callable[[Sequence[Any]], bool], head: int
) -> Iterator[Iterator[tuple[int, Sequence[Any]]]]:
    """The numbered rows of the sheet named, or of the only one with a header in its `head`."""
    openpyxl = import_extra("openpyxl", "excel")
    with ExitStack() as stack:

        def load(values: bool) -> dict[str, Any]:
            with _guarded(), warnings.catch_warnings(action="ignore"):  # of styles it skips
                file = stack.enter_context(path.open("rb"))
                book = openpyxl.load_workbook(file, read_only=True, data_only=values)
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # some programs record them wrongly
            return {sheet.title: sheet for sheet in book.worksheets}

        def rows(title: str) -> Iterator[tuple[int, Sequence[Any]]]:
            results, width = None, 0
            with _guarded():
                for number, cells in enumerate(islice(sheets[title].values, _LAST_ROW), 1):
                    if results is None and any(str(cell).startswith("=") for cell in cells):
                        results = islice(load(True)[title].values, number - 1, None)
                    if results is not None:
                        # A formula gives its saved result, or else its own text.
                        saved = zip(cells, next(results), strict=False)
                        cells = [cell if result is None else result for cell, result in saved]
                    # A workbook does not store the empty cells that end a row.
                    width = max(len(cells), width)
                    yield number, [*cells, *[None] * (width - len(cells))]

        sheets = load(False)
        if name is None:
            tables = [t for t in sheets if any(is_header(c) for _, c in islice(rows(t), head))]
            if len(tables) > 1:
                raise ModelTablesError(
                    f"several sheets hold tables: {', '.join(tables)}. Choose one with --sheet."
                )
            name = next(iter(tables or sheets))
        elif name not in sheets:
            raise ModelTablesError(f"it has no sheet {name!r}. Its sheets: {', '.join(sheets)}.")
        yield rows(name)


@contextmanager
def _guarded() -> Iterator[None]:
    try:
        yield
    except ModelTablesError:
        raise
    except Exception as error:  # openpyxl lets through whatever its XML and zip readers raise
        raise ModelTablesError(f"the workbook is damaged ({error}).") from error
