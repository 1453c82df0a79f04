"""Fit the closure below age 85 and the usual shape of childhood, and measure the closure.

python scripts/fit_ends.py WPP_FILE
"""

import json
import warnings

import click
import numpy as np
import wpp

import modeltables as mt
from modeltables.table import fitted
from modeltables.table.keys import SEXES

NOISE = 0.02  # in a log hazard: the ridge keeps the fit from following errors of this size


def shape(tables: mt.LifeTable, age: int) -> np.ndarray:
    ages = tables.ages[tables.ages <= age]
    return fitted.old_age_shape(-np.log1p(-tables.qx[:, : len(ages) - 1].T), ages)


def coefficients(tables: mt.LifeTable, age: int) -> np.ndarray:
    """Least squares on ln ex, weighted so that it minimises the error in years."""
    ex = tables.entry(f"e{age}")
    design = fitted.regressors(shape(tables, age)).T * (ex / ex.mean())[:, None]
    ridge = len(ex) * NOISE**2 * np.diag([0, 0, 0, 6, 0, 0, 0])
    return np.linalg.solve(design.T @ design + ridge, design.T @ (np.log(ex) * ex / ex.mean()))


def constants(tables: mt.LifeTable) -> dict[str, list]:
    by_sex = [tables[tables.sex == sex] for sex in SEXES]
    logs = np.log(-np.log1p(-by_sex[2].qx[:, : len(fitted.CHILD_AGES) - 1]))
    tenths = np.array_split(logs[np.argsort(np.exp(logs).sum(axis=1))], 10)
    found = {
        "closure": [[coefficients(own, age) for own in by_sex] for age in fitted.OPEN_AGES],
        "ranges": [np.quantile(shape(tables, a), [0.001, 0.999], axis=1) for a in fitted.OPEN_AGES],
        "childhood": [own.mean(axis=0) for own in tenths],
    }
    return {name: np.round(values, 5).tolist() for name, values in found.items()}


def held_out_errors(tables: mt.LifeTable, age: int) -> np.ndarray:
    """The errors in years for one sex, with countries held out in five folds."""
    fold, errors = tables.labels["country"] % 5, []
    for held in range(5):
        seen, unseen = tables[fold != held], tables[fold == held]
        low, high = np.quantile(shape(seen, age), [0.001, 0.999], axis=1)[..., None]
        terms = fitted.regressors(shape(unseen, age).clip(low, high))
        errors.append(np.exp(coefficients(seen, age) @ terms) - unseen.entry(f"e{age}"))
    return np.concatenate(errors)


@click.command(help=__doc__)
@click.argument("data", type=click.Path(exists=True))
def main(data: str) -> None:
    warnings.simplefilter("ignore", mt.ModelTablesWarning)
    tables = wpp.read(data)
    lines = [f'"{name}": {json.dumps(values)}' for name, values in constants(tables).items()]
    fitted.FILE.write_text("{\n" + ",\n".join(lines) + "\n}\n")
    click.echo("| Open age | Mean error, male | female | Root mean square, male | female |")
    for age in (65, 70, 75, 80):
        errors = [held_out_errors(tables[tables.sex == sex], age) for sex in SEXES[:2]]
        sizes = [np.abs(e).mean() for e in errors] + [np.sqrt(np.mean(e**2)) for e in errors]
        click.echo(f"| {age} | {' | '.join(f'{size:.2f}' for size in sizes)} |")


if __name__ == "__main__":
    main()
