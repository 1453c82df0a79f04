"""The addresses of the page."""

import io
import json
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

from flask import Flask, abort, g, redirect, render_template, request, send_file
from werkzeug.datastructures import MultiDict
from werkzeug.exceptions import HTTPException

from modeltables._catalogues import language as language_in_force
from modeltables._catalogues import speaking, translated
from modeltables._messages import Message
from modeltables._version import __version__
from modeltables.web import choices, corrections, glossary, guard, languages, lookup, store, tasks
from modeltables.web.answer import answer, refusals, result_of
from modeltables.web.downloads import download
from modeltables.web.form import Form
from modeltables.web.recipe import SHELL
from modeltables.web.task import Task
from modeltables.web.wording import as_shown, worded
from modeltables.web.worker import Abandoned, Worker

_PAGE = "<any(lookup, file):name>"
_HTTP_ERRORS = {
    404: Message("There is no such page."),
    413: store.TOO_LARGE,
    500: Message("The page failed. The command's window shows why."),
}
_BAD_REQUEST = Message("The page cannot answer this request.")


def create_app(folder: Path, language: str | None = None) -> Flask:
    """The page, which keeps its copies of the user's files in `folder`.

    >>> client = create_app(Path()).test_client()
    >>> client.get("/lookup/answer?model=cd-west&sex=male&entry1=e0&value1=60").json["status"]
    'e0 is 60.000 years'
    """
    app, kept, worker = Flask(__name__), store.Store(folder), Worker()
    app.config["MAX_CONTENT_LENGTH"] = store.MOST_BYTES
    _speak_the_users_language(app, language)
    app.before_request(guard.refuse_strangers)
    app.after_request(guard.add_headers)
    _set_up_templates(app, kept)

    @contextmanager
    def turn(page: str) -> Iterator[Form]:
        with worker.turn(request.environ.get("waitress.client_disconnected", bool)):
            fields = corrections.brought_up_to_date(request.args)
            g.form = Form(_task_of(page), fields, kept, worker)
            yield g.form

    @app.get("/")
    @app.get("/lookup")
    def lookup_page() -> str:
        if request.path == "/" and not request.args:
            return render_template("start.html", page="start", typed=lookup.TYPED)
        fields = request.args or MultiDict(lookup.TYPED.example.fields)
        return render_template("lookup.html", page="lookup", fields=fields, task=lookup.TYPED)

    @app.get("/file")
    def file_page() -> Any:
        fields = corrections.brought_up_to_date(request.args)
        if fields is not request.args:
            return redirect(f"/file?{urlencode(list(fields.items(multi=True)))}")
        return render_template("file.html", page="file", fields=fields, task=_task_of("file"))

    @app.get(f"/{_PAGE}/answer")
    def answered(name: str) -> dict[str, Any]:
        with turn(name) as form:
            return answer(form, request.headers.get("X-Width", 720, int))

    @app.get(f"/{_PAGE}/download.<any(xlsx, csv, png, svg, h5):ending>")
    def downloaded(name: str, ending: str) -> Any:
        reply: dict[str, Any] = {}
        with turn(name) as form, refusals(form, reply):
            result, row = result_of(form)
            worker.step(Message("Writing the file"))
            before = len(worker.warnings())
            file_name, content = download(form, result, row, ending)
            response = send_file(io.BytesIO(content), as_attachment=True, download_name=file_name)
            new = dict.fromkeys(worded(message).text for message in worker.warnings()[before:])
            response.headers["X-Warnings"] = json.dumps(list(new))
        return (reply, 422) if form.errors else response

    @app.post("/upload")
    def upload() -> dict[str, str]:
        return {"key": kept.add_upload(request.args.get("name", ""), request.stream)}

    @app.post("/model")
    def model() -> Any:
        reply: dict[str, Any] = {}
        with turn("lookup") as form, refusals(form, reply), form.step("model"):
            reply["key"] = kept.open_model(form["name"], request.stream)
        return reply, 422 if form.errors else 200

    @app.get("/upload/<key>")
    def uploaded(key: str) -> Any:
        """An example or a pasted table is needed as a file by the command that is shown."""
        file = kept.uploads.get(key) or abort(404)
        content = io.BytesIO(file.path.read_bytes())
        return send_file(content, "application/octet-stream", True, file.name)

    @app.get("/progress")
    def progress() -> dict[str, Any]:
        return worker.progress

    @app.errorhandler(Abandoned)
    def abandoned(error: Abandoned) -> tuple[str, int]:
        return "", 204

    @app.errorhandler(HTTPException)
    def refused(error: HTTPException) -> Any:
        message = _HTTP_ERRORS.get(error.code or 0, _BAD_REQUEST)
        text = error.description if error.code == 403 else str(message)
        return text, error.code, {"Content-Type": "text/plain; charset=utf-8"}

    return app


def _task_of(page: str) -> Task:
    if page == "lookup":
        return lookup.TYPED
    return tasks.TASKS.get(request.args.get("task", ""), tasks.UNDECIDED)


def _speak_the_users_language(app: Flask, of_command: str | None) -> None:
    @app.before_request
    def start() -> None:
        g.speaking = ExitStack()
        g.speaking.enter_context(speaking(languages.wanted(of_command)))

    @app.teardown_request
    def stop(error: BaseException | None) -> None:
        g.pop("speaking", ExitStack()).close()


def _set_up_templates(app: Flask, kept: store.Store) -> None:
    app.jinja_options = {
        "trim_blocks": True,
        "lstrip_blocks": True,
        "finalize": as_shown,
        "extensions": ["jinja2.ext.i18n"],
    }
    templates: Any = app.jinja_env
    templates.policies["ext.i18n.trimmed"] = True
    templates.install_gettext_callables(translated, None, newstyle=True)
    templates.globals.update(
        choices=choices,
        corrections=corrections,
        first_rows=store.first_rows,
        glossary=glossary,
        language=language_in_force,
        languages=languages,
        limits=store,
        shell=SHELL,
        store=kept,
        tasks=tasks,
        urlencode=urlencode,
        version=__version__,
        worded=worded,
    )
