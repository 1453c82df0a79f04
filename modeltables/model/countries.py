"""Each country's own pattern, and how the two sexes go together.

scripts/build_countries.py fits both, and docs/methods.md describes them.
"""

from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from modeltables.model import hdf5
from modeltables.model.catalogue import GRIDS, built_in
from modeltables.model.contents import Contents
from modeltables.model.country_names import Country
from modeltables.model.pairing import Pairing, terms
from modeltables.model.surface import SurfaceFamily
from modeltables.table.arrays import Array
from modeltables.table.entries import parse_entries
from modeltables.table.keys import SEXES
from modeltables.table.meet import Meeter
from modeltables.table.tables import Tables, from_hazards

PAIR = parse_entries("5q0/45q15")
FILE = GRIDS / "countries.h5"


@dataclass(frozen=True, eq=False)
class Countries:
    codes: list[int]  # the UN's
    models: list[str]  # the regional model of each
    years: Array  # evenly spaced
    levels: Array  # (sexes, countries, years, 2): the log hazards of 5q0 and 45q15
    departures: Array  # (sexes, countries, years, groups): from the model, in log hazards
    pairing: Pairing
    # Models to use in place of the built-in ones, to measure accuracy on data held out.
    fitted: dict[str, Contents] = field(default_factory=dict)

    def model(self, name: str) -> Contents:
        return self.fitted.get(name) or built_in(name)

    def model_of(self, country: Country) -> str:
        """The name of the model that a place takes if none is chosen."""
        return country.model if country.code in self.codes else country.model_without_pattern

    def node_of_year(self, year: Array) -> Array:
        """The position of each year among `years`, or of the nearest of them. NaN stays NaN."""
        node = (year - self.years[0]) / (self.years[1] - self.years[0])
        return np.asarray(node.clip(0, len(self.years) - 1))

    def tables(self, sex: int, chosen: Array, kept: float = 1) -> Tables:
        """The smoothed tables of the countries at these positions: batch (countries, years).

        They have their own 5q0 and 45q15, and the share `kept` of their departure at those.
        """
        hazard = np.exp(kept * self.departures[sex, chosen].astype(float))
        models = np.array(self.models)[chosen]
        for name in np.unique(models):
            model, rows = self.model(name), models == name
            member = model.member(SEXES[sex])
            meeter = Meeter(PAIR, model.ages, sex, "modern", member.tail)
            targets = np.exp(self.levels[sex, chosen[rows]].astype(float)).reshape(-1, 2).T
            usual = SurfaceFamily(PAIR, member.surfaces[PAIR]).predict(targets, meeter)
            own = meeter.meet(usual * hazard[rows].reshape(usual.shape), targets)
            hazard[rows] = own.reshape(rows.sum(), len(self.years), -1)
        return from_hazards(hazard, self.model("world").ages, np.array(sex))

    def terms_of_pairs(self, chosen: Array) -> Array:
        """What pairs the sexes in the countries at these positions: (countries, years, terms)."""
        hazard = np.array([self.tables(sex, chosen).hazard() for sex in (0, 1)])
        return terms(hazard, self.model("world").ages).reshape(len(chosen), len(self.years), -1)

    def save(self, path: Path, credit: str) -> None:
        manifest: dict[str, Any] = {"credit": credit, "codes": self.codes, "models": self.models}
        arrays = {"levels": self.levels, "departures": self.departures}
        arrays |= {f"pairing/{name}": matrix for name, matrix in self.pairing.matrices.items()}
        hdf5.write(path, manifest | {"years": self.years.tolist()}, arrays)


@cache
def countries() -> Countries:
    manifest, arrays = hdf5.read(FILE)
    matrices = {name[8:]: array for name, array in arrays.items() if name.startswith("pairing/")}
    return Countries(
        manifest["codes"],
        manifest["models"],
        np.array(manifest["years"]),
        arrays["levels"],
        arrays["departures"],
        Pairing(matrices),
    )
