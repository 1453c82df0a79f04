import errno
import signal
import socket
import sys
from http.client import HTTPConnection
from pathlib import Path
from urllib.parse import urlsplit

import pytest

from tests.support import run
from tests.web.support import ENTRIES, need_extra, server


def connect(address):
    return HTTPConnection(urlsplit(address).netloc, timeout=60)


@pytest.mark.skipif(sys.platform == "win32", reason="it sends a signal")
@pytest.mark.parametrize(("stop", "code"), [(signal.SIGINT, 0), (signal.SIGTERM, 143)])
def test_it_stops_cleanly_and_removes_the_uploads(tmp_path, stop, code):
    with server(tmp_path) as (process, address):
        connection = connect(address)
        connection.request("POST", "/upload?name=e.csv", ENTRIES)
        assert connection.getresponse().status == 200
        assert [path.read_text() for path in tmp_path.glob("modeltables-*/*")] == [ENTRIES]
        process.send_signal(stop)
        said = process.communicate()[1]
    assert (process.returncode, "Traceback" in said) == (code, False)
    assert list(tmp_path.glob("modeltables-*")) == []


@pytest.fixture
def address():
    need_extra()
    from modeltables.web.server import serving

    with serving(0) as own:
        yield own


@pytest.mark.skipif(sys.platform != "linux", reason="it reads Linux's list of sockets")
def test_it_listens_on_the_loopback_address_alone(address):
    port = f"{urlsplit(address).port:04X}"
    lines = [
        line for path in Path("/proc/net").glob("tcp*") for line in path.read_text().split("\n")
    ]
    listening = [words[1] for words in map(str.split, lines) if words[3:4] == ["0A"]]
    assert [own for own in listening if own.endswith(port)] == [f"0100007F:{port}"]


def test_a_large_upload_is_refused_before_any_of_it_is_sent(address):
    connection = connect(address)
    connection.request("POST", "/upload?name=big.csv", headers={"Content-Length": "50000001"})
    assert connection.getresponse().status == 413
    connection.close()


def test_a_port_in_use_is_explained():
    need_extra()
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        said = run("serve --no-browser --port", port, code=1).output
    assert f"port {port} is in use" in said
    assert "--port 0" in said


def test_a_missing_extra_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "flask", None)
    said = run("serve --no-browser --port 0", code=1).output
    assert "modeltables[web]" in said
    assert "pip install" in said


def test_it_stops_though_a_request_wakes_it_at_that_moment(monkeypatch):
    need_extra()
    from modeltables.web import server as module

    def create_server(*arguments, **keywords):
        made = create(*arguments, **keywords)
        pull = made.trigger._physical_pull

        def pull_too_late():
            pull()
            raise OSError(errno.EBADF, "the trigger was closed")

        made.trigger._physical_pull = pull_too_late
        return made

    create = module.create_server
    monkeypatch.setattr(module, "create_server", create_server)
    with module.serving(0) as address:
        pass
    with pytest.raises(ConnectionRefusedError):
        connect(address).connect()
