"""Put a model together."""

import hashlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from modeltables._errors import ModelTablesError, check_choice, warn
from modeltables._messages import Message, Setting, about, in_turn
from modeltables._version import __version__
from modeltables.builder import standard as standards
from modeltables.builder.fitting import Fitter
from modeltables.builder.sample import FEWEST_PATTERNS, corrected_hazards, make_sample, usable
from modeltables.model.contents import Contents, EntrySet, Member
from modeltables.model.origins import AVERAGED, GIVEN
from modeltables.table.ages import abridged_ages
from modeltables.table.arrays import Array, frozen
from modeltables.table.entries import join_names, parse_entries
from modeltables.table.keys import SEXES
from modeltables.table.mixed import concat
from modeltables.table.names import in_english, sex_name
from modeltables.table.patterns import hazards_on, reach
from modeltables.table.tables import Tables

DEFAULT_SETS = (
    *("5q0/45q15", "1q0/45q15", "5q0/35q15", "1q0/35q15", "5q0/e0", "1q0/e0", "45q15/e0"),
    *("10q5/20q45", "30q5/40q35", "e0", "5q0", "1q0", "45q15"),
)


@dataclass(frozen=True)
class Settings:
    entries: Sequence[str] | None
    alpha: standards.Span | None
    beta: standards.Span | None
    step: float
    infant_ratio: Mapping[str, float]
    average: str
    logit_correction: bool


class Builder:
    def __init__(self, sources: dict[str, Tables], settings: Settings) -> None:
        self.sources, self.settings = sources, settings
        self.left_out: list[Message] = []
        self.observed, self.standard, self.background = (
            _by_sex(sources[name]) if name in sources else {}
            for name in ("observed", "standard", "background")
        )
        self._check()
        self.ages = self._choose_ages()

    def build(self, name: str, credit: str, progress: Callable[[int, int], None]) -> Contents:
        sets = [parse_entries(names) for names in self.settings.entries or DEFAULT_SETS]
        for entries in sets:
            if len(entries) > 2:
                raise ModelTablesError(
                    "a set has one or two entries, not {entries}. A lookup meets further entries "
                    "by itself.",
                    entries=join_names(entries),
                )
        members, tasks = {}, []
        for sex in self.standard or self.observed:
            members[sex], fitter = self._start(sex)
            if fitter is not None:
                tasks += [
                    (fitter, s) for s in dict.fromkeys(sets) if self._supports(fitter, s, sex)
                ]
        if self.observed and not tasks:
            raise ModelTablesError(
                "no set of entries can be fitted: {fault}",
                remedy="To build on one table, give it as the standard.",
                fault=self.left_out[-1],
            )
        for done, (fitter, entries) in enumerate(tasks):
            progress(done, len(tasks))
            fitter.fit(entries)
        progress(len(tasks), len(tasks))
        method = "grid" if self.standard else "surface"
        return Contents(name, self.ages, method, self._origin(credit), members)

    def _check(self) -> None:
        settings = self.settings
        check_choice("average", settings.average, AVERAGED)
        if not self.observed and not self.standard:
            raise ModelTablesError("a model needs observed patterns, a standard, or both.")
        if not self.observed and (settings.entries or settings.logit_correction or self.background):
            raise ModelTablesError(
                "you need observed patterns to fit sets of entries, or to use the logit correction "
                "or a background. "
                "The grid of a standard takes any entries."
            )
        if self.standard and settings.average != "logits":
            raise ModelTablesError(
                "you gave a standard, so no standard is made by averaging. Leave the average out."
            )
        for sex, tables in self.standard.items():
            if tables.size > 1:
                raise ModelTablesError(
                    "the standard has {count} {sex} tables ({first}; {second}; ...).",
                    remedy="Choose one for each sex, with {select}.",
                    argument="standard",
                    count=tables.size,
                    sex=sex_name(sex),
                    first=tables.keys.name(0),
                    second=tables.keys.name(1),
                    select=Setting("standard_where", python="select()"),
                )
        if self.background and not self.background.keys() & self.observed.keys():
            raise ModelTablesError(
                "the background has no table of the same sex as the observed patterns. Add some, "
                "or leave it out."
            )
        for sex in self.observed:
            if self.standard and sex not in self.standard:
                raise ModelTablesError(
                    "there are {sex} patterns, but no {sex} standard.", sex=sex_name(sex)
                )
        for sex, ratio in settings.infant_ratio.items():
            if sex not in (sexes := list(self.standard or self.observed)):
                raise ModelTablesError(
                    "unknown sex of an infant ratio {sex!r}. Choose from {sexes}.",
                    argument="infant_ratio",
                    sex=sex,
                    sexes=", ".join(sexes),
                )
            if not 0 < ratio < np.inf:
                raise ModelTablesError(
                    "the {sex} infant ratio must be above 0, not {ratio:g}.", sex=sex, ratio=ratio
                )

    def _choose_ages(self) -> Array:
        """The standard's ages; else abridged ones, as far as half of each sex's patterns reach."""
        if self.standard:
            of_standards = [standards.standard_ages(tables[0]) for tables in self.standard.values()]
            ages = np.array(sorted(set.intersection(*(set(a.tolist()) for a in of_standards))))
            last = max(tables.ages[-1] for tables in self.standard.values())
            cut = Message("ages past {age:g}: the standard gives no logits past it for every sex.")
        else:
            parts = [part for tables in self.observed.values() for _, part in tables.parts()]
            last = max(part.ages[-1] for part in parts)
            ages = abridged_ages(np.arange(int(last) + 1))
            if not any(1 in part.ages for part in parts):
                ages = ages[ages != 1]
            cut = Message("ages past {age:g}: under half of the patterns go further.")
        for group in (self.observed, self.background):
            for sex, tables in group.items():
                group[sex] = usable(tables, ages, self._leave_out_pattern)
        for sex, tables in self.observed.items():
            if tables.size < FEWEST_PATTERNS:
                raise ModelTablesError(
                    "too few patterns for a regression: {count} usable {sex} patterns, where it "
                    "needs {fewest}. To build on one table, give it as the standard.",
                    remedy=[Message("Left out {why}", why=why) for why in self.left_out[:1]],
                    count=tables.size,
                    sex=sex_name(sex),
                    fewest=FEWEST_PATTERNS,
                )
            if not self.standard:
                ages = ages[: np.sort(reach(hazards_on(tables, ages)))[tables.size // 2] + 1]
        if len(ages) < 4:
            raise ModelTablesError(
                "a model needs three closed age groups, not {count}.", count=len(ages) - 1
            )
        if ages[-1] < last:
            self.left_out.append(cut.with_values(age=ages[-1]))
        return frozen(ages)

    def _leave_out_pattern(self, why: Message) -> None:
        self.left_out.append(why)
        warn("left out {why}", why=why)

    def _start(self, sex: str) -> tuple[Member, Fitter | None]:
        """A member with its standard and grid, and what will fit the rest."""
        settings, ages = self.settings, self.ages
        ratio, tables = settings.infant_ratio.get(sex), self.observed.get(sex)
        if self.standard:
            logits = standards.given_standard(self.standard[sex], ages)
        else:
            hazard = corrected_hazards(self.observed[sex], ages, ratio)
            code = np.array(SEXES.index(sex))
            logits = standards.mean_standard(hazard, ages, code, settings.average)
        sample = None if tables is None else make_sample(tables, ages, logits, ratio)
        grid = standards.make_grid(logits, sample, settings.alpha, settings.beta, settings.step)
        fits = (standards.fit_tail(t, ages) for t in (self.standard.get(sex), tables) if t)
        member = Member(logits, grid, ratio, tail=next((t for t in fits if t is not None), None))
        if tables is None or sample is None:
            return member, None
        if sex in self.background:
            both = concat([tables, self.background[sex]])
            sample = make_sample(both, ages, logits, ratio)
        member = replace(member, patterns=tables.size)
        is_observed = np.arange(len(sample.hazard)) < tables.size
        return member, Fitter(member, sample, is_observed, settings.logit_correction)

    def _supports(self, fitter: Fitter, entries: EntrySet, sex: str) -> bool:
        obstacle = fitter.obstacle(entries)
        if obstacle and self.settings.entries:
            raise ModelTablesError(
                "cannot fit {sex} {entries}: {obstacle}",
                sex=sex_name(sex),
                entries=join_names(entries),
                obstacle=obstacle,
            )
        if obstacle:
            self.left_out.append(about(in_turn([sex_name(sex), join_names(entries)]), obstacle))
        return obstacle is None

    def _origin(self, credit: str) -> dict[str, Any]:
        settings = self.settings
        return {
            "credit": credit,
            "software": f"modeltables {__version__}",
            "standard": in_english(GIVEN if self.standard else AVERAGED[settings.average]),
            "logit_correction": bool(settings.logit_correction),
            "sources": {
                name: {"tables": tables.size, "sha256": _fingerprint(tables)}
                for name, tables in self.sources.items()
            },
            "left_out": [in_english(why).removesuffix(".") for why in self.left_out],
        }


def _by_sex(tables: Tables) -> dict[str, Tables]:
    rows = {sex: np.flatnonzero(tables.keys.codes == code) for code, sex in enumerate(SEXES)}
    return {sex: tables.take(of_sex) for sex, of_sex in rows.items() if len(of_sex)}


def _fingerprint(tables: Tables) -> str:
    """Of the nqx in single precision, which rounding on another machine seldom changes."""
    data = b"".join(part.qx.astype("<f4").tobytes() for _, part in tables.parts())
    return hashlib.sha256(data).hexdigest()
