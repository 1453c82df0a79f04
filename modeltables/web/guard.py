"""Keep other web sites, which the same browser may have open, away from the page."""

from flask import Response, abort, request

from modeltables._messages import Message

_PAGES = ("lookup_page", "file_page")
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; base-uri 'none'; "
    "form-action 'self'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


def refuse_strangers() -> None:
    port, host = request.environ["SERVER_PORT"], request.headers.get("Host", "").lower()
    if host.removesuffix(f":{port}") not in ("127.0.0.1", "localhost"):
        address = f"http://127.0.0.1:{port}/"
        abort(403, str(Message("This page answers only at {address}.", address=address)))
    foreign = request.headers.get("Origin", f"http://{host}") != f"http://{host}"
    # A browser sends no Origin for a picture or a link. A link may open a page, but start no work.
    elsewhere = request.headers.get("Sec-Fetch-Site", "none") not in ("none", "same-origin")
    if foreign or (elsewhere and request.endpoint not in _PAGES):
        abort(403, str(Message("This page does not answer requests from other web sites.")))


def add_headers(response: Response) -> Response:
    response.headers.update(_HEADERS)
    return response
