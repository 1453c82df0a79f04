"""The command as a process: signals, pipes, terminals and full disks."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from tests.support import GRIDS, ROOT, write

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and terminals")


def start(words, **keywords):
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **keywords}
    environment = {**os.environ, "PYTHONPATH": str(ROOT)}
    return subprocess.Popen(
        [sys.executable, "-m", "modeltables", *words.split()], env=environment, **streams
    )


def entries(rows):
    return write("sex,30q5,40q35\n" + "male,0.08,0.48\n" * rows)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_it_quietly_with_no_file(number):
    process = start(
        f"lookup --input {entries(200_000)} -o out.csv",
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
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
