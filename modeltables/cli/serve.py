"""modeltables serve"""

import time
import webbrowser
from contextlib import suppress
from threading import Thread

import click

from modeltables._errors import import_extra
from modeltables._messages import Message
from modeltables.cli import language
from modeltables.cli.help import Command
from modeltables.cli.terminal import note


@click.command("serve", cls=Command)
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=8642,
    show_default=True,
    metavar="N",
    help="The port to listen on. With 0, any free port is taken.",
)
@click.option("--no-browser", is_flag=True, help="Print the address, but do not open it.")
def command(port: int, no_browser: bool) -> None:
    """Open a page in your browser that looks up, reads, fits and builds life tables.

    The page runs on this computer alone, and needs no internet connection. Press Ctrl-C to stop it.

    It speaks the language of your browser, unless you choose one with --language.

    \b
    Examples:
      modeltables serve
      modeltables serve --port 8000 --no-browser
    """
    for package in ("flask", "waitress", "matplotlib"):
        import_extra(package, "web")
    from modeltables.web.server import serving

    with serving(port, language.chosen()) as address, suppress(KeyboardInterrupt):
        click.echo(address)
        note(
            Message(
                "The page is ready at that address. Keep this window open, "
                "and press Ctrl-C to stop."
            )
        )
        if not no_browser:  # some browsers do not return until they are closed
            Thread(target=webbrowser.open, args=[address], daemon=True).start()
        while True:
            time.sleep(3600)
    note(Message("The page has stopped. Its copies of your files were removed."))
