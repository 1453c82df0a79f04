"""The check that the tasks for censuses and for answers share."""

import io
from pathlib import Path

import pandas as pd

from tests.support import ROOT, close
from tests.web.support import run_python, run_shown, text_of, without_drawing

EXAMPLES = ROOT / "modeltables" / "web" / "examples"


def example(name):
    return (EXAMPLES / name).read_text("utf-8")


def uploaded(client, path):
    return client.upload(Path(path).name, Path(path).read_text("utf-8"))


def warnings_of(client, query):
    return text_of(client.answer(query)["warnings"])


def agreed(client, query, variable="tables", part="", column="ex"):
    """The download, once the last command that is shown and the Python have given the same."""
    page = pd.read_csv(io.StringIO(client.get("download.csv", f"{query}&part={part}").text))
    *first, last = client.code(query, "command").splitlines()
    for command in first:
        run_shown(command)
    by_command = pd.read_csv(io.StringIO(run_shown(last, "--format", "csv")))
    pd.testing.assert_frame_equal(page, by_command, rtol=1e-9)
    result = run_python(without_drawing(client.code(query, "python")))[variable]
    by_python = result.to_frame() if variable == "tables" else result
    close(by_python[column].fillna(-1), page[column].fillna(-1), rel=1e-9)
    return page
