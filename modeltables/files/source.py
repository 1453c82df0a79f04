"""A file's bytes: packing, limits and encoding."""

import codecs
import gzip
import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, cast

from modeltables._errors import ModelTablesError, warn

MAX_BYTES = 4 * 2**30
MAX_LINE = 2**20
# Tables pack some tenfold. Only files made to exhaust memory come near this.
_MAX_PACKING, _ALWAYS_ALLOWED = 400, 64 * 2**20
# An accent in UTF-8, or a run of high bytes that no Western word has.
_NOT_WESTERN = re.compile(rb"[a-z]\xc3[\xa0-\xbf]|[\xc0-\xff][\xa1-\xff]{3}")
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def kind_of(path: Path) -> str:
    """'text', 'gzip', 'zip', 'xlsx' or 'parquet', by the file's first bytes."""
    with path.open("rb") as file:
        start = file.read(4)
    if start == b"\xd0\xcf\x11\xe0":
        raise ModelTablesError("it is an old .xls workbook. Save it as .xlsx or CSV.")
    if start == b"PK\x03\x04":
        with zipfile.ZipFile(path) as archive:
            check_size(sum(item.file_size for item in archive.infolist()), path)
            return "xlsx" if "xl/workbook.xml" in archive.namelist() else "zip"
    return "parquet" if start == b"PAR1" else "gzip" if start[:2] == b"\x1f\x8b" else "text"


def check_size(unpacked: int, path: Path) -> None:
    if unpacked > MAX_BYTES:
        raise ModelTablesError(f"it is over the limit of {MAX_BYTES >> 30} GiB unpacked. Split it.")
    if unpacked > max(_ALWAYS_ALLOWED, _MAX_PACKING * path.stat().st_size):
        raise ModelTablesError(
            f"it unpacks to over {_MAX_PACKING} times its size, which is the limit. "
            "If it is a table, unpack it first."
        )


def check_stream(block: bytes, before: int) -> None:
    """Stop a pipe at the limits, before it fills the disk."""
    if before + len(block) > MAX_BYTES:
        raise ModelTablesError(f"it is over the limit of {MAX_BYTES >> 30} GiB. Split it.")
    if not before and len(block) == MAX_LINE and not block.strip(b"\0"):
        raise ModelTablesError("it holds binary data, not a table.")


@contextmanager
def reading_errors() -> Iterator[None]:
    try:
        yield
    except (EOFError, zlib.error, gzip.BadGzipFile, zipfile.BadZipFile) as error:
        raise ModelTablesError(f"it is cut short or damaged ({error}). Copy it again.") from error
    except OSError as error:
        raise ModelTablesError(f"cannot read it: {error.strerror or error}.") from error


@contextmanager
def _unpacked(path: Path, kind: str) -> Iterator[IO[bytes]]:
    if kind != "zip":
        with gzip.open(path) if kind == "gzip" else path.open("rb") as file:
            yield cast("IO[bytes]", file)
        return
    with zipfile.ZipFile(path) as archive:
        names = [name for name in archive.namelist() if not name.startswith("__MACOSX")]
        if len(names) != 1:
            raise ModelTablesError(f"the archive holds {len(names)} files. Unpack the one to read.")
        with archive.open(names[0]) as file:
            yield file


@contextmanager
def open_text(path: Path, kind: str, encoding: str | None) -> Iterator[tuple[IO[str], int]]:
    """The text, and about how many lines it has. A first, quick pass finds its faults."""
    check_size(path.stat().st_size, path)
    with _unpacked(path, kind) as file:
        start = file.read(4096)
    marked = next((name for mark, name in _MARKS.items() if start.startswith(mark)), None)
    if not marked and start.count(0) > len(start) / 3:
        marked = "utf-16-be" if start[0] == 0 else "utf-16-le"
    chosen = marked or encoding
    for name in [chosen] if chosen else ["utf-8", "cp1252"]:
        try:
            lines = _scan(path, kind, name, guessed=not chosen and name == "cp1252")
        except LookupError:
            raise ModelTablesError(f"there is no text encoding {name!r}.") from None
        except UnicodeError:
            continue
        with _unpacked(path, kind) as file:
            yield io.TextIOWrapper(file, name, newline=""), lines
        return
    tried = chosen or "UTF-8 or Windows-1252"
    raise ModelTablesError(f"it is not {tried} text. Save it as UTF-8, or add --encoding.")


def _scan(path: Path, kind: str, encoding: str, guessed: bool) -> int:
    "".encode(encoding)  # refuses codecs that are not for text
    decoder, size, lines = codecs.getincrementaldecoder(encoding)(), 0, 0
    with _unpacked(path, kind) as file:
        while block := file.read(MAX_LINE):
            size += len(block)
            check_size(size, path)
            text = decoder.decode(block)
            if "\0" in text:
                raise ModelTablesError("it holds binary data, not a table.")
            if guessed and _NOT_WESTERN.search(block):
                warn("the text is read as Windows-1252, but may not be. --encoding names another.")
                guessed = False
            ends = text.count("\n") or text.count("\r")
            if size == len(block):
                is_json = text.lstrip().startswith("[")
            if not ends and len(block) == MAX_LINE and not is_json:
                raise ModelTablesError(f"a line is over the limit of {MAX_LINE >> 20} MiB.")
            lines += ends
    decoder.decode(b"", final=True)
    return lines
