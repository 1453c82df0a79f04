"""pytest passes over some folders, such as any named build, without a word."""

import subprocess
import sys

from tests.support import ROOT


def test_every_test_file_and_every_example_is_collected():
    listing = subprocess.check_output(
        [sys.executable, "-m", "pytest", "--collect-only", "-q", "-p", "no:cacheprovider"],
        cwd=ROOT,
        text=True,
    )
    collected = {line.partition("::")[0] for line in listing.splitlines()}
    wanted = [
        path.relative_to(ROOT).as_posix()
        for folder, mark in (("tests", "def test_"), ("modeltables", ">>> "))
        for path in (ROOT / folder).rglob("*.py")
        if mark in path.read_text("utf-8")
    ]
    assert len(wanted) > 50
    assert sorted(set(wanted) - collected) == []
