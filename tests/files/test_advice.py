"""A user who follows the advice gets the right value or another refusal, never a wrong one."""

import pytest

import modeltables as mt
from modeltables.files.inspection import inspect_file
from tests.support import close, outside, quietly

# The file, what its user knows of it, and the labels, the measure and the value of one table.
EXPORTS = [
    (
        "inei_peru_combinada.xlsx",
        {},
        {"Departamento": "AMAZONAS", "Periodo": "1995-2000", "sex": "male"},
        "e0",
        65.76,
    ),
    ("costarica_tabla.xlsx", {"column": "qx"}, {"series": "F", "sex": "male"}, "e0", 78.44),
    ("portugal_tabla.csv", {"sex": "both"}, {"Year": 1940, "sex": "both"}, "e0", 51.38),
    ("rosbris_rates.txt", {}, {"Reg": 1100, "Group": "T", "sex": "male"}, "m0", 0.007329),
    ("worldbank_es_e0.csv", {}, {"país": "Afganistán", "Año": 1987, "sex": "female"}, "e0", 43.453),
    (
        "igme_U5MR_2018.xlsx",
        {"sex": "both", "scale": 1000},
        {"ISO Code": "MEX", "year": "2010.5", "sex": "both"},
        "5q0",
        0.0173,
    ),
    (
        "dhs_hdx_zaf.csv",
        {},
        {"SurveyYear": 2016, "ByVariableLabel": "Five years preceding the survey", "sex": "both"},
        "5q0",
        0.042,
    ),
    ("mortalities.csv", {"scale": 1000}, {"country": "AFG", "sex": "both"}, "5q0", 0.06494),
    (
        "gapminder_child_mortality.csv",
        {"sex": "both"},
        {"geo": "Mexico", "year": 2010, "sex": "both"},
        "5q0",
        0.0173,
    ),
    (
        "atlas_rmdata.csv",
        {"sex": "both"},
        {"name_metro": "Manaus", "year": 2000, "sex": "both"},
        "e0",
        68.77,
    ),
]


def followed(settings, knows, entry):
    """Keywords from advice. The user's knowledge only settles a choice, or fills in ENTRY."""
    offered = {}
    for setting in settings:
        if setting.value is not None and "COLUMN" not in str(setting.value):
            value = entry if setting.value == "ENTRY" else setting.value
            offered.setdefault(setting.name, []).append(value)
    for name, values in offered.items():
        assert len(values) == 1 or knows[name] in values
    return {
        name: values[0] if len(values) == 1 else knows[name] for name, values in offered.items()
    }


@pytest.mark.parametrize(("name", "knows", "labels", "measure", "expected"), EXPORTS)
def test_the_advice_leads_to_the_right_value(name, knows, labels, measure, expected):
    pytest.importorskip("python_calamine")
    path = outside(f"exports/{name}")
    report = inspect_file(path)
    read = {"tables": mt.read_tables, "entries": mt.read_entries}[report.kind]
    keywords = {}
    if report.problem:  # `inspect` asks for what the refusal does, and no more
        keywords = followed(report.problem.settings(), knows, measure)
        assert followed(report.options, knows, measure) == keywords
    try:
        result = quietly(read, path, **keywords)
    except mt.ModelTablesError as error:
        # Only a fault in a later sheet may be left for a second refusal.
        more = followed(error.message.settings(), knows, measure)
        assert list(more) == ["sheet"]
        result = quietly(read, path, **keywords, **more)
    if report.kind == "entries":
        (value,) = result[(result[list(labels)] == list(labels.values())).all(axis=1)][measure]
    else:
        table = result.select(**labels)
        value = table.mx[0] if measure == "m0" else table.ex[0]
    close(value, expected, rel=1e-4)


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        ("gaza_input.xlsx", "counts"),
        ("greenland_deaths.csv", "counts"),
        ("scb_mse14.csv", "counts"),
        ("greenland_pop.csv", "censuses"),
        ("undata_china_census.csv", "censuses"),
    ],
)
def test_counts_are_known_without_being_told(name, kind):
    pytest.importorskip("python_calamine")
    assert inspect_file(outside(f"exports/{name}")).kind == kind
