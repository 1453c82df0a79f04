"""The CSV and XTbML files of the Society of Actuaries, with each table as a sheet."""

import re
from collections.abc import Iterable, Iterator
from typing import Any
from xml.etree import ElementTree

from modeltables._errors import ModelTablesError
from modeltables._messages import Setting
from modeltables.files.formats.chunk import Row
from modeltables.files.vocabulary.words import plain

MAX_TEXT = 16 * 2**20
# The same files hold rates of other kinds.
_NOT_MORTALITY = re.compile(
    "projection|scale|improvement|termination|lapse|persistency|claim|incidence|recovery"
    "|remarriage|selection factor|premium|withdrawal|continuance|cost|ad ?b|ad d"
)


def is_actuarial(start: str) -> bool:
    return re.match(r"\s*(\"?Table Name:|(<\?xml[^>]*>\s*)?(<!DOCTYPE |<)XTbML)", start) is not None


def whole_text(lines: Iterable[str]) -> list[str]:
    held, size = [], 0
    for line in lines:
        if (size := size + len(line)) > MAX_TEXT:
            raise ModelTablesError(
                "it is over the limit of {limit} MiB for a table of the Society of Actuaries.",
                limit=MAX_TEXT >> 20,
            )
        held.append(line)
    return held


def tables_in(rows: Iterable[Row]) -> dict[str, Iterator[Row]]:
    """Notes are rows of a name and a value. Each table starts at a row "Row\\Column"."""
    notes: dict[str, str] = {}
    tables: list[list[Row]] = []
    inside = False
    for line, cells in rows:
        name, value = [*cells, "", ""][:2]
        if plain(name) == "row column":
            columns, inside = list(filter(None, cells[1:])), True
            tables.append([(1, [notes.get("table name", "")]), (line, _header(notes, columns))])
        elif inside and not name.startswith("Table #"):
            width = len(tables[-1][1][1])
            tables[-1].append((line, [*cells, *[""] * (width - len(cells))]))
        else:
            notes[plain(name.rpartition(">")[2])], inside = value, False
    if not tables:
        raise ModelTablesError("it has the notes of a table, but no rates. Download it again.")
    return {str(number): iter(table) for number, table in enumerate(tables, 1)}


def _header(notes: dict[str, str], columns: list[str]) -> list[str]:
    content, factor = notes.get("content type", ""), notes.get("scaling factor", "0").strip()
    if _NOT_MORTALITY.search(plain(content)):
        raise ModelTablesError(
            'its content is "{content}", not probabilities of dying.', content=content
        )
    if factor not in ("", "0"):
        raise ModelTablesError(
            "its scaling factor is {factor}, and only 0 is known.",
            remedy="Copy the ages and the rates to a new file, and give their unit with {scale}.",
            factor=factor,
            scale=Setting("scale"),
        )
    rows = notes.get("axisname", "Age")
    if len(columns) == 1:
        return [rows, "lx" if plain(content) == "life table" else "qx"]
    if all(int(column) < 200 for column in columns if column.isdigit()):  # durations
        return [rows, "q[x]", *(f"q[x]+{later}" for later in range(1, len(columns)))]
    return [rows, *(f"qx {year}" for year in columns)]


def xtbml_rows(text: str) -> Iterator[list[Any]]:
    """The rows that the CSV form of the same file has."""
    if "<!DOCTYPE" in text:  # its entities could expand without limit
        raise ModelTablesError("it has a DOCTYPE, which XTbML does not use. Remove that part.")
    try:
        root = ElementTree.fromstring(text.lstrip())
    except ElementTree.ParseError as error:
        raise ModelTablesError(
            "it is cut short or damaged ({error}). Copy it again.", error=error
        ) from error
    yield ["Table Name", root.findtext(".//{*}TableName", "")]
    yield ["Content Type", root.findtext(".//{*}ContentType", "")]
    for table in root.iterfind("{*}Table"):
        yield ["Table #"]
        yield ["Scaling Factor", table.findtext(".//{*}ScalingFactor", "0")]
        yield ["AxisName", table.findtext(".//{*}AxisName", "")]
        rates: dict[str, dict[str, str]] = {}
        for axis in table.iterfind("{*}Values/{*}Axis"):
            for cell in axis.iterfind(".//{*}Y"):
                outer, inner = axis.get("t"), cell.get("t", "")
                age, column = (inner, "1") if outer is None else (outer, inner)
                if column in rates.setdefault(age, {}):
                    raise ModelTablesError("age {age} is given twice in one table.", age=age)
                rates[age][column] = cell.text or ""
        columns = sorted({c for row in rates.values() for c in row}, key=lambda c: c.zfill(9))
        if len(columns) * len(rates) > MAX_TEXT:
            raise ModelTablesError("a table is over the limit of {limit:,} cells.", limit=MAX_TEXT)
        yield ["Row\\Column", *columns]
        yield from ([age, *(row.get(c, "") for c in columns)] for age, row in rates.items())
