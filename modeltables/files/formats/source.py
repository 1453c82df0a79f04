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

from modeltables._errors import ModelTablesError, reason_of, warn
from modeltables._messages import Message, Setting

try:
    from lzma import LZMAError
except ImportError:  # some builds of Python lack it, and then unpack no such archive
    LZMAError = zlib.error  # type: ignore[misc, assignment]

MAX_BYTES = 4 * 2**30
MAX_LINE = 2**20
# Tables pack some tenfold. Only files made to exhaust memory come near this.
_MAX_PACKING, _ALWAYS_ALLOWED = 400, 64 * 2**20
# An accent in UTF-8, a run of high bytes that no Western word has, a word in Shift-JIS, or a
# syllable in the Korean or Chinese code page.
_NOT_WESTERN = re.compile(
    rb"[a-z]\xc3[\xa0-\xbf]|[\xa1-\xff]{4}|(?:[\x81-\x9f\xe0-\xea][\x40-\xfc])"
    rb"[\x81-\x84\x86-\x90\x93\x95-\x99][\x40-\xfc]|[\x81-\x9f][\x40-\xfc][\x91-\x9f][\x40-\xfc]"
    rb"|(?:^|[,;\t\n])[\x81-\x9f][\x40-\xfc][,;\t\r\n]"
    rb"|[\xb0-\xb9\xbc-\xbe][\xa1-\xfe]|\xbf[\xa1-\xbf]"
    rb"|(?:^|[,;\t\n\"])[\xa1-\xfe]{2}[,;\t\r\n\"]"
)
_PC_AXIS = re.compile(rb'(\xef\xbb\xbf)?(CHARSET|AXIS-VERSION) ?= ?"[^"]*";')
_ENCRYPTED = 1  # among the flags of a file in a zip archive
_PARTS = {"xl/workbook.xml": "xlsx", "xl/workbook.bin": "xlsb", "content.xml": "ods"}
_STARTS = {
    rb"\xd0\xcf\x11\xe0": "xls",
    rb"PAR1": "parquet",
    rb"\x1f\x8b": "gzip",
    rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01": "stata",
}
WORKBOOKS = ("xls", *_PARTS.values())
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def kind_of(path: Path) -> str:
    """'text', 'gzip', 'zip', 'parquet', 'stata' or a kind of workbook, by the first bytes."""
    if path.is_dir():
        return "parquet"
    with path.open("rb") as file:
        start = file.read(512)
    if b"urn:schemas-microsoft-com:office:spreadsheet" in start:
        raise ModelTablesError(
            "it is a workbook in the XML format of Excel 2003. Open it, and save it as xlsx or CSV."
        )
    if _PC_AXIS.match(start):
        raise ModelTablesError(
            "it is a PC-Axis file. Download the table as CSV or xlsx, or save it so with PxWin."
        )
    if start.startswith(b"PK\x03\x04"):
        _check_packing(path)
        with zipfile.ZipFile(path) as archive:
            check_size(sum(item.file_size for item in archive.infolist()), path)
            return next(
                (kind for part, kind in _PARTS.items() if part in archive.namelist()), "zip"
            )
    kind = next((kind for form, kind in _STARTS.items() if re.match(form, start)), "text")
    check_size(path.stat().st_size)
    return kind


def _check_packing(path: Path) -> None:
    """Python opens any archive, but unpacks only some."""
    remedy = Message("Unpack it with another program, and give the file that is in it.")
    try:
        with zipfile.ZipFile(path) as archive:
            for item in archive.infolist():
                if item.flag_bits & _ENCRYPTED:
                    raise ModelTablesError("it is locked with a password.", remedy=remedy)
                archive.open(item).close()
    except (RuntimeError, UnicodeError) as error:
        raise ModelTablesError(
            "it is packed in a way that cannot be read, such as Deflate64.", remedy=remedy
        ) from error


def check_size(unpacked: int, path: Path | None = None) -> None:
    if unpacked > MAX_BYTES:
        raise ModelTablesError(
            "it is over the limit of {limit} GiB unpacked. Split it.", limit=MAX_BYTES >> 30
        )
    if path and unpacked > max(_ALWAYS_ALLOWED, _MAX_PACKING * path.stat().st_size):
        raise ModelTablesError(
            "it unpacks to over {limit} times its size, which is the limit. If it is a "
            "table, unpack it first.",
            limit=_MAX_PACKING,
        )


def check_stream(block: bytes, before: int) -> None:
    """Stop a pipe at the limits, before it fills the disk."""
    if before + len(block) > MAX_BYTES:
        raise ModelTablesError(
            "it is over the limit of {limit} GiB. Split it.", limit=MAX_BYTES >> 30
        )
    if not before and len(block) == MAX_LINE and not block.strip(b"\0"):
        raise ModelTablesError("it holds binary data, not a table.")


@contextmanager
def reading_errors() -> Iterator[None]:
    try:
        yield
    except (EOFError, zlib.error, LZMAError, gzip.BadGzipFile, zipfile.BadZipFile) as error:
        raise ModelTablesError(
            "it is cut short or damaged ({error}). Copy it again.", error=error
        ) from error
    except OSError as error:
        raise ModelTablesError("cannot read it: {reason}.", reason=reason_of(error)) from error


@contextmanager
def _unpacked(path: Path, kind: str) -> Iterator[IO[bytes]]:
    if kind != "zip":
        with gzip.open(path) if kind == "gzip" else path.open("rb") as file:
            yield cast("IO[bytes]", file)
        return
    with zipfile.ZipFile(path) as archive:
        names = [name for name in archive.namelist() if not name.startswith("__MACOSX")]
        # The World Bank packs two files of notes beside its data.
        names = [name for name in names if not re.search(r"^Metadata_|/$", name)] or names
        if len(names) != 1:
            raise ModelTablesError(
                "the archive holds {count} files. Unpack the one to read.", count=len(names)
            )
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
            raise ModelTablesError(
                "there is no text encoding {name!r}.", argument="encoding", name=name
            ) from None
        except UnicodeError:
            continue
        with _unpacked(path, kind) as file, io.TextIOWrapper(file, name, newline="") as text:
            yield text, lines
        return
    remedy = Message("Save it as UTF-8, or add {encoding}.", encoding=Setting("encoding"))
    if chosen:
        raise ModelTablesError("it is not {encoding} text.", remedy=remedy, encoding=chosen)
    raise ModelTablesError("it is not UTF-8 or Windows-1252 text.", remedy=remedy)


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
                warn(
                    "the text was read as Windows-1252, but it looks like another encoding.",
                    remedy="If the labels are garbled, name the right one with {encoding}.",
                    encoding=Setting("encoding"),
                )
                guessed = False
            ends = text.count("\n") or text.count("\r")
            if size == len(block):
                is_markup = text.lstrip().startswith(("[", "{", "<"))
            if not ends and len(block) == MAX_LINE and not is_markup:
                raise ModelTablesError(
                    "a line is over the limit of {limit} MiB.", limit=MAX_LINE >> 20
                )
            lines += ends
    decoder.decode(b"", final=True)
    return lines
