"""The public face of models: it joins the model, build and query parts."""

import copy
import os
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

from numpy.typing import ArrayLike

from modeltables._errors import ModelTablesError, check_choice, listed
from modeltables._messages import Setting
from modeltables.model import catalogue, storage
from modeltables.model.contents import Contents
from modeltables.query import notices
from modeltables.query.answer import look_up
from modeltables.query.credits import note_lookup, note_model
from modeltables.report.bad_rows import ON_ERROR
from modeltables.table.arrays import Array, as_whole, frozen
from modeltables.table.entries import parse_entries
from modeltables.table.history import KnownByName, recorded
from modeltables.table.indexed import aligned
from modeltables.table.life_table import LifeTable, core

if TYPE_CHECKING:
    import pandas as pd

    from modeltables.builder.smooth import Smoothed

Entries: TypeAlias = "Mapping[str, ArrayLike] | pd.DataFrame"
ModelSource: TypeAlias = "Model | str | os.PathLike[str]"


class Unnamed(str):
    """The default model, which can be told from one that the caller chose."""


UNNAMED = Unnamed("mexico")


class Model(KnownByName):
    """A model life table system, from `load_model` or `build_model`.

    It holds no open file, is safe to share between threads, and pickles.

    >>> load_model("mexico")
    <Model "mexico": male, female; ages 0 to 85+; default method grid>
    """

    def __init__(self, contents: Contents) -> None:
        self._contents = contents

    @property
    def name(self) -> str:
        """The name given when it was built."""
        return self._contents.name

    @property
    def ages(self) -> Array:
        """The ages of its tables."""
        return frozen(self._contents.ages)

    @property
    def sexes(self) -> tuple[str, ...]:
        """The sexes that it has."""
        return tuple(self._contents.members)

    @property
    def default_method(self) -> str:
        """The method that a lookup uses unless told otherwise."""
        return self._contents.default_method

    @property
    def origin(self) -> dict[str, Any]:
        """The credit, sources and settings of the build, and what it left out."""
        return copy.deepcopy(self._contents.origin)

    @recorded
    def lookup(
        self,
        entries: Entries,
        *,
        sex: ArrayLike | None = None,
        method: str | None = None,
        observed_1q0: ArrayLike | None = None,
        observed_4q1: ArrayLike | None = None,
        reference: LifeTable | None = None,
        convention: str = "modern",
        on_error: str = "raise",
        country: ArrayLike | None = None,
        year: ArrayLike | None = None,
        paired: bool = False,
        errors: Mapping[str, ArrayLike] | None = None,
    ) -> LifeTable:
        """The life tables that have the given entries. All arrays broadcast.

        Args:
            entries: Values by name, such as "5q0" or "e0". Or a data frame with such columns and
                perhaps sex, observed_1q0 and observed_4q1; its other columns become labels.
            sex: "male", "female" or "both". Needed unless the frame has that column.
            method: "grid", "surface", "linear-regression", "log-regression" or
                "logit-parameters". The first two meet every entry exactly.
            observed_1q0, observed_4q1: Registered values, for the infant adjustment. In an
                array, NaN is a value that was not observed.
            reference: A table whose shape to keep: one for each sex, or a batch. A batch is matched
                to the rows of a frame by their shared labels and sex, or else it broadcasts.
            convention: "modern", "partida" or "coale-demeny".
            on_error: "raise"; "flag" to make a bad row NaN, with the reason in its status; or
                "skip" to leave the bad rows out, and name them in a warning.
            country: An ISO code, a UN code, or a name in English or Spanish. The tables take that
                country's own pattern, unless there is a reference.
            year: The year of that pattern. Without it, the years with the nearest entries are used.
            paired: Whether to look up together the male and female rows that share their labels.
            errors: The entries' standard errors by name, which widen the intervals. A frame may
                hold them instead, in columns such as 5q0_se, or 5q0_low and 5q0_high for 95%.

        >>> t = load_model("world").lookup({"5q0": [0.02, 0.05], "45q15": 0.2}, sex="male")
        >>> t.qx.shape, t.entry("5q0").round(10).tolist()
        ((2, 22), [0.02, 0.05])
        """
        return _look_up(
            self._contents,
            entries,
            on_error,
            sex=sex,
            method=method,
            observed_1q0=observed_1q0,
            observed_4q1=observed_4q1,
            reference=reference,
            convention=convention,
            country=country,
            year=year,
            paired=paired,
            errors=errors,
        )

    @recorded
    def pattern(
        self, alpha: ArrayLike, beta: ArrayLike, *, sex: ArrayLike, convention: str = "modern"
    ) -> LifeTable:
        """The exact logit patterns of the standard, with no interpolation. Arrays broadcast.

        >>> round(load_model("mexico").pattern(alpha=0, beta=1, sex="male").entry("1q0"), 6)
        0.084236
        """
        from modeltables.model.pattern import exact_patterns

        given = aligned({"alpha": alpha, "beta": beta, "sex": sex})
        note_model(self._contents)
        return LifeTable(exact_patterns(self._contents, convention=convention, **given))

    @recorded
    def standard(self, sex: ArrayLike) -> LifeTable:
        """The standard: the pattern with alpha 0 and beta 1.

        >>> round(load_model("mexico").standard("female").entry("1q0"), 6)
        0.068483
        """
        return self.pattern(0, 1, sex=sex)

    @recorded
    def grid(self, sex: str) -> LifeTable:
        """The stored grid, as a batch of shape (alphas, betas).

        >>> load_model("mexico").grid("male").batch
        (151, 116)
        """
        from modeltables.model.pattern import stored_patterns

        note_model(self._contents)
        return LifeTable(stored_patterns(self._contents, sex))

    def summary(self) -> "pd.DataFrame":
        """For each sex and set of entries: the observed range, and each method's error.

        The error is the root mean square error of ln nqx, with populations held out.

        >>> load_model("mexico").summary().columns[:4].tolist()
        ['sex', 'entries', 'range', 'grid']
        """
        from modeltables.model.summary import summarise

        return summarise(self._contents)

    def coefficients(self, method: str, entries: str, *, sex: str) -> "pd.DataFrame":
        """A regression's coefficients, with R squared and the residual standard deviation.

        >>> fit = load_model("mexico").coefficients("log-regression", "30q5/40q35", sex="male")
        >>> fit.columns.tolist()
        ['age', 'intercept', '30q5', '40q35', 'r2', 'sd']
        """
        from modeltables.model.summary import coefficients

        return coefficients(self._contents, method, parse_entries(entries), sex)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the model as HDF5, whole or not at all.

        >>> load_model("mexico").save("copy.h5")
        >>> load_model("copy.h5").name
        'mexico'
        """
        storage.save(self._contents, path)

    def __repr__(self) -> str:
        return (
            f'<Model "{self.name}": {", ".join(self.sexes)}; ages 0 to {self.ages[-1]}+; '
            f"default method {self.default_method}>"
        )


def load_model(model: ModelSource) -> Model:
    """A built-in model by name, or a model file by its path.

    The models fitted to observed tables are mexico, world, africa, asia, europe and latin-america.
    The published systems are cd-west, cd-north, cd-south, cd-east, un-general, un-latin,
    un-chilean, un-south-asian, un-far-eastern, log-quadratic and brass. A name such as "west" or
    "Coale-Demeny West" works too.

    >>> load_model("world").sexes
    ('male', 'female', 'both')
    """
    return model if isinstance(model, Model) else Model(contents_of(model))


def contents_of(model: ModelSource) -> Contents:
    """What a model holds, for the inner parts."""
    if isinstance(model, Model):
        return model._contents
    if not isinstance(model, (str, os.PathLike)):
        raise ModelTablesError(
            "a model is a name or a path, not {kind}.", argument="model", kind=type(model).__name__
        )
    return catalogue.find(model)


@recorded
def lookup(
    entries: Entries,
    *,
    sex: ArrayLike | None = None,
    model: ModelSource = UNNAMED,
    method: str | None = None,
    observed_1q0: ArrayLike | None = None,
    observed_4q1: ArrayLike | None = None,
    reference: LifeTable | None = None,
    convention: str = "modern",
    on_error: str = "raise",
    country: ArrayLike | None = None,
    year: ArrayLike | None = None,
    paired: bool = False,
    errors: Mapping[str, ArrayLike] | None = None,
) -> LifeTable:
    """The life tables that have the given entries: `load_model`, then `Model.lookup`.

    With a `country` and no `model`, each country takes its regional model.

    >>> round(lookup({"5q0": 0.06, "45q15": 0.2}, sex="male", country="Peru", year=1995).ex[0])
    66
    >>> t = lookup({"30q5": 0.0483335, "40q35": 0.4631252}, sex="male")
    >>> round(t.alpha, 3), round(t.beta, 3)
    (-0.289, 1.177)
    """
    return _look_up(
        None if model is UNNAMED and country is not None else contents_of(model),
        entries,
        on_error,
        unnamed=model is UNNAMED and country is None,
        country=country,
        year=year,
        paired=paired,
        errors=errors,
        sex=sex,
        method=method,
        observed_1q0=observed_1q0,
        observed_4q1=observed_4q1,
        reference=reference,
        convention=convention,
    )


def _look_up(
    model: Contents | None, entries: Entries, on_error: str, unnamed: bool = False, **keywords: Any
) -> LifeTable:
    check_choice("on_error", on_error, ON_ERROR)
    if keywords["reference"] is not None:
        keywords["reference"] = core(keywords["reference"], "reference")
    answer = look_up(model, entries, **keywords)
    note_lookup(answer)
    return LifeTable(notices.tell(answer, unnamed, on_error))


def build_model(
    observed: LifeTable | None = None,
    *,
    standard: LifeTable | None = None,
    background: LifeTable | None = None,
    entries: str | Sequence[str] | None = None,
    alpha: tuple[float, float] | None = None,
    beta: tuple[float, float] | None = None,
    step: float = 0.02,
    infant_ratio: Mapping[str, float] | None = None,
    average: str = "logits",
    logit_correction: bool = False,
    name: str = "custom",
    credit: str = "",
    progress: Callable[[int, int], None] | None = None,
) -> Model:
    """Build a model from observed patterns, from a standard, or from both.

    Args:
        observed: Five or more patterns of each sex, on any ages from 0. They give the surfaces,
            regressions and intervals, and the standard if none is given.
        standard: One table for each sex.
        background: Patterns of other populations, with the same label names, which the surfaces
            follow where the observed ones say little.
        entries: The sets to fit, such as ["5q0/45q15", "e0"]. By default, the usual thirteen.
        alpha, beta, step: The lattice of the grid. By default it covers the patterns widely.
        infant_ratio: By sex, the least ratio of 1q0 to 4q1, for the infant adjustment.
        average: What is averaged to make a standard: "logits", "rates", or "arriaga" for rates
            that are then converted by the method of Arriaga (1968).
        logit_correction: Whether the regressions are fitted to patterns corrected by `smooth`.
        name, credit: Kept in the model, and shown by `modeltables info`.
        progress: Called with the number of fits done, and their total.

    >>> mine = lookup({"e0": 70}, sex="female", model="europe")
    >>> build_model(standard=mine, name="mine")
    <Model "mine": female; ages 0 to 100+; default method grid>
    """
    from modeltables.builder.builder import Builder, Settings

    if not isinstance(infant_ratio, Mapping | None):
        raise ModelTablesError(
            "give the infant ratio by sex, as in {example}.",
            argument="infant_ratio",
            example=Setting("infant_ratio", {"male": 2.3, "female": 1.8}),
        )
    sets, ratios = listed(entries), {sex: float(k) for sex, k in (infant_ratio or {}).items()}
    settings = Settings(sets, alpha, beta, step, ratios, average, logit_correction)
    given = {"observed": observed, "standard": standard, "background": background}
    builder = Builder({k: core(v, k) for k, v in given.items() if v is not None}, settings)
    return Model(builder.build(name, credit, progress or (lambda done, total: None)))


@recorded
def smooth(
    observed: LifeTable,
    *,
    model: ModelSource = "mexico",
    fit: str = "halves",
    ages: Sequence[int] | None = None,
    convention: str = "modern",
) -> "Smoothed":
    """Correct whole patterns: fit a line to their logits on a model's standard.

    The line passes through the means of the two "halves" of the logits, or is fitted by
    "least-squares". "zaba" also bends the standard, by the two further parameters of Zaba (1979).
    The fit takes the model's ages that are in `ages`, by default 1, 5, ..., 75. The
    model's infant adjustment is applied.

    >>> noisy = lookup({"5q0": 0.1, "45q15": 0.3}, sex="male", model="latin-america")
    >>> smooth(noisy).table.method
    'logit'
    """
    from modeltables.builder.smooth import smooth_patterns

    patterns, contents = core(observed, "observed"), contents_of(model)
    note_model(contents)
    if ages is not None:
        ages = [as_whole(age, "ages") for age in listed(ages)]
    return smooth_patterns(patterns, contents, fit, ages, convention)


def compare(
    observed: "LifeTable | Mapping[str, float]",
    *,
    models: "ModelSource | Sequence[ModelSource] | None" = None,
    methods: str | Sequence[str] | None = None,
    entries: str | Sequence[str] = ("5q0/45q15", "30q5/40q35"),
    sex: str | None = None,
) -> "pd.DataFrame":
    """Rank models and methods by how well they recover patterns from their own entries.

    By default every built-in model and method is tried. `error` is the root mean square error of
    ln nqx under age 85, and `years_error` that of the years lived, over the patterns answered.

    If `observed` holds entries instead of tables, give their `sex`. The result then shows the e0,
    1q0 and e60 of each model's table.

    >>> compare({"5q0": 0.1}, sex="female", models=["west", "north"]).columns.tolist()
    ['model', 'method', 'e0', '1q0', 'e60', 'status']
    >>> table = lookup({"5q0": 0.05, "45q15": 0.2}, sex="male", model="asia")
    >>> compare(table).loc[0, ["model", "method"]].tolist()
    ['asia', 'surface']
    """
    from modeltables.query.compare import headlines, rank

    if isinstance(observed, Mapping):
        return headlines(core(tables_by_model(observed, sex, models, methods)))
    if sex is not None:
        raise ModelTablesError(
            "sex is for entries. Tables have their own.",
            remedy="Choose among them with {choose}.",
            argument="sex",
            choose=Setting("where", python="select()"),
        )
    sets = [parse_entries(names) for names in listed(entries) or ["5q0/45q15"]]
    return rank(core(observed, "observed"), _compared(models), listed(methods), sets)


def tables_by_model(
    entries: Mapping[str, float], sex: str | None, models: Any = None, methods: Any = None
) -> LifeTable:
    """The table that each model gives for one set of entries, labelled by model and method."""
    from modeltables.query.compare import side_by_side

    return LifeTable(side_by_side(entries, sex, _compared(models), listed(methods), bool(models)))


def _compared(models: Any) -> list[Contents]:
    chosen = [contents_of(model) for model in listed(models)]
    chosen = chosen or [catalogue.built_in(name) for name in catalogue.BUILT_IN]
    for model in chosen:
        note_model(model)
    return chosen
