"""Entries in each publisher's layout, in small files written here, and joins of several."""

import zipfile

import pandas as pd
import pytest

import modeltables as mt
from modeltables.files.vocabulary.entry_names import read_indicator
from tests.support import close, quietly, refused, run, run_csv, warned, write

pytestmark = pytest.mark.filterwarnings("error::modeltables.ModelTablesWarning")

CHILD = (
    "REF_AREA,Geographic area,INDICATOR,Indicator,SEX,Sex,UNIT_MEASURE,TIME_PERIOD,OBS_VALUE,LOWER_BOUND,UPPER_BOUND,OBS_STATUS\n"
    "AAA,Republic of A,CME_MRY0T4,Under-five mortality rate,M,Male,D_PER_1000_B,2019,30,26.7103,33.2897,A\n"
    "AAA,Republic of A,CME_MRY0T4,Under-five mortality rate,F,Female,D_PER_1000_B,2019,25,,,E\n"
    "BBB,B,CME_MRY0T4,Under-five mortality rate,M,Male,D_PER_1000_B,2020,50,,,A\n"
)
ADULT = (
    '"Data Source","Made up",\n\n"Country Name","Country Code","Indicator Name","Indicator Code","2019","2020",\n'
    '"A, Rep.","AAA","Mortality rate, adult, male (per 1,000 male adults)","SP.DYN.AMRT.MA","200","190",\n'
    '"B","BBB","Mortality rate, adult, male (per 1,000 male adults)","SP.DYN.AMRT.MA","","250",\n'
)
PERCENT = "Entity,Code,Year,Under-five mortality rate\nA,AAA,2019,3\nWorld,,2019,4\n"


def rows(frame):
    return frame.round(9).to_numpy().tolist()


@pytest.mark.parametrize(
    ("text", "entry", "sex", "scale"),
    [
        ("Mortality rate, under-5, female (per 1,000 live births)", "5q0", "female", 1000),
        (
            "Infant mortality rate (probability of dying between birth and age 1 per 1000 live births)",
            "1q0",
            None,
            1000,
        ),
        (
            "Adult mortality rate (probability of dying between 15 and 60 years per 1000 population)",
            "45q15",
            None,
            1000,
        ),
        (
            "Male Mortality between Age 15 and 50 (deaths under age 50 per 1,000 males alive at age 15)",
            "35q15",
            "male",
            1000,
        ),
        ("Mortality rate age 5-14", "10q5", None, None),
        ("Life expectancy at birth, total (years)", "e0", "both", None),
        ("Life expectancy at age 60 (years)", "e60", None, None),
        ("Esperanza de vida al nacer, mujeres", "e0", "female", None),
        ("SP.DYN.IMRT.FE.IN", "1q0", "female", 1000),
        ("Healthy life expectancy (HALE) at birth (years)", None, None, None),
        ("Under-five mortality rate (lower bound)", None, None, None),
        ("Under-five deaths", None, None, None),
        ("Neonatal mortality rate", None, None, None),
        ("Child mortality rate", None, None, None),
    ],
)
def test_names_of_indicators(text, entry, sex, scale):
    assert read_indicator(text) == (entry, sex, scale)


def test_unicef_with_its_bounds_of_90_percent():
    found = mt.read_entries(write(CHILD))
    assert list(found) == ["REF_AREA", "Geographic area", "TIME_PERIOD", "sex", "5q0", "5q0_se"]
    close(found["5q0"], [0.03, 0.025, 0.05], rel=1e-12)
    close(found["5q0_se"][0], 0.002, rel=1e-5)  # 30 - 1.64485 * 2 is 26.7103
    assert len(mt.read_entries("t.csv", sex="male", where={"year": 2020})) == 1


def test_years_across_with_empty_cells():
    with zipfile.ZipFile("t.zip", "w") as archive:
        archive.writestr("API.csv", ADULT)
        archive.writestr("Metadata_Country.csv", "notes")
    with warned("1 of 4 rows was left out because it has no 45q15. It is B, BBB, 2019"):
        found = mt.read_entries("t.zip")
    assert rows(found.iloc[:, 1:]) == [
        ["AAA", 2019, "male", 0.2],
        ["AAA", 2020, "male", 0.19],
        ["BBB", 2020, "male", 0.25],
    ]


def test_a_unit_is_never_guessed():
    with refused("does not give the unit.*scale=100"):
        mt.read_entries(write(PERCENT))
    with refused("5q0 would be 3.*scale=1000"):
        mt.read_entries("t.csv", roles={"D": "5q0"})
    for options in ({"scale": 100}, {"roles": {"D": "5q0, %"}}):
        assert rows(mt.read_entries("t.csv", **options))[0] == ["A", "AAA", 2019, "both", 0.03]
    with refused("no male tables, only both"):
        mt.read_entries("t.csv", scale=100, sex="male")
    with warned("per 1,000, so `scale=` is not used"):
        assert mt.read_entries(write(CHILD), scale=100)["5q0"][0] == 0.03


def test_the_uns_indicators():
    path = write(
        "LocID,Location,Time,TFR,LEx,LExMale,LExFemale,IMR,Q5,Deaths\n9,A,2015-2020,2.1,72,70,74,20,25,88.5"
    )
    assert rows(mt.read_entries(path, indicators="e0")[["sex", "e0"]]) == [
        ["both", 72],
        ["male", 70],
        ["female", 74],
    ]
    assert rows(mt.read_entries(path, sex="both")) == [
        [9, "A", "2015-2020", "both", 72, 0.02, 0.025]
    ]
    with warned("2 of 3 rows.*indicators="):
        mt.read_entries(path)
    with refused("no 45q15. It has: e0, 1q0, 5q0"):
        mt.read_entries(path, indicators="45q15")


def test_eurostat():
    ages = {"Y_LT1": 80, "Y1": 79.5, "Y2": 78.5, "Y65": 19, "Y_GE85": 6}
    text = "freq,unit,sex,age,geo\\TIME_PERIOD\t2019 \n" + "".join(
        f"A,YR,F,{age},XX\t{ex} e\n" for age, ex in ages.items()
    )
    with refused('5 entries.*indicators="e0"'):
        mt.read_entries(write(text, "demo_mlexpec.tsv"))
    with refused('names an entry.*indicators="ENTRY"'):
        mt.read_entries(write(text))
    for name in ("demo_mlexpec.tsv", "t.csv"):
        assert rows(mt.read_entries(name, indicators=["e0", "e65"])) == [
            ["XX", 2019, "female", 80, 19]
        ]


@pytest.mark.parametrize(
    "text",
    [
        "AGEGROUP (CODE),COUNTRY (CODE),Display Value,GHO (CODE),GHO (DISPLAY),High,Low,Numeric,SEX (CODE),SEX (DISPLAY),YEAR (CODE)\nAGELT1,AAA,60 [58-63],LIFE_0000000035,,63,58,60.5,MLE,,2019",
        "IndicatorCode,Indicator,SpatialDimValueCode,Period,Dim1 type,Dim1,FactValueNumeric,FactValueNumericLow,FactValueNumericHigh,Value\nWHOSIS_000001,Life expectancy at birth (years),AAA,2019,Sex,Male,60.5,58,63,60 [58-63]",
        '{"value": [{"Id": 7, "IndicatorCode": "WHOSIS_000001", "SpatialDim": "AAA", "TimeDim": 2019, "Dim1": "SEX_MLE", "Dim2": null, "Value": "60", "NumericValue": 60.5, "Low": 58, "High": 63}]}',
        "code,year,sex,e0,e0_low,e0_high\nAAA,2019,male,60.5,58,63",
    ],
)
def test_limits_of_95_percent_are_kept(text):
    found = mt.read_entries(write(text))
    assert list(found)[3:] == ["e0", "e0_low", "e0_high"]
    assert rows(found) == [["AAA", 2019, "male", 60.5, 58, 63]]


@pytest.mark.parametrize(
    "text",
    [
        "area,e0_male,e0_female\nA,60,65",
        ",Life expectancy at birth (years),\narea,Male,Female\nA,60 [58-63],65",
        "Esperanza de vida al nacer\narea;Hombres;Mujeres\nA;60;65",
        "area,sex,indicator,value\nA,M,e0,60\nA,F,e0,65",
    ],
)
def test_other_layouts(text):
    assert rows(mt.read_entries(write(text))) == [["A", "male", 60], ["A", "female", 65]]


def test_beside_a_symbol_other_columns_are_labels():
    frame = pd.DataFrame(
        {"Entity": "A", "Code": "a", "Year": 1, "IMR": "x", "5q0": [30], "5q0_se": 2}
    )
    assert rows(mt.read_entries(frame, sex="male", scale=1000)) == [
        ["A", "a", 1, "x", "male", 0.03, 0.002]
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CHILD + CHILD.splitlines()[1], "line 5: 5q0 is given twice.*first on line 2"),
        (CHILD.replace(",25,", ",2S,"), 'line 3, column OBS_VALUE: "2S" is not a number'),
        (CHILD.replace(",M,", ",X,"), 'line 2: "X" is not a sex'),
        ("sex,indicator,value\nmale,Stunting,4", 'known entry: Stunting.*"C": "ENTRY"'),
        ("sex,5q0\nmale,x", 'line 2: "x" in column 5q0'),
    ],
)
def test_refusals(text, message):
    with refused(message):
        mt.read_entries(write(text))


def test_downloads_are_joined_on_code_year_and_sex():
    women = ADULT.replace("male", "female").replace(".MA", ".FE").replace("200", "150")
    files = [write(CHILD, "c.csv"), write(ADULT, "m.csv"), write(women, "f.csv")]
    result = run("lookup --model world --format csv", *(f"--input {name}" for name in files))
    assert "3 of the 6 rows of m.csv and f.csv have no partner" in result.stderr
    found = run_csv("lookup --model world --columns 5q0,45q15", *(f"--input {n}" for n in files))
    assert found["Geographic area"].tolist() == ["Republic of A", "Republic of A", "B"]
    close(found[["5q0", "45q15"]], [[0.03, 0.2], [0.025, 0.15], [0.05, 0.25]], abs=1e-9)
    found = quietly(mt.read_entries, files, sex="male", where={"Country Code": "AAA"})
    assert rows(found[["5q0", "45q15"]]) == [[0.03, 0.2]]


def test_joins_that_would_mislead():
    child, own = write(PERCENT, "c.csv"), write("code,year,sex,45q15\nAAA,2019,both,0.2", "o.csv")
    with refused("its 45q15 would be at most 0.002.*roles="):
        mt.read_entries([child, own], scale=100)
    found = quietly(
        mt.read_entries, [child, own], roles={"Under-five mortality rate": "5q0 per 100"}
    )
    assert rows(found) == [["A", "AAA", 2019, "both", 0.03, 0.2]]
    with refused("no row of c.csv has the same.*both.*male"):
        quietly(mt.read_entries, [child, write(ADULT)], scale=100)
    several = write("code,part,sex,5q0\nAAA,x,both,0.03\nAAA,y,both,0.04")
    with warned("a row of o.csv is used for several rows that differ by part"):
        assert len(mt.read_entries([several, own])) == 2
    with refused("both have several rows for AAA"):
        mt.read_entries([several, write("code,year,sex,e0\nAAA,1,both,60\nAAA,2,both,61", "e.csv")])
    with refused("o.csv names its areas by code, and t.csv by Country"):
        mt.read_entries([own, write("Country,sex,e0\nA,both,60\nB,both,70")])
    with refused("both hold 45q15"):
        mt.read_entries([own, write("code,sex,45q15,e0\nAAA,both,0.2,60")])


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        (
            "DATAFLOW,freq,unit,sex,age,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG\nESTAT:DEMO_MLEXPEC(1.0),A,YR,F,Y65,XX,2019,20,e",
            {},
            {"e65": 20},
        ),
        (
            'Series Name,Series Code,Country Code,2019 [YR2019]\n"Mortality rate, under-5, female",SH.DYN.MORT.FE,XX,20\nLast Updated: today,,,',
            {},
            {"5q0": 0.02},
        ),
        (
            '"Under-five mortality, 5q0, for females (per 1,000 live births)"\nVariant,Area,2015-2020\nEstimates,XX,20',
            {},
            {"5q0": 0.02},
        ),
        (
            "IND_ID,IND_CODE,DIM_TIME,GEO_NAME_SHORT,DIM_SEX,AMOUNT_N\nx,WHOSIS_000015,2019,XX,FEMALE,20",
            {},
            {"e60": 20},
        ),
        (
            "IndicatorId,IndicatorName,LocationId,TimeId,Sex,AgeId,Age,Value\n1,Life expectancy at birth,9,1,Female,4,0,70\n2,U5MR,9,1,Female,7,0-4,20",
            {"scale": 1000},
            {"e0": 70, "5q0": 0.02},
        ),
        (
            "Area,Year,Sex,Child deaths\nXX,2019,F,2.5",
            {"indicators": "5q0", "scale": 100},
            {"5q0": 0.025},
        ),
    ],
)
def test_other_forms_of_the_same_publishers(text, options, expected):
    found = mt.read_entries(write(text), **options)
    assert found.loc[:, "sex":].to_dict("records") == [{"sex": "female", **expected}]


def test_an_entry_that_was_asked_for_must_be_there():
    refusal = run("lookup --indicator 5q0,45q15 --input", write(CHILD), code=1).stderr
    assert "no file holds 45q15" in refusal


def test_bounds_by_their_roles():
    path = write("sex,5q0 (per 1000),e0,from,to\nmale,30,70,25,36")
    found = mt.read_entries(path, roles={"from": "5q0_low", "to": "5q0_high"})
    assert rows(found) == [["male", 0.03, 70, 0.025, 0.036]]
    with refused('"COLUMN": "5q0_low"'):
        mt.read_entries(path, roles={"from": "low", "to": "high"})


@pytest.mark.parametrize(
    ("role", "message"), [("ignore", "leave no column of entries"), ("mx", "for a file of tables")]
)
def test_roles_that_leave_no_entry(role, message):
    with refused(message):
        mt.read_entries(write("sex,5q0\nmale,0.03"), roles={"B": role})


def test_an_entry_with_no_sex_beside_those_of_each_sex_is_of_both():
    path = write("Area,Male life expectancy at birth,Infant mortality (per 1000)\nA,70,20")
    assert rows(mt.read_entries(path, indicators="1q0")) == [["A", "both", 0.02]]
    with refused("no male tables, only both"):
        mt.read_entries(path, indicators="1q0", sex="male")


def test_years_across_stay_years_beside_a_total():
    path = write("area,2010,2011,Total\na,60,61,60.5\n")
    frame = mt.read_entries(path, indicators="e0", sex="male")
    assert frame[["year", "e0"]].to_numpy().tolist()[:2] == [[2010, 60], [2011, 61]]
