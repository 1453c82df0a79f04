import html
import io
import re

import pandas as pd
import pytest

from tests.support import close, outside
from tests.web.methods import agreed, example, uploaded, warnings_of
from tests.web.support import run_python

COUNTS = pd.read_csv(io.StringIO(example("censuses.csv")))
WOMEN = COUNTS[(COUNTS["province"] == "Highlands") & (COUNTS["sex"] == "female")]


def measured(client, query):
    return agreed(client, f"task=completeness&{query}", "estimates", "completeness", "completeness")


def links(client, query):
    heading = client.answer(query)["parts"]["heading"]
    return [html.unescape(address) for address in re.findall(r'href="/file\?(.*?)"', heading)]


def one_area(client, name, columns):
    text = WOMEN[["age", *columns]].rename(columns=columns).to_csv(index=False)
    return client.upload(name, text)


def test_completeness_follows_the_trims_and_leads_on_to_the_life_tables(client):
    key = client.upload("c.csv", example("censuses.csv"))
    query = f"file={key}&deaths_per=period&balance_first=15&generations_last=70"
    frame = measured(client, query)
    assert frame["trim"][:3].tolist() == ["15-65", "50-70", "15-65, 50-70"]
    close(frame["completeness"], [0.9] * 6 + [0.7] * 6, rel=0.04)  # as it was simulated
    [onward] = links(client, f"task=completeness&{query}")
    tables = agreed(client, onward)
    close(tables.loc[tables["age"] == 0, "ex"], [73, 68, 66, 62], rel=0.015)


def test_the_plots_are_those_of_the_chosen_area(client):
    key = client.upload("c.csv", example("censuses.csv"))
    query = f"task=completeness&file={key}&deaths_per=period&shown=2"
    detail = client.answer(query)["parts"]["detail"]
    assert "Highlands" in detail
    assert "Coast" not in detail
    ax = run_python(client.code(query, "python"))["ax"]
    close(ax.lines[2].get_ydata(), 0.698, rel=0.001)  # the line of seg for these women


def test_each_of_four_files_has_its_own_corrections(client):
    settings = "task=censuses&sex=female&deaths_per=period&first_date=2000.5&second_date=2010,5"
    settings += "&entry1=5q0&value1=0.07"
    moves = WOMEN.assign(migrants=[-300] * 9 + [0] * 9).drop(columns=["province", "sex"])
    whole = agreed(client, f"{settings}&file={client.upload('all.csv', moves.to_csv(index=False))}")
    deaths = "Register\n\n" + WOMEN[["deaths", "age"]].to_csv(index=False, header=["x", "y"])
    files = {
        "file": one_area(client, "a.csv", {"2000.5": "population"}),
        "second": one_area(client, "b.csv", {"deaths": "junk", "2010.5": "heads"}),
        "second.role-B": "ignore",
        "second.role-C": "exposure",
        "deaths": client.upload("d.csv", deaths),
        "deaths.cells": "A3:B",
        "deaths.role": "A=deaths;B=age",
        "migrants": client.upload("m.csv", moves[["age", "migrants"]].to_csv(index=False)),
        "migrants.role-B": "migrants",
    }
    apart = agreed(client, settings + "".join(f"&{name}={text}" for name, text in files.items()))
    close(apart["ex"], whole["ex"], rel=1e-9)
    close(apart["lx"][2], 93_000, rel=1e-6)


def test_censuses_without_deaths_or_migrants(client):
    key = one_area(client, "c.csv", {"2000.5": "2000.5", "2010.5": "2010.5"})
    query = f"task=censuses&file={key}&sex=female&no_migrants=yes"
    close(agreed(client, query)["ex"][4], 56.1, rel=0.03)  # e15 of the simulated table
    assert "--migrants 0" in client.code(query, "command")


def test_one_census_warns_and_leads_on_to_a_fit_to_the_deaths(client):
    people = one_area(client, "p.csv", {"2000.5": "heads"})
    deaths = one_area(client, "d.csv", {"deaths": "deaths"})
    query = f"file={people}&role-B=exposure&deaths={deaths}&sex=female&deaths-years=11.2"
    close(measured(client, query)["completeness"], [0.7, 0.7], rel=0.05)
    assert "taken as stable" in warnings_of(client, f"task=completeness&{query}")
    by_brass, _ = links(client, f"task=completeness&{query}")
    close(agreed(client, by_brass)["ex"][4], 56.1, rel=0.02)


@pytest.mark.parametrize(
    ("settings", "field", "words"),
    [
        ("task=censuses", "deaths_per", "Period of the deaths"),
        ("task=censuses&first_date=2000", "years", "both censuses"),
        ("task=censuses&first_date=2000&second_date=soon", "years", '"soon" is not a date'),
        ("task=completeness&deaths_per=period&balance_last=95", "trim", "within 5-80"),
        ("task=completeness&deaths_per=period&balance_first=65", "trim", "at least 3"),
        ("task=completeness&deaths_per=period&growth=0.02", "growth", "Leave it out"),
    ],
)
def test_an_error_stands_at_its_field(client, settings, field, words):
    errors = client.errors(f"file={client.upload('c.csv', example('censuses.csv'))}&{settings}")
    assert list(errors) == [field]
    assert words in errors[field]


def test_the_provinces_of_ecuador_have_the_growth_balance_of_ddm(client):
    key = uploaded(client, outside("registers/ecuador.csv"))
    query = f"file={key}&deaths_per=period&balance_first=15&balance_last=60"
    ours = measured(client, query).query("method == 'ggb'")
    peer = pd.read_csv(outside("registers/ddm.csv"))
    peer = peer.query("file == 'ecuador' and method == 'ggb' and low == 15 and high == 60")
    both = ours.merge(peer, on=["area", "sex"], suffixes=("", "_ddm"))
    coverage = both["coverage"].where(both["coverage"] > 1, 1 / both["coverage"])
    assert len(both) == 46
    close(both["completeness"] / coverage**0.5, both["completeness_ddm"], rel=0.002)
