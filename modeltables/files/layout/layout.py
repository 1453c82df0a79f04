"""Where a sheet's data lie and what each column is. It is a plain value: nothing here guesses."""

from dataclasses import dataclass, field, replace

from modeltables._messages import Message
from modeltables.files.options import letter_of


@dataclass(eq=False)
class Column:
    index: int
    letter: str
    name: str  # its whole header
    stack: list[str]  # the rows of its header, from the top
    # age, width, sex, label, indicator, unit, bound, ending, values, low, high, se, ignore or
    # unknown
    role: str = "unknown"
    stated: bool = False  # by the user or a publisher's profile, so no rule changes it
    panel: int | None = 0  # which of the tables that stand side by side; None if of all
    # What the header says of a column of values:
    measure: str | None = None  # qx or 5q0; None if a column of indicators says
    sex: str | None = None  # as written
    series: str = ""  # a year, or a name that tells it from its neighbours
    stated_series: str = ""  # by the role of a row of the header
    words: list[str] = field(default_factory=list)  # the rest of its header
    scale: float | None = None
    age: str | None = None  # where ages run across the columns
    shift: int = 0  # in a select table, the years from the row's age to this column's

    @property
    def meaning(self) -> str:
        """The role in full, as in 'qx, male, 2010, per 1000'."""
        if self.role != "values":
            return self.role
        age, scale = self.age and f"age {self.age}", f"per {self.scale:g}" if self.scale else ""
        return ", ".join(
            filter(None, (self.measure or "values", self.sex, self.series, age, scale))
        )


@dataclass
class Layout:
    columns: list[Column] = field(default_factory=list)
    header: list[list[str]] = field(default_factory=list)  # its rows as written, the main one first
    line: int = 1  # where the header starts
    titles: list[str] = field(default_factory=list)
    publisher: str | None = None
    sex: str | None = None  # of the rows whose header, cells and titles name none
    # A label that also tells the sex: its cells name it, or it is "female" and holds 0 and 1.
    coded_sex: Column | None = None
    kept_rows: dict[int, str] = field(default_factory=dict)  # by position, the only cell to read
    level: float | None = None  # of its bounds
    by_file_name: str | None = None  # the role that the name of the file gives to unnamed values
    series_name: str = "series"
    sheet_label: str = "sheet"
    title_measure: str | None = None  # if the values have no other name
    title_scale: float | None = None
    names_in_codes: bool = False  # as in SDMX, where a code may be written "BRA: Brazil"
    own_output: bool = False
    one_row_a_table: bool = False  # of entries, so that rows can be read as they come
    problem: Message | None = None  # why the sheet cannot be read so
    essential: bool = False  # the other sheets may not be read without this one

    def having(self, role: str) -> list[Column]:
        return [column for column in self.columns if column.role == role]

    def place(self, role: str) -> int | None:
        return next((column.index for column in self.having(role)), None)

    @property
    def sex_column(self) -> Column | None:
        """The column that gives the sex of each row."""
        return next(iter(self.having("sex")), self.coded_sex)

    @property
    def values(self) -> list[Column]:
        return self.having("values")

    @property
    def labels(self) -> dict[str, int]:
        return {column.name: column.index for column in self.having("label")}

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    def panels(self) -> list["Layout"]:
        """A layout for each of the tables that stand side by side."""
        parts = by_panel(self.columns)
        shared = parts.get(None, [])
        return [
            replace(self, columns=sorted({*shared, *parts[number]}, key=lambda c: c.index))
            for number in dict.fromkeys(column.panel for column in self.values)
        ]


def by_panel(columns: list[Column]) -> dict[int | None, list[Column]]:
    parts: dict[int | None, list[Column]] = {}
    for column in columns:
        parts.setdefault(column.panel, []).append(column)
    return parts


def columns_under(rows: list[list[str]], offset: int) -> list[Column]:
    """A column for each cell of the header, whose role is not yet known."""
    stacks = [list(filter(None, stack)) for stack in zip(*rows, strict=True)]
    return [
        Column(at, letter_of(at + offset), " ".join(stack) or f"column {at + offset + 1}", stack)
        for at, stack in enumerate(stacks)
    ]
