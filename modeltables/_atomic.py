"""Write a file whole or not at all."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from modeltables._errors import ModelTablesError, reason_of

_STREAM = r"/dev/(?:(stdout)|stderr)|(?:/dev|/proc/self)/fd/(\d+)"


@contextmanager
def whole_file(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a scratch path that takes the place of `path` only if the block succeeds."""
    target = Path(path)
    try:
        with suppress(FileNotFoundError):
            target.stat()  # a loop of links shows here
        descriptor = _descriptor(target)
        # Renaming over a device or a pipe would destroy it, and what went there before.
        if descriptor is not None or (
            target.exists() and not (target.is_file() or target.is_dir())
        ):
            yield from _streaming(target, descriptor)
        else:
            yield from _replacing(target.resolve())
    except BrokenPipeError:
        raise
    except OSError as error:
        raise ModelTablesError(
            "cannot write {path}: {strerror}.", path=path, strerror=reason_of(error)
        ) from error
    except UnicodeEncodeError as error:
        raise ModelTablesError(
            "cannot write {path}: a label is not valid text.", path=path
        ) from error


def _streaming(target: Path, descriptor: int | None) -> Iterator[Path]:
    import shutil
    import tempfile

    with tempfile.TemporaryDirectory() as folder:
        yield (scratch := Path(folder) / f"output{target.suffix}")
        stream = target.open("wb") if descriptor is None else os.fdopen(os.dup(descriptor), "wb")
        with stream, scratch.open("rb") as written:
            shutil.copyfileobj(written, stream)


def _replacing(target: Path) -> Iterator[Path]:
    scratch = target.with_name(f".{os.urandom(6).hex()}{target.suffix}")
    try:
        scratch.touch(exist_ok=False)
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        if target.is_file():
            scratch.chmod(target.stat().st_mode)
        scratch.replace(target)
    finally:
        if scratch.exists():
            scratch.unlink()


def _descriptor(target: Path) -> int | None:
    """The number of the open stream that a path such as /dev/stdout names, through any links."""
    while not (stream := re.fullmatch(_STREAM, os.path.normpath(target.absolute()))):
        if not target.is_symlink():
            return None
        target = target.parent / target.readlink()
    return int(stream[2] or (1 if stream[1] else 2))
