"""The server, which listens on this computer alone."""

import errno
import logging
import os
import socket
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from threading import Thread
from typing import Any

from waitress import create_server, wasyncore

from modeltables._errors import ModelTablesError
from modeltables._messages import Message, Setting
from modeltables.web.app import create_app
from modeltables.web.store import MOST_BYTES

_LOOPBACK = "127.0.0.1"


@contextmanager
def serving(port: int, language: str | None = None) -> Iterator[str]:
    """Serve the page, and yield its address. Uploaded files are removed at the end.

    Without a `language`, the page follows the browser.

    >>> with serving(0) as address:
    ...     address
    'http://127.0.0.1:.../'
    """
    # Requests take turns, so a queue is no cause for a warning.
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    with (
        _listen(port) as listener,
        tempfile.TemporaryDirectory(prefix="modeltables-", ignore_cleanup_errors=True) as folder,
    ):
        channels: dict[int, Any] = {}
        server = create_server(
            create_app(Path(folder), language),
            channels,
            sockets=[listener],
            threads=8,
            max_request_body_size=MOST_BYTES + 1,  # refused by its header, before it is read
            channel_request_lookahead=1,  # so that work can see that its reader has gone
        )
        thread = Thread(target=server.run, daemon=True)
        thread.start()
        try:
            yield f"http://{_LOOPBACK}:{listener.getsockname()[1]}/"
        finally:
            logging.getLogger("waitress").setLevel(logging.CRITICAL)  # unfinished work is no fault
            with suppress(OSError):  # a request may wake the server first, which closes the trigger
                server.trigger.pull_trigger(lambda: wasyncore.close_all(channels))
            thread.join(2)
            server.task_dispatcher.shutdown(timeout=1)


def _listen(port: int) -> socket.socket:
    try:
        return socket.create_server((_LOOPBACK, port))
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            fault = Message(
                "port {port} is in use. If the page is already running, open its address in your "
                "browser.",
                port=port,
            )
        else:
            cause = os.strerror(error.errno or 0)
            fault = Message("port {port} cannot be used: {cause}.", port=port, cause=cause)
        remedy = Message("To take any free port, add {any_port}.", any_port=Setting("port", 0))
        raise ModelTablesError(fault.with_remedy(remedy)) from error
