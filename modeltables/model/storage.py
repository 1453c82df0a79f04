"""A model's contents as a manifest and arrays. docs/model-format.md specifies the layout."""

import os
from pathlib import Path
from typing import Any

import numpy as np

from modeltables._errors import ModelTablesError, check_choice
from modeltables._messages import Message
from modeltables.model import hdf5
from modeltables.model.contents import METHODS, Contents, Member, UsualFamily
from modeltables.model.derived import LEVEL
from modeltables.model.grid import Grid
from modeltables.model.regression import Regression
from modeltables.model.residuals import LEVELS, Residuals
from modeltables.model.surface import Surface
from modeltables.table.ages import check_ages
from modeltables.table.arrays import Array, frozen
from modeltables.table.childhood import FAMILIES
from modeltables.table.conventions import is_regressed
from modeltables.table.entries import join_names, parse_entries
from modeltables.table.keys import SEXES


def save(contents: Contents, path: str | os.PathLike[str]) -> None:
    arrays: dict[str, Array] = {}
    manifest = {
        "name": contents.name,
        "ages": contents.ages.tolist(),
        "default_method": contents.default_method,
        "origin": contents.origin,
        "sexes": {sex: _pack(member, sex, arrays) for sex, member in contents.members.items()},
    }
    hdf5.write(path, manifest, arrays)


def load(path: Path) -> Contents:
    manifest, arrays = hdf5.read(path)
    try:
        ages, sexes = check_ages(manifest["ages"]), manifest["sexes"]
        check_choice("method", manifest["default_method"], METHODS)
        for sex in sexes or [None]:
            check_choice("sex", sex, SEXES)
        members = {sex: _unpack(part, sex, arrays, ages) for sex, part in sexes.items()}
        name, method = str(manifest["name"]), manifest["default_method"]
        return Contents(name, ages, method, dict(manifest["origin"]), members)
    except (AttributeError, IndexError, KeyError, TypeError, ValueError) as error:
        fault = Message("Its parts do not agree ({detail}).", detail=error)
        raise hdf5.damaged(path, fault) from error


def _pack(member: Member, sex: str, arrays: dict[str, Array]) -> dict[str, Any]:
    grid = member.grid
    arrays[f"{sex}/standard"] = member.standard
    for name in ("alpha", "beta", "centre", "hazards"):
        arrays[f"{sex}/grid/{name}"] = getattr(grid, name)
    surfaces = {}
    for entries, surface in member.surfaces.items():
        stem = f"{sex}/surfaces/{join_names(entries).replace('/', '_')}"
        arrays[stem] = surface.log_hazards
        if surface.carry is not None:
            arrays[f"{stem}_carry"] = surface.carry
        surfaces[join_names(entries)] = _plain(surface, "matrix", "offset")
    usual = None
    if member.usual is not None:
        usual = _plain(member.usual.surface, "matrix", "offset") | _plain(member.usual, "e0")
        arrays[f"{sex}/usual"] = member.usual.surface.log_hazards
    if member.residuals:
        arrays[f"{sex}/covariances"] = np.array([r.covariance for r in member.residuals.values()])

    def listed(fits: dict[Any, Any], *names: str) -> list[dict[str, Any]]:
        return [
            {"method": method, "entries": join_names(entries), **_plain(fit, *names)}
            for (method, entries), fit in fits.items()
        ]

    return {
        "infant_ratio": member.infant_ratio,
        "patterns": member.patterns,
        "tail": None if member.tail is None else member.tail.tolist(),
        "closure": "convention",
        "roughness": member.roughness,
        "floor": member.floor,
        "levels": None if member.levels is None else member.levels.tolist(),
        "usual": usual,
        "childhood": member.childhood,
        "formula": member.formula and join_names(member.formula),
        "ranges": [
            {"entries": join_names(entries), "corners": corners.tolist()}
            for entries, corners in member.ranges.items()
        ],
        "surfaces": surfaces,
        "regressions": listed(member.regressions, "coefficients", "r2", "sd"),
        "residuals": listed(member.residuals, "widths", "error", "patterns"),
    }


def _plain(part: object, *names: str) -> dict[str, Any]:
    return {name: np.asarray(getattr(part, name)).tolist() for name in names}


def _unpack(part: dict[str, Any], sex: str, arrays: dict[str, Array], ages: Array) -> Member:
    groups, tail = len(ages) - 1, part["tail"]
    if tail is None and "closure" not in part and is_regressed(ages):
        tail = [1, 1]  # release 1.0.0 fitted the model to tables closed by the Kannisto curve

    def stored(name: str, *shape: int) -> Array:
        return _shaped(arrays[f"{sex}/{name}"], *shape)

    alpha, beta = stored("grid/alpha", -1), stored("grid/beta", -1)
    hazards = stored("grid/hazards", len(alpha), len(beta), groups)
    usual = None
    if (item := part.get("usual")) is not None:
        frame = _shaped(item["matrix"], 1, 1), _shaped(item["offset"], 1)
        usual = UsualFamily(Surface(*frame, stored("usual", -1, groups)), _shaped(item["e0"], 2))
    member = Member(
        stored("standard", groups),
        Grid(alpha, beta, hazards, stored("grid/centre", len(alpha))),
        None if part["infant_ratio"] is None else float(part["infant_ratio"]),
        int(part["patterns"]),
        None if tail is None else _shaped(tail, 2),
        roughness=float(part.get("roughness", 0)),
        floor=part.get("floor"),
        levels=None if part.get("levels") is None else _shaped(part["levels"], -1),
        usual=usual,
        childhood=part.get("childhood"),
        formula=None if part.get("formula") is None else parse_entries(part["formula"]),
    )
    for item in part["ranges"]:
        entries = parse_entries(item["entries"])
        member.ranges[entries] = _shaped(item["corners"], -1, len(entries))
    for names, item in part["surfaces"].items():
        entries, stem = parse_entries(names), f"surfaces/{names.replace('/', '_')}"
        carried = f"{sex}/{stem}_carry" in arrays
        member.surfaces[entries] = Surface(
            _shaped(item["matrix"], len(entries), len(entries)),
            _shaped(item["offset"], len(entries)),
            stored(stem, *[-1] * len(entries), groups),
            stored(f"{stem}_carry", 2 * groups, groups) if carried else None,
        )
    for item in part["regressions"]:
        entries = parse_entries(item["entries"])
        width = 2 if item["method"] == "logit-parameters" else groups
        member.regressions[item["method"], entries] = Regression(
            _shaped(item["coefficients"], len(entries) + 1, width),
            _shaped(item["r2"], width),
            _shaped(item["sd"], width),
        )
    if part["residuals"]:
        covariances = stored("covariances", len(part["residuals"]), groups + 1, groups + 1)
        for item, covariance in zip(part["residuals"], covariances, strict=True):
            widths = _shaped(item["widths"], 2, len(LEVELS))
            member.residuals[item["method"], parse_entries(item["entries"])] = Residuals(
                covariance, widths, float(item["error"]), int(item["patterns"])
            )
    _check_published(member)
    return member


def _check_published(member: Member) -> None:
    """The keys of a published system must agree with its surfaces."""
    if member.childhood is not None:
        check_choice("childhood", member.childhood, FAMILIES)
    if member.levels is not None and not (
        LEVEL in member.surfaces and (np.diff(member.levels) > 0).all()
    ):
        raise ValueError("levels")
    if member.formula is not None and (
        member.formula not in member.surfaces or len(member.formula) != 2
    ):
        raise ValueError("formula")


def _shaped(values: Any, *shape: int) -> Array:
    """A finite array of this shape, where -1 is any size from 2 up."""
    array = values if isinstance(values, np.ndarray) else frozen(np.array(values, float))
    sizes = zip(array.shape, shape, strict=True)
    if array.shape != shape and not all(
        size == wanted or (wanted < 0 and size > 1) for size, wanted in sizes
    ):
        raise ModelTablesError(
            "an array has shape {shape}, not {wanted}", shape=array.shape, wanted=shape
        )
    if not np.isfinite(array).all():
        raise ModelTablesError("an array holds values that are not finite")
    return array
