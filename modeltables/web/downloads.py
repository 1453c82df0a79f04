"""A result as a file, written by the code that writes the command's."""

import tempfile
from pathlib import Path

from modeltables._errors import ModelTablesError
from modeltables._messages import Message
from modeltables.files.writing.about import Account
from modeltables.files.writing.write import write_columns
from modeltables.plots.canvas import save
from modeltables.report import columns
from modeltables.report.censuses import corrections
from modeltables.table.life_table import core
from modeltables.web.form import Form
from modeltables.web.result import Result
from modeltables.web.wording import spelled


def download(form: Form, result: Result, row: int, ending: str) -> tuple[str, bytes]:
    """The file's name and its content. Unless a part is named, it is the first of its kind."""
    part, account = form["part"], _account(form, result)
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


def _account(form: Form, result: Result) -> Account:
    """What the page shows above the result, for the last sheet of a workbook."""
    remarks: list[Message | str] = [*result.notes]
    if result.tables is not None and "completeness_low" in core(result.tables).details:
        remarks.append(corrections(result.tables))
    notes, recipe = [*result.rests_on, *form.warnings()], result.recipe
    python = "\n".join(recipe.lines)
    return Account(notes, recipe.command, python, spelled, heading=result.about, remarks=remarks)
