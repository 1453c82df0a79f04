"""A result as a file, written by the code that writes the command's."""

import tempfile
from pathlib import Path

from modeltables._errors import ModelTablesError
from modeltables.files.writing.write import write_columns
from modeltables.plots.canvas import save
from modeltables.report import columns
from modeltables.web.result import Result


def download(result: Result, row: int, part: str, form: str, folder: Path) -> tuple[str, bytes]:
    """The file's name and its content. With no `part`, it is the first that has this form."""
    plot = next((plot for plot in result.plots if part in ("", plot.name)), None)
    frame = next((frame for frame in result.frames if part in ("", frame.name)), None)
    with tempfile.TemporaryDirectory(dir=folder) as scratch:
        path, tables = Path(scratch) / f"download.{form}", result.tables
        if form == "h5" and result.built:
            name = result.built.model.name
            result.built.model.save(path)
        elif form in ("png", "svg") and plot:
            name = plot.name
            save(lambda ax: plot.draw(row, ax), path)
        elif form in ("xlsx", "csv") and tables is not None and not part:
            name = "life-tables" if tables.batch else "life-table"
            write_columns([columns.by_age(tables, level=result.level)], path, form)
        elif form in ("xlsx", "csv") and frame:
            name = frame.name
            write_columns([frame.columns], path, form)
        else:
            raise ModelTablesError("this result cannot be downloaded as {form}.", form=form)
        return f"{name}.{form}", path.read_bytes()
