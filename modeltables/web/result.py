"""What a task gives, before it is shown or downloaded."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from modeltables import plots
from modeltables._messages import Message
from modeltables._notes import Note
from modeltables.table.arrays import Array, Columns
from modeltables.table.life_table import LifeTable, core
from modeltables.web.recipe import Recipe
from modeltables.web.store import Built


@dataclass(frozen=True)
class Frame:
    """Columns to show and to download."""

    name: str  # of the file, in every language
    title: Message
    columns: Columns
    about: Message | None = None
    styles: Mapping[str, str] = field(default_factory=dict)  # formats, as in {"coverage": ".3f"}
    rows: Callable[[int], Array] | None = None  # those to show for the area that is chosen
    leads: bool = False  # then it stands above the list of the areas

    @property
    def size(self) -> int:
        return len(next(iter(self.columns.values()), ()))


@dataclass(frozen=True)
class Plot:
    """Both functions take the row of the area that is chosen."""

    name: str  # of the file, in every language
    title: Message
    draw: Callable[[int, Any], object]  # on the axes that it is given
    python: Callable[[int], list[str]]  # lines that leave the same plot in `ax`
    about: Message | None = None
    leads: bool = False


class Link(NamedTuple):
    """A next step: the page of another task, with these fields."""

    label: Message
    fields: Mapping[str, str]


@dataclass
class Result:
    title: Message
    about: Message
    recipe: Recipe
    tables: LifeTable | None = None
    level: float | None = None
    per_mille: bool = False
    notes: list[Message] = field(default_factory=list)
    parts: list[Frame | Plot] = field(default_factory=list)  # shown in this order
    areas: Frame | None = None  # if there are no tables: a row to choose for each area
    built: Built | None = None
    plot: Plot | None = None  # of one table, in place of the usual
    links: list[Link] = field(default_factory=list)
    rests_on: list[Note] = field(default_factory=list)  # the models and files, for a workbook

    @property
    def size(self) -> int:
        """The number of rows to choose from."""
        if self.tables is not None:
            return core(self.tables).size
        return self.areas.size if self.areas else 0

    @property
    def frames(self) -> list[Frame]:
        return [part for part in self.parts if isinstance(part, Frame)]

    @property
    def plots(self) -> list[Plot]:
        """That of the table comes first."""
        others = [part for part in self.parts if isinstance(part, Plot)]
        return others if self.tables is None else [self.plot or self._mortality(), *others]

    @property
    def interval_keyword(self) -> str:
        return f", interval={self.level}" if self.level else ""

    def table(self, row: int) -> LifeTable:
        return LifeTable(core(self.tables).take(row))

    def python(self, row: int) -> str:
        lines = list(self.recipe.lines)
        if self.tables is not None:
            lines.append("print(tables.to_frame())")
        for plot in self.plots:
            lines += [*plot.python(row), f'ax.figure.savefig("{plot.name}.png")']
        return "\n".join(lines)

    def _mortality(self) -> Plot:
        def draw(row: int, ax: Any) -> None:
            plots.mortality(self.table(row), interval=self.level, ax=ax)

        def python(row: int) -> list[str]:
            table = f"tables[{row}]" if core(self.tables).keys.batch else "tables"
            return [f"ax = mt.plots.mortality({table}{self.interval_keyword})"]

        return table_plot(draw, python)


def table_plot(draw: Callable[[int, Any], object], python: Callable[[int], list[str]]) -> Plot:
    return Plot("plot", Message("Mortality by age"), draw, python)
