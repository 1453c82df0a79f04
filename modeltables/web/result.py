"""What a task gives, before it is shown or downloaded."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from modeltables import plots
from modeltables._messages import Message
from modeltables.table.arrays import Columns
from modeltables.table.life_table import LifeTable, core
from modeltables.web.recipe import Recipe
from modeltables.web.store import Built


@dataclass
class Result:
    title: Message
    about: Message
    recipe: Recipe
    tables: LifeTable | None = None
    level: float | None = None
    per_mille: bool = False
    ranking: Columns = field(default_factory=dict)  # models side by side
    ranking_about: Message | None = None
    built: Built | None = None
    description: str = ""  # of that model
    # For a plot other than the usual: how to draw one row of the tables, and the Python for it.
    draw: Callable[[int, Any], object] | None = None
    drawing: Callable[[int], list[str]] | None = None

    def table(self, row: int) -> LifeTable:
        return LifeTable(core(self.tables).take(row))

    def plot(self, row: int, ax: Any) -> None:
        if self.draw:
            self.draw(row, ax)
        else:
            plots.mortality(self.table(row), interval=self.level, ax=ax)

    def python(self, row: int) -> str:
        lines = list(self.recipe.lines)
        if self.tables is not None:
            one = f"tables[{row}]" if self.tables.batch else "tables"
            usual = f"ax = mt.plots.mortality({one}{self.interval_keyword})"
            lines += ["print(tables.to_frame())"]
            lines += self.drawing(row) if self.drawing else [usual]
            lines += ['ax.figure.savefig("plot.png")']
        return "\n".join(lines)

    @property
    def interval_keyword(self) -> str:
        return f", interval={self.level}" if self.level else ""
