"""Regenerate the built-in models.

python scripts/build_grids.py                      # mexico, from the tables in grids/
python scripts/build_grids.py --wpp wpp2019_mx.csv.gz    # and the five of the UN's data
"""

import warnings
from pathlib import Path

import click
import numpy as np
import wpp

import modeltables as mt
from modeltables._api import contents_of

GRIDS = Path(__file__).parents[1] / "grids"
MEXICO_CREDIT = (
    "Mexican states and regions, 1950-1973. The standard and the observed patterns are those of "
    "Partida Bush (1980), Patrones modelo de mortalidad para México, El Colegio de México."
)


def build_mexico() -> mt.Model:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "these columns were not used")  # remarks, and logits
        observed, standard = (
            mt.read_tables(GRIDS / f"mexico_{name}.csv") for name in ("observed", "standard")
        )
    return mt.build_model(
        observed,
        standard=standard,
        alpha=(-1.5, 1.5),
        beta=(0.3, 2.6),
        infant_ratio={"male": 2.29797, "female": 1.81374},
        logit_correction=True,
        name="mexico",
        credit=MEXICO_CREDIT,
    )


def same_model(first: mt.Model, second: mt.Model) -> bool:
    """Whether two models differ by no more than rounding on another machine would make them."""

    def same(a: object, b: object) -> bool:
        if hasattr(a, "__dataclass_fields__"):
            return all(
                same(getattr(a, n), getattr(b, n)) for n in a.__dataclass_fields__ if n != "cache"
            )
        if hasattr(a, "_asdict") and type(a) is type(b):
            return same(a._asdict(), b._asdict())
        if isinstance(a, dict) and isinstance(b, dict):
            return list(a) == list(b) and all(same(a[k], b[k]) for k in a if k != "software")
        if isinstance(a, np.ndarray | float) and isinstance(b, np.ndarray | float):
            return np.shape(a) == np.shape(b) and np.allclose(a, b, rtol=1e-4, atol=1e-6)
        return type(a) is type(b) and a == b

    return same(contents_of(first), contents_of(second))


def keep(model: mt.Model, folder: Path) -> None:
    """Save a model unless it is there already, so that git sees only real changes."""
    path = folder / f"{model.name}.h5"
    if path.exists() and same_model(model, mt.load_model(path)):
        click.echo(f"{path.name} is unchanged")
    else:
        model.save(path)
        click.echo(f"wrote {path.name}")


@click.command(help=__doc__)
@click.option("--wpp", "data", type=click.Path(exists=True), help="The UN's life tables or rates.")
@click.option("--edition", default="2019", show_default=True, help="Of the data, for the credit.")
@click.option("--last-year", default=2020, show_default=True, help="Later tables are projections.")
@click.option("--folder", default=GRIDS, type=click.Path(file_okay=False, path_type=Path))
def main(data: str | None, edition: str, last_year: int, folder: Path) -> None:
    folder.mkdir(exist_ok=True)
    keep(build_mexico(), folder)
    if data is not None:
        tables = wpp.read(data, last_year)
        for name in wpp.MODELS:
            keep(wpp.build(tables, name, edition), folder)


if __name__ == "__main__":
    main()
