"""Ways to use the page without a browser, and to run the server as users do."""

import html
import io
import os
import re
import shlex
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pandas as pd
import pytest
from click.testing import CliRunner

from modeltables.cli import program
from tests.support import ROOT, close, quietly

# A shell's background job ignores Ctrl-C, and so would a server that the tests start from one.
_MAIN = """import signal, modeltables.cli
signal.signal(signal.SIGINT, signal.default_int_handler)
modeltables.cli.main()"""
SERVE = [sys.executable, "-c", _MAIN, "serve", "--no-browser", "--port", "0"]
ENTRIES = "iso,year,sex,5q0,45q15\nPER,1995,female,0.06,0.15\nKEN,2005,male,0.08,0.4\n"
COUNTS = "area,age,deaths,population\n" + "".join(
    f"{area},{row}\n"
    for area, infants in (("North", 2), ("South", 6))
    for row in (f"0-4,{infants},400", "5-14,0,900", "15-44,3,2000", "45-64,9,1100", "65+,21,350")
)
ODD = '<img src=x onerror=alert(1)> $x^$ "O\'Neil"'


def need_extra():
    for package in ("flask", "waitress", "matplotlib", "openpyxl"):
        pytest.importorskip(package, reason="the extra modeltables[web] is not installed")


def text_of(markup):
    return html.unescape(re.sub("<[^>]*>", "", markup)).strip()


class Client:
    def __init__(self):
        need_extra()
        from modeltables.web.app import create_app

        self.folder = Path("uploads").resolve()
        self.folder.mkdir()
        self.http = create_app(self.folder).test_client()

    def upload(self, name, text):
        """The file is also left in the working folder, where the shown command looks for it."""
        Path(name).write_text(text, "utf-8")
        return self.http.post("/upload", query_string={"name": name}, data=text).json["key"]

    def get(self, what, query):
        page = "file" if "file=" in query else "lookup"
        return self.http.get(f"/{page}/{what}?{query}")

    def errors(self, query):
        answer = self.get("answer", query).json
        assert "detail" not in answer["parts"]
        return {field: text_of(words) for field, words in answer["errors"].items()}

    def answer(self, query):
        answer = self.get("answer", query).json
        assert answer["errors"] == {}
        return answer

    def code(self, query, name):
        detail = self.answer(query)["parts"]["detail"]
        return text_of(re.search(f'<pre id="{name}".*?</pre>', detail, re.S)[0])

    def agrees(self, query, variable="tables"):
        """Check that the download, the shown command and the shown Python give the same."""
        page = self.get("download.csv", query).text
        command = run_shown(self.code(query, "command").splitlines()[0], "--format", "csv")
        frame = pd.read_csv(io.StringIO(page))
        pd.testing.assert_frame_equal(frame, pd.read_csv(io.StringIO(command)), rtol=1e-12)
        found = run_python(self.code(query, "python"))[variable]
        name = "ex" if variable == "tables" else "error"
        close((found.to_frame() if variable == "tables" else found)[name], frame[name], rel=1e-12)
        return frame


def run_shown(command, *more):
    name, *words = shlex.split(command)
    result = CliRunner().invoke(program, [*words, *more], catch_exceptions=False)
    assert (name, result.exit_code) == ("modeltables", 0), result.output
    return result.stdout


def run_python(code):
    names = {}
    quietly(exec, code, names)
    return names


@contextmanager
def server(folder):
    """The process and its address. Its temporary files go into `folder`."""
    need_extra()
    own = os.environ | {"TMPDIR": str(folder), "PYTHONPATH": str(ROOT)}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(SERVE, env=own, cwd=folder, **pipes) as process:
        try:
            yield process, process.stdout.readline().strip()
        finally:
            process.terminate()
