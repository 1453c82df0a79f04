"""A result as a file, written by the code that writes the command's."""

import tempfile
from pathlib import Path

from modeltables._errors import ModelTablesError
from modeltables.files.writing.about import Account
from modeltables.files.writing.write import write_columns
from modeltables.plots.canvas import save
from modeltables.report import columns
from modeltables.web.form import Form
from modeltables.web.result import Result
from modeltables.web.wording import spelled


def download(form: Form, result: Result, row: int, ending: str) -> tuple[str, bytes]:
    """The file's name and its content. Unless a part is named, it is the first of its kind."""
    part, recipe = form["part"], result.recipe
    notes = [*result.rests_on, *form.worker.warnings()]
    account = Account(notes, recipe.command, "\n".join(recipe.lines), spelled)
    plot = next((plot for plot in result.plots if part in ("", plot.name)), None)
    frame = next((frame for frame in result.frames if part in ("", frame.name)), None)
    with tempfile.TemporaryDirectory(dir=form.store.folder) as scratch:
        path, tables = Path(scratch) / f"download.{ending}", result.tables
        if ending == "h5" and result.built:
            name = result.built.model.name
            result.built.model.save(path)
        elif ending in ("png", "svg") and plot:
            name = plot.name
            save(lambda ax: plot.draw(row, ax), path)
        elif ending in ("xlsx", "csv") and tables is not None and not part:
            name = "life-tables" if tables.batch else "life-table"
            write_columns([columns.by_age(tables, level=result.level)], path, ending, account)
        elif ending in ("xlsx", "csv") and frame:
            name = frame.name
            write_columns([frame.columns], path, ending, account, frame.styles)
        else:
            raise ModelTablesError("this result cannot be downloaded as {form}.", form=ending)
        return f"{name}.{ending}", path.read_bytes()
