"""A limit on the rows of entries, for a caller who would rather refuse than wait."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from modeltables._errors import ModelTablesError
from modeltables._messages import Setting

_LIMIT: ContextVar[int | None] = ContextVar("limit", default=None)


@contextmanager
def at_most(rows: int) -> Iterator[None]:
    """Within this, and in this thread, a file of entries is refused once it gives more rows."""
    token = _LIMIT.set(rows)
    try:
        yield
    finally:
        _LIMIT.reset(token)


def check_rows(kept: int) -> None:
    limit = _LIMIT.get()
    if limit is not None and kept > limit:
        raise ModelTablesError(
            "it has more rows than the limit of {limit:,}.",
            remedy="Choose fewer with {where}.",
            argument="where",
            limit=limit,
            where=Setting("where"),
        )
