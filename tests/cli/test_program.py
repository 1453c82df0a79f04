"""The command as a process: signals, pipes, terminals and full disks."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import modeltables as mt
from tests.support import GRIDS, ROOT, run, write

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and terminals")


def start(words, **keywords):
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **keywords}
    environment = {**os.environ, "PYTHONPATH": str(ROOT)}
    return subprocess.Popen(
        [sys.executable, "-m", "modeltables", *words.split()], env=environment, **streams
    )


def entries(rows):
    return write("sex,30q5,40q35\n" + "male,0.08,0.48\n" * rows)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, getattr(signal, "SIGHUP", 0)])
def test_a_signal_ends_it_quietly_with_no_file(number):
    process = start(
        f"lookup --input {entries(200_000)} -o out.csv",
        preexec_fn=lambda: signal.signal(number, signal.SIG_DFL),
    )
    while process.poll() is None and not any(p.stat().st_size for p in Path().glob(".*.csv")):
        time.sleep(0.02)
    process.send_signal(number)
    assert process.communicate() == (b"", b"")
    assert process.returncode == 128 + number
    assert [path.name for path in Path().iterdir()] == ["t.csv"]


def test_pipes():
    with (
        Path(entries(20_000)).open() as source,
        start("lookup --input - --format csv", stdin=source) as process,
    ):
        assert process.stdout.readline().startswith(b"table,sex,age")
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)


def test_progress_shows_on_a_terminal():
    terminal, other_end = os.openpty()
    start(f"lookup --input {entries(9000)} --summary -o out.csv", stderr=other_end).communicate()
    assert b"100%" in os.read(terminal, 10_000)


def test_a_full_disk_leaves_the_earlier_model():
    import resource

    write("earlier", "m.h5")
    process = start(
        f"build --standard {GRIDS / 'mexico_standard.csv'} -o m.h5",
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (500_000, 500_000)),
    )
    assert b"Error: cannot write m.h5" in process.communicate()[1]
    assert (process.returncode, Path("m.h5").read_text(), len(list(Path().iterdir()))) == (
        1,
        "earlier",
        1,
    )


def test_a_model_is_written_though_no_one_reads_the_notes():
    unread, pipe = os.pipe()
    os.close(unread)
    start(
        f"build --standard {GRIDS / 'mexico_standard.csv'} -o m.h5", stdout=pipe, stderr=pipe
    ).wait()
    assert mt.load_model("m.h5").name == "m"


def test_standard_output_by_its_name_keeps_what_it_held():
    with Path(write("earlier\n", "log.csv")).open("a") as log:
        words = "lookup --sex male --model world e0=60 --columns e0 --format csv -o /dev/stdout"
        start(words, stdout=log).communicate()
    assert Path("log.csv").read_text().startswith("earlier\nsex,e0\nmale,")


def test_a_closed_standard_output():
    words = "lookup --sex male --model world e0=60"
    process = start(words, preexec_fn=lambda: os.close(1))
    assert (process.communicate()[1][:6], process.returncode) == (b"Error:", 1)
    process = start(f"{words} -o t.csv", preexec_fn=lambda: os.close(1))
    assert (process.communicate()[1], mt.read_tables("t.csv").sex) == (b"", "male")


def test_odd_paths():
    Path("loop.csv").symlink_to("loop.csv")
    assert "cannot write loop.csv" in run("export mexico -o loop.csv", code=1).output
    name = os.fsdecode(b"m\xe9xico.h5")
    for words in (f"build --standard {GRIDS / 'mexico_standard.csv'} -o {name}", f"info {name}"):
        process = start(words)
        assert (process.communicate()[0][:8], process.returncode) == (b'Model "m', 0)
    assert "Name a file" in run("build -o -", GRIDS / "mexico_observed.csv", code=2).output


def test_an_endless_pipe_stops_at_the_limit(monkeypatch):
    monkeypatch.setattr("modeltables.files.formats.source.MAX_BYTES", 2**22)
    with subprocess.Popen(["yes", "male,0.05"], stdout=subprocess.PIPE) as endless:
        assert "over the limit" in run(f"table /dev/fd/{endless.stdout.fileno()}", code=1).output
        endless.kill()


def test_no_input_is_written_over():
    mt.load_model("mexico").save("m.h5")
    words = "compare --model world --model m.h5 -o m.h5 --format csv"
    assert "is an input too" in run(words, GRIDS / "mexico_observed.csv", code=2).output


def test_an_option_that_has_no_effect_gets_a_warning():
    national = GRIDS / "mexico_national_lx.csv"
    words = "--where source=SPP --method lee-carter --parameters --to 2000"
    assert "--to is ignored" in run("project", national, words).stderr
    assert "--interval 0 is ignored" in run("lookup --sex male e0=60 --interval 0 --summary").stderr


@pytest.mark.parametrize(
    ("words", "unused"),
    [("--help", "h5py"), ("lookup --sex male 30q5=0.048 40q35=0.46", "modeltables.table.regroup")],
)
def test_it_starts_without_what_it_does_not_use(words, unused, monkeypatch):
    monkeypatch.setenv("PYTHONPROFILEIMPORTTIME", "1")
    lines = start(words).communicate()[1].decode().splitlines()
    imported = {line.rpartition(" ")[2] for line in lines}
    assert "click" in imported
    assert not imported & {unused, "pandas", "scipy", "matplotlib"}
