"""The addresses of the page."""

import io
import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl

from flask import Flask, render_template, request, send_file
from werkzeug.datastructures import MultiDict
from werkzeug.exceptions import HTTPException

from modeltables._version import __version__
from modeltables.table.life_table import core
from modeltables.web import choices, guard, store
from modeltables.web.answer import answer, refusals, result_of
from modeltables.web.downloads import download
from modeltables.web.fields import MOST_ENTRIES
from modeltables.web.form import Form
from modeltables.web.recipe import SHELL
from modeltables.web.tasks import TASKS
from modeltables.web.wording import as_shown, worded
from modeltables.web.worker import Abandoned, Worker

_PAGE = "<any(lookup, file):name>"


def create_app(folder: Path) -> Flask:
    """The page, which keeps its copies of the user's files in `folder`.

    >>> client = create_app(Path()).test_client()
    >>> client.get("/lookup/answer?model=cd-west&sex=male&entry1=e0&value1=60").json["status"]
    'e0 is 60.000 years'
    """
    app, kept, worker = Flask(__name__), store.Store(folder), Worker()
    app.config["MAX_CONTENT_LENGTH"] = store.MOST_BYTES
    app.before_request(guard.refuse_strangers)
    app.after_request(guard.add_headers)
    app.jinja_options = {"trim_blocks": True, "lstrip_blocks": True, "finalize": as_shown}
    app.jinja_env.globals.update(
        choices=choices, limits=store, tasks=TASKS, worded=worded, core=core
    )
    app.jinja_env.globals.update(shell=SHELL, version=__version__, most_entries=MOST_ENTRIES)

    @contextmanager
    def turn() -> Iterator[Form]:
        with worker.turn(request.environ.get("waitress.client_disconnected", bool)):
            yield Form(request.args, kept, worker)

    @app.get("/", defaults={"name": "lookup"})
    @app.get("/file", defaults={"name": "file"})
    def page(name: str) -> str:
        example = next(iter(choices.EXAMPLES.values())) if name == "lookup" else ""
        fields = request.args or MultiDict(parse_qsl(example))
        return render_template(f"{name}.html", page=name, fields=fields, store=kept)

    @app.get(f"/{_PAGE}/answer")
    def answered(name: str) -> dict[str, Any]:
        with turn() as form:
            return answer(name, form, request.headers.get("X-Width", 720, int))

    @app.get(f"/{_PAGE}/download.<any(xlsx, csv, png, svg, h5):ending>")
    def downloaded(name: str, ending: str) -> Any:
        said: dict[str, Any] = {}
        with turn() as form, refusals(form, said):
            result, row = result_of(name, form)
            worker.step("Writing the file")
            before = len(worker.warnings())
            file_name, content = download(result, row, ending, folder)
            response = send_file(io.BytesIO(content), as_attachment=True, download_name=file_name)
            new = dict.fromkeys(worded(message).text for message in worker.warnings()[before:])
            response.headers["X-Warnings"] = json.dumps(list(new))
        return (said, 422) if form.errors else response

    @app.post("/upload")
    def upload() -> dict[str, str]:
        return {"key": kept.add_upload(request.args.get("name", ""), request.stream)}

    @app.get("/progress")
    def progress() -> dict[str, Any]:
        return worker.progress

    @app.errorhandler(Abandoned)
    def abandoned(error: Abandoned) -> tuple[str, int]:
        return "", 204

    @app.errorhandler(HTTPException)
    def refused(error: HTTPException) -> Any:
        words = {413: store.TOO_LARGE, 500: "The page failed. The command's window shows why."}
        text = words.get(error.code or 0, error.description)
        return text, error.code, {"Content-Type": "text/plain; charset=utf-8"}

    return app
