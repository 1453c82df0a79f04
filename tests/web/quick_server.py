"""The server that the tests in the browser share. It draws only the plots that a test asks for."""

from flask import request

import modeltables.cli
from modeltables.web import app, display, server

_drawn = display.picture


def picture(*arguments):
    return _drawn(*arguments) if "draws" in request.cookies else display.Picture("data:,", 1, 1)


def create_app(*arguments):
    page = app.create_app(*arguments)

    @page.get("/forget-models")
    def forget_models():
        page.jinja_env.globals["store"].models = {}
        return ""

    return page


if __name__ == "__main__":
    display.picture, server.create_app = picture, create_app
    modeltables.cli.main()
