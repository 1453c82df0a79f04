"""Write a file whole or not at all."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from modeltables._errors import ModelTablesError


@contextmanager
def whole_file(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a scratch path that takes the place of `path` only if the block succeeds."""
    target = Path(path)
    # Renaming over a device or a pipe would destroy it.
    direct = target.exists() and not (target.is_file() or target.is_dir())
    if not direct:
        target = target.resolve()
    scratch = target if direct else target.with_name(f".{os.urandom(6).hex()}{target.suffix}")
    try:
        if not direct:
            scratch.touch(exist_ok=False)
        yield scratch
        if not direct:
            with scratch.open("rb+") as written:
                os.fsync(written.fileno())
            if target.is_file():
                scratch.chmod(target.stat().st_mode)
            scratch.replace(target)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise ModelTablesError(f"cannot write {path}: {error.strerror or error}.") from error
    finally:
        if not direct and scratch.exists():
            scratch.unlink()
