"""Run as a program: copy the sheets of a workbook into a folder, as pickled rows.

calamine holds every cell between a sheet's corners, and ends the process if they do not fit in
memory. A tiny file can ask for that, so it runs apart, under a cap.
"""

import pickle
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

MEMORY = 2 * 2**30
_BATCH = 4096


def _cell(value: Any) -> Any:
    return int(value) if type(value) is float and value % 1 == 0 and abs(value) < 1e15 else value


def _copy(path: Path, folder: Path, wanted: list[str]) -> None:
    from python_calamine import CalamineWorkbook

    book = CalamineWorkbook.from_path(str(path))
    names = [sheet.name for sheet in book.sheets_metadata if "WorkSheet" in str(sheet.typ)]
    (folder / "names").write_bytes(pickle.dumps(names))
    for number, name in enumerate(names):
        if wanted and name not in wanted:
            continue
        sheet = book.get_sheet_by_name(name)
        (top, left), cells = sheet.start or (0, 0), sheet.to_python()
        with (folder / str(number)).open("wb") as out:
            for start in range(0, len(cells), _BATCH):
                rows = enumerate(cells[start : start + _BATCH], top + start + 1)
                filled = [(n, list(map(_cell, row))) for n, row in rows if row.count("") < len(row)]
                pickle.dump((left, filled), out)


if __name__ == "__main__":
    with suppress(ImportError, ValueError, OSError):  # Windows has no cap, and one may be lower
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY))
    _copy(Path(sys.argv[1]), Path(sys.argv[2]), sys.argv[3:])
