"""Which entry a name or a code stands for, and downloads whose rows say more than a value."""

import pytest

import modeltables as mt
from modeltables.files.entries.limit import at_most
from modeltables.files.formats.chunk import ROWS
from modeltables.files.inspection import inspect_file
from modeltables.files.vocabulary.entry_names import read_indicator
from tests.support import close, quietly, refused, warned, write

pytestmark = pytest.mark.filterwarnings("error::modeltables.ModelTablesWarning")


def rows(frame):
    return frame.round(9).to_numpy().tolist()


@pytest.mark.parametrize(
    ("name", "entry"),
    [
        ("Adult mortality 35q15 (per 1000)", "35q15"),
        ("Adult mortality (35q15)", "35q15"),
        ("Adult mortality (ages 15-49)", "35q15"),
        ("Adult mortality (15-60)", "45q15"),
        ("Child mortality (4q1)", "4q1"),
        ("Life expectancy (e65)", "e65"),
        ("Life expectancy (at age 65)", "e65"),
        ("Life expectancy (at birth)", "e0"),
        ("Life expectancy at birth, total (years) [SP.DYN.LE00.IN]", "e0"),
        ("Under-five mortality rate (UN IGME estimate, 2020)", "5q0"),
        ("Under-five mortality (deaths under age 5 per 1,000 live births)", "5q0"),
        (
            "Adult mortality rate (probability of dying between 15 and 60 per 1000 population)",
            "45q15",
        ),
        ("Tasa de mortalidad infantil (por cada 1.000 nacidos vivos)", "1q0"),
        ("Probability of dying among children ages 5-9 years (per 1,000)", "5q5"),
        ("Tasa de mortalidad infantil (defunciones por cada mil nacimientos)", "1q0"),
        ("Tasa de mortalidad, adultos, mujeres (por cada 1.000 mujeres adultas)", "45q15"),
        ("Taux de mortalité infantile, moins de 5 ans (pour 1 000)", "5q0"),
        ("Infant mortality rate (neonatal)", None),
        ("Infant mortality rate (неонатальная)", None),
        ("Under-five mortality rate (ages 1-4)", None),
        ("Life expectancy at birth (HALE)", None),
        ("Life expectancy at birth (5q0)", None),
        ("Adult mortality (60+)", None),
        ("Mortality rate 60-64 (per 1000 population)", None),
        ("Mortality rate 60-64 (per 1000)", None),
        ("Mortality rate 5-9 (per 100,000)", None),
        ("Adult mortality (per 1000 person-years)", None),
        ("log 5q0", None),
        # UNICEF's codes name the first and the last completed age, and so do the World Bank's.
        ("CME_MRY5T14", "10q5"),
        ("CME_MRY15T24", "10q15"),
        ("CME_MRY1T4", "4q1"),
        ("CME_MRY10T14", "5q10"),
        ("SH.DYN.0509", "5q5"),
        ("SH.DYN.2024", "5q20"),
    ],
)
def test_names(name, entry):
    assert read_indicator(name).entry == entry


def test_a_code_of_unicef_gives_the_table_that_it_describes():
    path = write("REF_AREA,INDICATOR,SEX,OBS_VALUE\nAAA,CME_MRY5T14,_T,12")
    table = mt.lookup(mt.read_entries(path), model="world")[0]
    survivors = dict(zip(table.ages.tolist(), table.lx.tolist(), strict=True))
    close(1 - survivors[15] / survivors[5], 0.012, rel=1e-6)


def test_the_name_in_a_code_of_sdmx_does_not_keep_files_apart():
    child = write(
        "REF_AREA:Geographic area,INDICATOR:Indicator,SEX:Sex,OBS_VALUE:Observation Value\n"
        "BRA: Brazil,CME_MRY0T4: Under-five mortality rate,M: Male,16\n"
        "PER: Peru,CME_MRY0T4: Under-five mortality rate,M: Male,14\n"
    )
    adult = write("Country Code,sex,45q15\nPER,male,0.15\nBRA,male,0.19", "adult.csv")
    assert rows(mt.read_entries([child, adult])) == [
        ["BRA: Brazil", "male", 0.016, 0.19],
        ["PER: Peru", "male", 0.014, 0.15],
    ]


@pytest.mark.parametrize("delimiter", ",;\t ")
def test_headers_in_another_script(delimiter):
    frame = mt.read_entries(
        write("район,год,5q0\nЮжный,2020,0.02".replace(",", delimiter)), sex="male"
    )
    assert (list(frame), rows(frame)) == (
        ["район", "год", "sex", "5q0"],
        [["Южный", 2020, "male", 0.02]],
    )


def test_doubtful_headers_beside_a_symbol_are_named():
    with warned('"Adult mortality 35q15" is kept as a label'):
        assert "35q15" not in mt.read_entries(
            write("5q0,Adult mortality 35q15\n.05,.15"), sex="male"
        )
    with warned('"смертность 5q0" is read as 5q0'):
        mt.read_entries(write("area,смертность 5q0\nA,0.05"), sex="male")


def test_life_expectancy_with_no_age():
    path = write("Country,Sex,Life expectancy (years)\nA,Both sexes combined,62")
    with warned("read as life expectancy at birth"):
        assert list(mt.read_entries(path))[-1] == "e0"
    assert list(mt.read_entries(path, indicators="e10"))[-1] == "e10"
    with refused("it has no 5q0"):
        mt.read_entries(path, indicators="5q0", scale=1000)


def test_an_indicator_is_known_by_its_cells():
    path = write(
        'país,serie,Valor\nA,"Esperanza de vida al nacer, total (años)",60\n'
        'A,"Esperanza de vida al nacer, mujeres (años)",63\n'
        'A,"Esperanza de vida al nacer, varones (años)",57'
    )
    assert rows(mt.read_entries(path)) == [
        ["A", "both", 60],
        ["A", "female", 63],
        ["A", "male", 57],
    ]


@pytest.mark.parametrize(
    "header",
    [
        "Country,Male,,Female,\n,2000,2010,2000,2010",
        ",Male,,Female,\nCountry,2000,2010,2000,2010",
        "Country,Male 2000,Male 2010,Female 2000,Female 2010",
    ],
)
def test_sexes_above_years(header):
    frame = mt.read_entries(write(header + "\nA,60,61,65,66"), indicators="e0")
    assert list(frame) == ["Country", "year", "sex", "e0"]
    assert rows(frame)[1:3] == [["A", 2010, "male", 61], ["A", 2000, "female", 65]]


@pytest.mark.parametrize(
    "text",
    [
        "area,e0_m,e0_f\nA,60,65",
        "area,Life expectancy at birth (M),Life expectancy at birth (F)\nA,60,65",
        "area,e0\nMales,\nA,60\nFemales,\nA,65",
        "Males\narea,Life expectancy at birth,note\nA,60,\nFemales,,\nA,65,",
    ],
)
def test_sexes_as_letters_in_headers_or_as_titles_of_blocks(text):
    assert rows(mt.read_entries(write(text))) == [["A", "male", 60], ["A", "female", 65]]
    assert rows(mt.read_entries("t.csv", sex="male")) == [["A", "male", 60]]


BOUNDS = (
    "Under-five mortality rate (per 1000),,,,\nISO Code,Uncertainty bounds,1950.5,1951.5,1952.5\n"
    "AAA,Lower,90,80,70\nAAA,Median,100,90,80\nAAA,Upper,122.897,100,90\n"
)


def test_limits_in_rows_and_the_middles_of_years():
    frame = mt.read_entries(write(BOUNDS), sex="both", where={"year": 1950.5})
    # 90% limits lie 1.64485 standard errors to each side.
    close(frame[["5q0", "5q0_se"]].to_numpy(), [[0.1, 0.01]], rel=1e-5)
    frame = mt.read_entries("t.csv", sex="both", where={"Uncertainty bounds": "Lower"})
    close(frame["5q0"], [0.09, 0.08, 0.07], rel=1e-12)
    with warned("level is not known"):
        frame = mt.read_entries(write(BOUNDS.replace("Uncertainty bounds", "Which")), sex="both")
    assert rows(frame)[0] == ["AAA", "1950.5", "both", 0.1]


def test_a_header_of_years_that_comes_again_is_no_data():
    path = write("Country,2000,2001,2002\nA,60,61,62\nCountry,2000,2001,2002\nB,50,51,52")
    assert mt.read_entries(path, sex="male", indicators="e0")["e0"].max() == 62


def test_a_survey_with_a_row_of_tags_and_the_sex_among_its_characteristics():
    path = write(
        "ISO3,DataId,Indicator,Value,SurveyId,IndicatorId,CharacteristicLabel\n"
        "#country+code,#meta+id,#indicator+name,#indicator+value+num,#survey+id,#indicator+code,\n"
        + "".join(
            f"AAA,{value},Under-five mortality rate,{value},AA2016,CM_ECMR_C_U5M,{label}\n"
            for label, value in (("Urban", 40), ("Male", 45), ("Female", 35))
        )
    )
    with warned("sex of each row"):
        frame = mt.read_entries(path)
    assert rows(frame[["sex", "5q0"]]) == [["both", 0.04], ["male", 0.045], ["female", 0.035]]
    assert quietly(mt.read_entries, path, where={"DataId": 45})["sex"].tolist() == ["male"]


def test_a_bad_cell_stops_a_download_only_if_it_is_needed():
    path = write("area,sex,indicator,value\nA,male,e0,60\nA,female,e0,oops\nA,male,5q0,7 (p)")
    assert rows(mt.read_entries(path, sex="male", indicators="e0")) == [["A", "male", 60]]
    with refused('line 3, column value: "oops"'):
        mt.read_entries(path, indicators="e0")
    path = write("area,sex,indicator,value,err\nA,male,e0,60,?!\nA,other,e0,61,1")
    with warned("sex is not known"), warned('"err" that are not numbers'):
        assert rows(mt.read_entries(path, sex="male", roles={"err": "se"})) == [["A", "male", 60]]
    path = write("area,e0,5q0\nA,60,oops\nB,61")
    assert mt.read_entries(path, sex="male", indicators="e0")["e0"].tolist() == [60, 61]


def test_a_level_is_the_entry_only_of_a_file_with_no_other():
    frame = mt.read_entries(write("area;sex;Level\nA;male;13\nB;female;14,5"))
    assert (list(frame), frame["level"].tolist()) == (["area", "sex", "level"], [13, 14.5])
    frame = mt.read_entries(write("level,sex,5q0\n2,male,0.05"))
    assert list(frame) == ["level", "sex", "5q0"]


@pytest.mark.parametrize("header", ["area,sex,e0", "area,sex,Life expectancy at birth"])
def test_a_limit_on_the_rows(header):
    # The last row would be refused for itself, if the reader got so far.
    body = "".join(f"{number},male,60\n" for number in range(ROWS))
    path = write(f"{header}\n{body}last,male,60,too,long\n")
    with at_most(100):
        with refused("more rows than the limit of 100") as caught:
            mt.read_entries(path)
        assert caught.value.message.argument == inspect_file(path).problem.argument == "where"
        assert len(mt.read_entries(path, where={"area": list(range(100))})) == 100
    with refused("cells|this row has"):
        mt.read_entries(path)
