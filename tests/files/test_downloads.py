"""Publishers' real downloads, against the values that they print."""

import pytest

import modeltables as mt
from tests.support import close, outside, quietly

KOREAN = {
    "A": "age",
    "생존자(전체) (명)": "lx,both",
    "생존자(남자) (명)": "lx,male",
    "생존자(여자) (명)": "lx,female",
}


# An expectancy may differ by the rounding of the print, and by the closure of the last ages.
@pytest.mark.parametrize(
    ("name", "options", "labels", "column", "at", "expected", "error"),
    [
        ("nchs_2005Table02.xls", {}, {"sex": "male"}, "ex", 0, 74.857, 5e-4),
        ("nchs_2022table02.xlsx", {}, {"sex": "male"}, "ex", 100, 1.9175, 5e-5),
        (
            "statcan_2016-2018_Tbl-eng.xlsx",
            {},
            {"sheet": "Canada - Males", "sex": "male"},
            "ex",
            0,
            79.9,
            0.05,
        ),
        ("insee_fe_t68.xlsx", {}, {"sheet": 1999, "sex": "male"}, "ex", 0, 74.721, 0.005),
        (
            "ons_nationallifetables3yearuk.xlsx",
            {},
            {"sheet": "2017-2019", "sex": "female"},
            "ex",
            0,
            83.06,
            0.005,
        ),
        (
            "ssa_PerLifeTables_M_Hist_TR2020.csv",
            {},
            {"Year": 2017, "sex": "male"},
            "ex",
            0,
            75.97,
            0.005,
        ),
        ("ine_spain_27153.xlsx", {}, {"year": 2024, "sex": "both"}, "ex", 0, 84.0097, 5e-5),
        (
            "one_dominican_1950-2050.xlsx",
            {},
            {"sheet": "1955-1960", "sex": "male"},
            "ex",
            0,
            48.573,
            5e-4,
        ),
        ("statsnz_cohorts_male.xlsx", {}, {"sheet": 1879, "sex": "male"}, "ex", 0, 50.7, 0.05),
        ("ibge_ambos_os_sexos.xls", {}, {"sex": "both"}, "ex", 0, 76.048, 5e-4),
        ("istat_Italia_2014_Femmine.csv", {}, {"sex": "female"}, "ex", 0, 85.0, 0.005),
        (
            "destatis_12621_2022-2024.zip",
            {},
            {"period": "2022/24", "sex": "male"},
            "ex",
            0,
            78.47,
            0.005,
        ),
        (
            "kosis_DT_1B41.xlsx",
            {"roles": KOREAN},
            {"year": 1970, "sex": "male"},
            "lx",
            1,
            95_811,
            1e-6,
        ),
        ("india_R_writecsv_lt_f.csv", {"sex": "female"}, {}, "ex", 0, 70.29, 0.005),
        (
            "india_nfhs_nmx.dta",
            {"roles": {"nmx_srs": "mx"}},
            {"female": 0, "round": 2},
            "mx",
            0,
            0.0737,
            1e-9,
        ),
        ("soa_t17.csv", {}, {"sex": "female"}, "qx", 0, 0.00245, 0),
    ],
)
def test_tables(name, options, labels, column, at, expected, error):
    pytest.importorskip("python_calamine")
    tables = quietly(mt.read_tables, outside(f"downloads/{name}"), **options)
    table = tables.select(**labels) if tables.batch else tables
    assert table.sex == labels.get("sex", table.sex)
    close(getattr(table, column)[at], expected, abs=error)


@pytest.mark.parametrize(
    ("name", "options", "area", "year", "sex", "entry", "expected"),
    [
        ("unicef_CME_MRY0T4_BRA_sex_2020.csv", {}, "Brazil", 2020, "female", "5q0", 0.0131818),
        ("worldbank_SP.DYN.AMRT.MA.xls", {}, "Afghanistan", 1960, "male", "45q15", 0.604597),
        ("owid_child-mortality.csv", {"scale": 100}, "Mexico", 2020, "both", "5q0", 0.0137493),
        (
            "wpp2019_Period_Indicators_Medium.csv",
            {},
            "Mexico",
            "2015-2020",
            "both",
            "5q0",
            0.015563,
        ),
        ("eurostat_demo_mlexpec.tsv.gz", {"indicators": "e0"}, "ES", 2019, "female", "e0", 86.7),
        ("who_gho_coded_e0.csv.gz", {}, "SOM", 2008, "male", "e0", 48.0375),
    ],
)
def test_entries(name, options, area, year, sex, entry, expected):
    pytest.importorskip("python_calamine")
    frame = quietly(mt.read_entries, outside(f"downloads/{name}"), **options)
    for label in (area, year, sex):
        frame = frame[frame.isin([label]).any(axis=1)]
    close(frame[entry].tolist(), [expected], rel=5e-6)
    assert len(frame) == 1
