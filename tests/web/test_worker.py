from threading import Thread

import pytest

from modeltables._errors import warn
from modeltables.web.worker import Abandoned, Worker


def test_work_reports_its_progress_and_ends_when_no_one_waits_for_it():
    worker, gone = Worker(), []
    with worker.turn(lambda: bool(gone)):
        advance = worker.step("Fitting")
        advance(3, 10)
        assert worker.progress == {"label": "Fitting", "done": 3, "total": 10}
        gone.append(True)
        with pytest.raises(Abandoned):
            advance(4, 10)
    assert worker.progress == {}


def test_work_that_waits_for_its_turn_can_be_given_up():
    worker = Worker()
    with worker.turn(bool), pytest.raises(Abandoned), worker.turn(lambda: True):
        pass


def test_each_thread_gets_its_own_warnings():
    worker, heard = Worker(), {}

    def work(name):
        with worker.turn(bool):
            for _ in range(2000):
                warn(name)
            heard[name] = list(map(str, worker.warnings()))

    threads = [Thread(target=work, args=[name]) for name in "abcd"]
    for act in (Thread.start, Thread.join):
        for thread in threads:
            act(thread)
    assert heard == {name: [name] for name in "abcd"}
