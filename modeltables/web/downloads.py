"""A result as a file, written by the code that writes the command's."""

import tempfile
from pathlib import Path

from modeltables._errors import ModelTablesError
from modeltables.files.writing.write import write_columns
from modeltables.plots.canvas import save
from modeltables.report import columns
from modeltables.web.result import Result


def download(result: Result, row: int, form: str, folder: Path) -> tuple[str, bytes]:
    """The file's name and its content."""
    with tempfile.TemporaryDirectory(dir=folder) as scratch:
        path, tables = Path(scratch) / f"download.{form}", result.tables
        if form == "h5" and result.built:
            name = result.built.model.name
            result.built.model.save(path)
        elif form in ("png", "svg") and tables is not None:
            name = "plot"
            save(lambda ax: result.plot(row, ax), path)
        elif form in ("xlsx", "csv") and tables is not None:
            name = "life-tables" if tables.batch else "life-table"
            write_columns([columns.by_age(tables, level=result.level)], path, form)
        elif form in ("xlsx", "csv") and result.ranking:
            name = "models"
            write_columns([result.ranking], path, form)
        else:
            raise ModelTablesError("this result cannot be downloaded as {form}.", form=form)
        return f"{name}.{form}", path.read_bytes()
