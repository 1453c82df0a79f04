"""Ways to use the page without a browser, and to run the server as users do."""

import html
import io
import os
import re
import shlex
import subprocess
import sys
from contextlib import contextmanager, nullcontext
from functools import cache
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import modeltables as mt
from modeltables.cli import program
from tests.support import ROOT, quietly

# A shell's background job ignores Ctrl-C, and so would a server that the tests start from one.
_MAIN = """import signal, modeltables.cli
signal.signal(signal.SIGINT, signal.default_int_handler)
modeltables.cli.main()"""
_WORDS = ["serve", "--no-browser", "--port", "0"]
SERVE = [sys.executable, "-c", _MAIN, *_WORDS]
SERVE_QUICKLY = [sys.executable, "-m", "tests.web.quick_server", *_WORDS]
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


@cache
def _compiled_templates():
    """Each client has a page of its own, but need not compile the templates again."""
    from jinja2 import MemcachedBytecodeCache

    kept = {}
    return MemcachedBytecodeCache(SimpleNamespace(get=kept.get, set=kept.__setitem__))


class Client:
    def __init__(self):
        need_extra()
        from modeltables.web.app import create_app

        self.folder = Path("uploads").resolve()
        self.folder.mkdir()
        app = create_app(self.folder)
        app.jinja_env.bytecode_cache = _compiled_templates()
        self.http = app.test_client()

    def upload(self, name, text):
        """The file is also left in the working folder, where the shown command looks for it."""
        Path(name).write_text(text, "utf-8")
        return self.http.post("/upload", query_string={"name": name}, data=text).json["key"]

    def get(self, what, query, draws=False):
        """Drawing would take most of an answer's time, so a test must ask for its plots."""
        page = "file" if "file=" in query else "lookup"
        with nullcontext() if draws else mock.patch("modeltables.web.display.picture"):
            return self.http.get(f"/{page}/{what}?{query}")

    def errors(self, query):
        answer = self.get("answer", query).json
        assert "detail" not in answer["parts"]
        return {field: text_of(words) for field, words in answer["errors"].items()}

    def answer(self, query, draws=False):
        answer = self.get("answer", query, draws).json
        assert not answer["errors"], answer["errors"]
        return answer

    def code(self, query, name):
        return code_in(self.answer(query)["parts"]["detail"], name)

    def agrees(self, query):
        """Check that the download, the shown command and the shown Python give the same."""
        detail = self.answer(query)["parts"]["detail"]
        frame = pd.read_csv(io.StringIO(self.get("download.csv", query).text))
        python = without_drawing(code_in(detail, "python"))
        assert_reproduced([frame], code_in(detail, "command"), python)
        return frame


def code_in(detail, name):
    return text_of(re.search(f'<pre id="{name}".*?</pre>', detail, re.S)[0])


def without_drawing(python):
    """The plots are slow, and the tests of every task in the browser run their lines."""
    return python.partition("\nax = ")[0]


def assert_reproduced(downloads, commands, python):
    """Each download is the output of one of the commands, and a variable of the Python."""
    outputs = [_output_of(command) for command in commands.splitlines()]
    variables = list(run_python(python).values())
    frames = [value for value in variables if isinstance(value, pd.DataFrame)]
    frames += [value.to_frame() for value in variables if isinstance(value, mt.LifeTable)]
    for download in downloads:
        numbers = set(download.select_dtypes("number"))
        assert any(_agree(download, output, set(download)) for output in outputs), commands
        # Python keeps the limits of a life table in variables of their own.
        limits = {"qx_low", "qx_high", "ex_low", "ex_high", "table"}
        assert any(_agree(download, frame, numbers - limits) for frame in frames), python


def _output_of(command):
    words = shlex.split(command)
    for option in {"-o", "--output"} & set(words):
        run_shown(command)
        path = words[words.index(option) + 1]
        return pd.read_csv(path) if path.endswith(".csv") else pd.DataFrame()
    return pd.read_csv(io.StringIO(run_shown(command, "--format", "csv")))


def _agree(download, other, names):
    def same(name):
        if download[name].dtype.kind not in "fi":
            return download[name].equals(other[name])
        numbers = pd.to_numeric(other[name]).to_numpy(float, na_value=np.nan)
        return np.allclose(download[name], numbers, rtol=1e-12, atol=0, equal_nan=True)

    return (
        bool(names)
        and len(download) == len(other)
        and names <= set(other)
        and all(map(same, names))
    )


def run_shown(command, *more):
    name, *words = shlex.split(command)
    result = CliRunner().invoke(program, [*words, *more], catch_exceptions=False)
    assert (name, result.exit_code) == ("modeltables", 0), result.output
    return result.stdout


def run_python(code):
    names = {}
    with mock.patch("matplotlib.backend_bases.FigureCanvasBase.print_figure"):
        quietly(exec, code, names)
    return names


def settled(page):
    """Wait until the browser shows a result."""
    page.locator("#result:not([aria-busy]) :is(#command, #halt):visible").first.wait_for()
    assert page.locator(".error:not(:empty)").all_inner_texts() == []


def draw_plots(page):
    """From now on, the shared server draws the plots of this page."""
    page.context.add_cookies(
        [{"name": "draws", "value": "yes", "domain": "127.0.0.1", "path": "/"}]
    )


def choose(page, slot, path):
    """Give a file to the page, by the keyboard."""
    with page.expect_file_chooser() as chooser:
        page.locator(f'[data-pick="{slot}"]').press("Enter")
    with page.expect_navigation(wait_until="load"):
        chooser.value.set_files(path)


def saved(page, button):
    """Download a file into the working folder, by the keyboard."""
    with page.expect_download() as started:
        button.press("Enter")
    started.value.save_as(started.value.suggested_filename)
    return Path(started.value.suggested_filename)


@contextmanager
def server(folder, command=SERVE):
    """The process and its address. Its temporary files go into `folder`."""
    need_extra()
    own = os.environ | {"TMPDIR": str(folder), "PYTHONPATH": str(ROOT)}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, env=own, cwd=folder, **pipes) as process:
        try:
            yield process, process.stdout.readline().strip()
        finally:
            process.terminate()
