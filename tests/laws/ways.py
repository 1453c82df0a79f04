"""Every public way in: each function, command and task of the page.

A way takes a long frame of its kind of data, and gives a frame of its results.
"""

import io
import tempfile
import warnings
from collections.abc import Callable
from contextlib import chdir
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from click.testing import CliRunner

import modeltables as mt
from modeltables import LifeTable, curves, plots, projection, valuation
from modeltables.cli import program
from tests.laws import data
from tests.web.support import Client, text_of

ANNUITY = valuation.Annuity(age=65)
# These take no rows of data, so that no law speaks of them.
WITHOUT_ROWS = {
    "set_language",
    *("load_model", "Model.pattern", "Model.standard", "Model.grid", "Model.summary"),
    *("Model.coefficients", "Model.save", "plots.entry_plane", "curves.fit_trend"),
    *("curves.fit_fertility", "curves.rank_fertility", "projection.census_exposure"),
    *("projection.smooth_kernel", "projection.smooth_thin_plate"),
    *("modeltables info", "modeltables export", "modeltables serve"),
}


@dataclass(frozen=True)
class Way:
    name: str  # of the function, the command or the task, and perhaps a variant after a comma
    data: Callable[[], pd.DataFrame]
    run: Callable[[pd.DataFrame], pd.DataFrame]
    pools: bool = False  # its purpose is to take the areas together
    has_limits: bool = False  # its result has ex_low and ex_high
    deaths: str | None = None  # the column of its result that adds up to the deaths
    makes_tables: bool = False  # from the user's numbers, so that it must judge them
    shown: Callable[[pd.DataFrame], str] | None = None  # all that its user sees
    choices: tuple[str, ...] = ()  # that it makes for the user, which must be in that

    def __str__(self):
        return self.name


def saved(frame, name="data.csv"):
    frame.to_csv(name, index=False)
    return name


def in_two_files(frame):
    people = frame.drop(columns="deaths").iloc[::-1]
    return saved(frame.drop(columns="population")), saved(people, "people.csv")


def read_back(text):
    return pd.read_csv(io.StringIO(text), dtype={"area": str})


def described(tables):
    """The columns of some tables, with their limits and status if they have them."""
    frame = tables.to_frame()
    rows = np.diff(np.flatnonzero(frame["n"].isna()), prepend=-1)
    frame["status"] = np.repeat(np.ravel(tables.status), rows)
    if tables.method in ("fit", "censuses"):
        frame["ex_low"], frame["ex_high"] = (limit.ravel() for limit in tables.interval("ex"))
        frame["observed"] = np.repeat(tables.goodness_of_fit()["observed"].to_numpy(), rows)
        frame["observed"] *= frame["age"] == 0
    return frame


def tables_of(frame):
    return mt.read_tables(frame)


def each_table(frame):
    tables = tables_of(frame)
    return list(tables) if tables.batch else [tables]


def wide(frame, column):
    """One row an area, with the ages in the order in which they first stand."""
    table = frame.pivot(index="area", columns="age", values=column)
    return table.loc[frame["area"].unique(), frame["age"].unique()]


def keys_of(table):
    return {"ages": table.columns, "sex": "male", "labels": {"area": table.index}}


def from_column(column, frame):
    rates = wide(frame, "mx")
    tables = LifeTable.from_mx(rates, **keys_of(rates))
    if column != "mx":
        make = getattr(LifeTable, f"from_{column}")
        keys = {"ages": tables.ages, "sex": "male", "labels": tables.labels}
        tables = make(getattr(tables, column), open_ex=tables.ex[:, -1], **keys)
    return described(tables)


def from_counts(frame):
    deaths = wide(frame, "deaths")
    tables = LifeTable.from_counts(deaths, wide(frame, "population"), **keys_of(deaths))
    low, high = tables.interval("ex")
    return described(tables).assign(ex_low=low.ravel(), ex_high=high.ravel())


def fit_arrays(frame, **keywords):
    deaths = wide(frame, "deaths")
    return described(mt.fit(deaths, wide(frame, "population"), **keys_of(deaths), **keywords))


def fit_files(frame):
    deaths, people = in_two_files(frame)
    return described(mt.fit(**mt.read_counts(deaths, exposure=people)))


def tables_of_files(frame):
    deaths, people = in_two_files(frame)
    tables = mt.read_tables(deaths, exposure=people)
    each = list(tables) if tables.batch else [tables]
    return described(tables).assign(deaths=np.concatenate([table.deaths for table in each]))


def tidied(frame):
    deaths, people = in_two_files(frame)
    return mt.tidy(deaths, exposure=people)


def joined(frame):
    child, adult = frame.drop(columns="45q15"), frame.drop(columns="5q0").iloc[::-1]
    return mt.read_entries([saved(child), saved(adult, "adult.csv")])


def written(frame):
    mt.write_tables(tables_of(frame), "tables.csv")
    return described(mt.read_tables("tables.csv"))


def changed(change, frame):
    return described(change(tables_of(frame)))


def forecast(method, frame, **keywords):
    return described(method(tables_of(frame), **keywords).forecast(2030))


def of_each_table(calculate, frame):
    return pd.DataFrame(
        [{"area": t.labels["area"], "value": calculate(t)} for t in each_table(frame)]
    )


def plotted(draw, frame):
    ax = draw(frame)
    heights = np.concatenate([np.asarray(line.get_ydata(), float) for line in ax.lines])
    return pd.DataFrame({"height": np.sort(heights)})


def plot_of_fit(frame):
    counts = mt.read_counts(frame)
    return plots.fitted_rates(mt.fit(**counts), **counts)


def first_by_mortality(frame):
    return min(each_table(frame), key=lambda table: table.ex[0])


def built(frame):
    model = mt.build_model(tables_of(frame), entries="e0", step=0.25)
    return described(model.standard("male"))


def looked_up(frame, **keywords):
    return mt.lookup(frame, model="world", **keywords)


def by_level(frame):
    levels = frame[["area", "sex"]].assign(level=22 - 100 * frame["5q0"])
    return described(mt.lookup(levels, model="cd-west"))


def summed(frame):
    """The deaths come in two causes, which are added up."""
    deaths, people = in_two_files(frame)
    halves = frame.drop(columns="population").assign(deaths=frame["deaths"] / 2)
    saved(pd.concat([halves.assign(cause=cause) for cause in ("natural", "violent")]), deaths)
    return described(mt.fit(**mt.read_counts(deaths, exposure=people, sum_over="cause")))


def python_ways():
    by_rates = partial(Way, data=data.rates)
    by_series = partial(Way, data=data.count_series)
    yield Way("lookup", data.entries, lambda frame: described(looked_up(frame)), makes_tables=True)
    yield Way(
        "lookup, paired", data.entries, lambda frame: described(looked_up(frame, paired=True))
    )
    yield Way(
        "lookup, with references",
        data.entries,
        lambda frame: described(
            looked_up(frame, reference=mt.lookup(frame.iloc[::-1], model="africa"))
        ),
    )
    yield Way(
        "Model.lookup",
        data.entries,
        lambda frame: described(mt.load_model("asia").lookup(frame)),
        makes_tables=True,
    )
    yield Way(
        "LifeTable.both_sexes", data.entries, lambda frame: described(looked_up(frame).both_sexes())
    )
    yield Way("lookup, by level", data.entries, by_level)
    yield Way(
        "lookup, inside an age group",
        data.entries,
        lambda frame: described(looked_up(frame.rename(columns={"5q0": "2q0"}))),
    )
    yield Way(
        "lookup, paired in a country",
        data.entries,
        lambda frame: described(mt.lookup(frame, country="IND", year=2003, paired=True)),
    )
    yield Way(
        "LifeTable.with_open_age, coherent",
        data.entries,
        lambda frame: described(looked_up(frame).with_open_age(115, coherent=True)),
    )
    yield Way("read_entries", data.entries, joined)
    for column in ("mx", "qx", "lx"):
        yield by_rates(
            f"LifeTable.from_{column}", run=partial(from_column, column), makes_tables=True
        )
    yield Way("LifeTable.from_counts", data.counts, from_counts, has_limits=True, makes_tables=True)
    yield by_rates("read_tables", run=lambda frame: described(tables_of(frame)), makes_tables=True)
    yield Way(
        "read_tables, two files",
        data.unlike_counts,
        tables_of_files,
        deaths="deaths",
        makes_tables=True,
    )
    yield by_rates("write_tables", run=written)
    yield by_rates(
        "LifeTable.concat", run=lambda frame: described(LifeTable.concat(each_table(frame)))
    )
    yield Way("fit", data.counts, fit_arrays, has_limits=True, makes_tables=True)
    yield Way(
        "read_counts",
        data.unlike_counts,
        fit_files,
        has_limits=True,
        deaths="observed",
        makes_tables=True,
    )
    yield Way(
        "fit, pooled", data.counts, partial(fit_arrays, pool=True), pools=True, makes_tables=True
    )
    yield Way(
        "fit, misreported ages",
        data.counts,
        partial(fit_arrays, misreported_ages=True),
        makes_tables=True,
    )
    yield Way(
        "fit, incomplete",
        data.counts,
        partial(fit_arrays, completeness=0.9, completeness_error=0.02),
        makes_tables=True,
    )
    yield Way("read_counts, summed", data.unlike_counts, summed, deaths="observed")
    yield Way("tidy", data.unlike_counts, tidied, deaths="deaths")
    for name in ("read_censuses", "fit_censuses"):
        yield Way(
            name, data.censuses, lambda frame: described(mt.fit_censuses(**mt.read_censuses(frame)))
        )
    for name, change in {
        "LifeTable.single_years": LifeTable.single_years,
        "LifeTable.abridged": lambda tables: tables.single_years().abridged(),
        "LifeTable.with_open_age": lambda tables: tables.with_open_age(100),
        "smooth": lambda tables: mt.smooth(tables, model="world").table,
        "projection.denuit_goderniaux": projection.denuit_goderniaux,
    }.items():
        yield by_rates(name, run=partial(changed, change))
    yield by_rates(
        "compare",
        run=lambda frame: mt.compare(tables_of(frame), models="world", methods="surface"),
        pools=True,
    )
    yield by_series("build_model", run=built, pools=True)
    for name in ("lee_carter", "lee_carter_poisson", "li_lee", "cbd", "markov", "logit_trend"):
        run = partial(forecast, getattr(projection, name))
        yield by_series(f"projection.{name}", run=run, pools=name == "li_lee")
    yield by_series("curves.law_trend", run=partial(forecast, curves.law_trend, law="gompertz"))
    yield by_series(
        "projection.cohort",
        run=partial(changed, lambda tables: projection.cohort(tables, age=70, year=2001)),
    )
    yield by_series(
        "projection.backtest",
        run=lambda frame: projection.backtest(
            tables_of(frame), {"lc": projection.lee_carter}, holdout=1
        ),
        pools=True,
    )
    for name, calculate in {
        "curves.fit_survival": lambda table: curves.fit_survival(table, "gompertz").error,
        "curves.rank_survival": lambda table: curves.rank_survival(table)[0].error,
    }.items():
        yield by_rates(name, run=partial(of_each_table, calculate))
    yield by_rates(
        "valuation.value",
        run=lambda frame: valuation.value(ANNUITY, tables_of(frame), interest=0.03).flows(),
    )
    yield by_series(
        "valuation.longevity_risk",
        run=lambda frame: valuation.longevity_risk(
            ANNUITY,
            tables_of(frame),
            pricing=looked_up({"e0": 70}, sex="male"),
            interest=0.03,
            beyond="hold",
        ),
    )
    for name, (kind, draw) in {
        "mortality": (data.rates, lambda frame: plots.mortality(tables_of(frame))),
        "survivors": (data.rates, lambda frame: plots.survivors(tables_of(frame))),
        "side_by_side": (data.rates, lambda frame: plots.side_by_side(tables_of(frame))),
        "logit_plane": (data.rates, lambda frame: plots.logit_plane(mt.smooth(tables_of(frame)))),
        "fitted_curves": (
            data.rates,
            lambda frame: plots.fitted_curves(curves.rank_survival(first_by_mortality(frame))),
        ),
        "fitted_rates": (data.counts, plot_of_fit),
        "fan_chart": (
            data.count_series,
            lambda frame: plots.fan_chart(projection.lee_carter(tables_of(frame)).forecast(2030)),
        ),
    }.items():
        yield Way(f"plots.{name}", kind, partial(plotted, draw), pools=True)


def invoke(words, frame, *more):
    """The command's warnings and refusals are passed on as Python's."""
    if "people.csv" in words:
        in_two_files(frame)
    else:
        saved(frame)
    result = CliRunner().invoke(program, [*words.split(), *more], catch_exceptions=False)
    if result.exit_code:
        raise mt.ModelTablesError(result.output)
    pass_on(result.stderr.split("Warning: ")[1:])
    return result


def pass_on(texts):
    for text in texts:
        warnings.warn(text, mt.ModelTablesWarning, stacklevel=1)


def command(words, kind, variant="", **facts):
    def run(frame):
        found = read_back(invoke(words, frame, "--format", "csv").stdout)
        return found.rename(columns={"e0": "ex", "e0_low": "ex_low", "e0_high": "ex_high"})

    name = ", ".join(filter(None, [f"modeltables {words.split()[0]}", variant]))
    return Way(name, kind, run, shown=lambda frame: invoke(words, frame).output, **facts)


def built_by_command(frame):
    invoke("build data.csv -o model.h5 --entries e0 --step 0.25", frame)
    return described(mt.load_model("model.h5").standard("male"))


def inspected(frame):
    """Of its report, the number of tables and their ages."""
    line = next(
        line
        for line in invoke("inspect data.csv", frame).stdout.splitlines()
        if line.startswith("It gives")
    )
    return pd.DataFrame({"tables": [float(line.split()[2])]})


def command_ways():
    summary = "--summary --interval 0.95"
    fitted = {"has_limits": True, "deaths": "observed", "makes_tables": True}
    yield command(
        "lookup --input data.csv --country PER --summary",
        data.entries,
        makes_tables=True,
        choices=("Peru", "latin-america"),
    )
    yield command(
        "lookup --input data.csv --model world --paired --both-sexes 1.05",
        data.entries,
        "pairs",
        choices=("world",),
    )
    yield command(
        f"fit data.csv --country PER {summary}",
        data.counts,
        **fitted,
        choices=("Peru", "latin-america"),
    )
    yield command(
        f"fit data.csv --exposure people.csv {summary}",
        data.unlike_counts,
        "two files",
        **fitted,
        choices=("world",),
    )
    yield command(
        "fit data.csv --censuses --summary", data.censuses, "censuses", choices=("world",)
    )
    yield command("fit data.csv --summary --pool", data.counts, "pooled", pools=True)
    yield command(f"table data.csv {summary}", data.counts, has_limits=True, makes_tables=True)
    yield command(
        "table data.csv --exposure people.csv", data.unlike_counts, "two files", makes_tables=True
    )
    yield command("tidy data.csv --exposure people.csv", data.unlike_counts, deaths="deaths")
    yield command("smooth data.csv", data.rates, choices=("mexico",))
    yield command("compare data.csv --model world --method surface", data.rates, pools=True)
    yield command("project data.csv --method lee-carter --to 2030 --summary", data.count_series)
    yield command("curve data.csv --law gompertz", data.rates)
    yield command("value data.csv --product annuity --age 65 --interest 3%", data.rates)
    yield Way("modeltables build", data.count_series, built_by_command, pools=True)
    yield Way("modeltables inspect", data.rates, inspected, pools=True)


def indirect(relatives, frame, **keywords):
    columns = {"children": ("born", "dead")}.get(relatives, ("alive", "total"))
    counts = [wide(frame, column) for column in columns]
    keywords |= {"women": wide(frame, "women")} if "women" in frame else {}
    keys = {"ages": counts[0].columns, "date": 2010.5, "labels": {"area": counts[0].index}}
    return getattr(mt.indirect, relatives)(*counts, **keys, **keywords)


def mean_ages(frame):
    births = wide(frame, "born")
    return mt.indirect.mean_age(births, ages=births.columns).reset_index()


def completeness_ways():
    def read(frame):
        return mt.read_censuses(frame, deaths_per="period")

    def stable(frame):
        return mt.stable_population(tables_of(frame), growth=0.02)

    def points(frame):
        return mt.completeness(**read(frame), by_age=True)

    def joint(frame):
        return described(mt.fit_censuses(**read(frame)))

    yield Way("completeness", data.registers, points)
    yield Way("fit_censuses, with deaths", data.registers, joint, makes_tables=True)
    yield Way("stable_population", data.rates, stable)
    draw = partial(plotted, lambda frame: plots.diagnostics(points(frame), "ratios"))
    yield Way("plots.diagnostics", data.registers, draw, pools=True)
    draw = partial(plotted, lambda frame: plots.pyramid(stable(frame)))
    yield Way("plots.pyramid", data.rates, draw, pools=True)
    yield command(
        "completeness data.csv --deaths-per period", data.registers, choices=("40-65", "2010")
    )
    words = "fit data.csv --censuses --deaths-per period --summary"
    yield command(
        words,
        data.registers,
        "censuses and deaths",
        deaths="observed",
        makes_tables=True,
        choices=("world",),
    )
    yield command("stable data.csv --growth 2%", data.rates)


def indirect_ways():
    yield Way("indirect.children", data.children, partial(indirect, "children", split_sexes=True))
    yield Way(
        "indirect.children, classical",
        data.children,
        partial(indirect, "children", method="classical"),
    )
    yield Way("indirect.parents", data.relatives, partial(indirect, "parents", mean_age=27))
    yield Way("indirect.siblings", data.relatives, partial(indirect, "siblings", sex="male"))
    yield Way("indirect.mean_age", data.children, mean_ages)
    yield Way(
        "read_answers",
        data.children,
        lambda frame: mt.indirect.children(**mt.read_answers(frame, "children", date=2010.5)),
    )
    draw = partial(plotted, lambda frame: plots.indirect_estimates(indirect("children", frame)))
    yield Way("plots.indirect_estimates", data.children, draw, pools=True)
    start = "indirect {} data.csv --date 2010.5"
    yield command(
        start.format("children") + " --country PER",
        data.children,
        choices=("Peru", "latin-america"),
    )
    yield command(
        start.format("parents") + " --parent father --mean-age 33",
        data.relatives,
        "parents",
        choices=("world",),
    )
    yield command(
        start.format("siblings") + " --sex male",
        data.relatives,
        "siblings",
        choices=("cd-west", "Zaba"),
    )


class PageTask(NamedTuple):
    data: Callable[[], pd.DataFrame]
    fields: str = ""
    choices: tuple[str, ...] = ()
    part: str = ""  # of its result, if that is not the first


_OF_PERU = "by=country&country=PER", ("Peru", "latin-america")
_MAKE_TABLES = ("lookup", "print", "fit", "censuses")
_INQUIRY = "date=2010.5&years=2003&model=world"
PAGE_TASKS = {
    "lookup": PageTask(data.entries, *_OF_PERU),
    "lookup, pairs": PageTask(data.entries, "paired=yes&both_sexes=yes", ("world",)),
    "print": PageTask(data.rates),
    "fit": PageTask(data.counts, *_OF_PERU),
    "fit, pooled": PageTask(data.counts, "pool=yes"),
    "compare": PageTask(data.rates, "sets=e0"),
    "build": PageTask(lambda: data.rates().iloc[: len(data.AGES)]),
    "censuses": PageTask(data.registers, "deaths_per=period", ("world", "2010")),
    "completeness": PageTask(data.registers, "deaths_per=period", ("2010",), "completeness"),
    "children": PageTask(data.children, _INQUIRY, ("world",)),
    "parents": PageTask(data.relatives, f"{_INQUIRY}&parent=mother&mother_age=27", ("world",)),
    "siblings": PageTask(data.relatives, "date=2010.5&sex=male&entries_only=yes", part="45q15"),
}


def on_page(task, frame):
    """A client of the page, and the query that runs the task on this frame."""
    client = Client()
    key = client.upload("data.csv", frame.to_csv(index=False))
    _, fields, _, part = PAGE_TASKS[task]
    return client, f"file={key}&task={task.partition(',')[0]}&part={part}&{fields}"


def run_page(task, frame):
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        client, query = on_page(task, frame)
        response = client.get("download.h5" if task == "build" else "download.csv", query)
        if response.status_code != 200:
            raise mt.ModelTablesError(str(response.json["errors"]))
        if task == "build":
            Path("model.h5").write_bytes(response.data)
            return described(mt.load_model("model.h5").standard("male"))
        if task in _MAKE_TABLES:  # only of these does a law ask for the warnings
            pass_on(filter(None, [text_of(client.answer(query)["warnings"])]))
        return read_back(response.text)


def shown_on_page(task, frame):
    client, query = on_page(task, frame)
    answer = client.answer(query)
    return text_of(answer["parts"]["heading"] + answer["warnings"])


def page_ways():
    for task, (kind, _, choices, _) in PAGE_TASKS.items():
        yield Way(
            f"page {task}",
            kind,
            partial(run_page, task),
            pools=task in ("compare", "build", "fit, pooled"),
            has_limits=task == "fit",
            makes_tables=task in _MAKE_TABLES,
            shown=partial(shown_on_page, task),
            choices=choices,
        )


WAYS = [*python_ways(), *command_ways(), *completeness_ways(), *indirect_ways(), *page_ways()]
