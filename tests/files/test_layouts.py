"""Each kind of layout, in a small file written for it, and the user's corrections."""

import json
import unicodedata

import pytest

import modeltables as mt
from modeltables.files.options import Options
from modeltables.files.tables.records import read_records
from tests.support import ROOT, close, quietly, refused, run, run_csv, warned, write

CASES = ROOT / "tests" / "cases"
QX = {"male": [0.2, 0.3, 1], "female": [0.1, 0.2, 1]}
pytestmark = pytest.mark.filterwarnings("error::modeltables.ModelTablesWarning")


def long(row, sexes=("M", "F"), ages=("70", "75", "80+")):
    return "".join(
        row.format(sex=word, age=age, q=q) + "\n"
        for word, own in zip(sexes, QX.values(), strict=True)
        for age, q in zip(ages, own, strict=True)
    )


def check(tables, **labels):
    assert (tables.sex.tolist(), tables.ages.tolist()) == (list(QX), [70, 75, 80])
    assert {name: list(values) for name, values in tables.labels.items()} == labels
    close(tables.qx, list(QX.values()), rel=1e-12)


LAYOUTS = {
    "descriptions and units": ",Males,,Females,\nAge,Risk in the year,Those left,Risk in the year,Those left\n,qx,lx,qx,lx\n,per 1000,number,per 1000,number\n70,200,100,100,100\n75,300,80,200,90\n80+,1000,56,1000,72",
    "descriptions between": ",Males,,Females,\n,Risk,Left,Risk,Left\nAge,qx,lx,qx,lx\n70,.2,100,.1,100\n75,.3,80,.2,90\n80+,1,56,1,72",
    "units in the main row": ",Males,,,Females,,\n,lx,qx,Sx,lx,qx,Sx\nAge,no.,rate,ratio,no.,rate,ratio\n70,100,.2,,100,.1,\n75,80,.3,,90,.2,\n80+,56,1,,72,1,",
    "margins of error": "sex,age,qx,m.e.(qx),Standard error\n"
    + long("{sex},{age},{q},0.01,0.{age[1]}"),
    "side by side": "Hombres,,,Mujeres,\nEdad,qx,,Edad,qx\n70,.2,,70-74,.1\n75,.3,,75-79,.2\n80+,1,,80+,1",
    "side by side with labels": "sex,age,qx,sex,age,qx\nM,70,.2,F,70,.1\nM,75,.3,F,75,.2\nM,80+,1,F,80+,1",
    "folded": "age,qx male,qx female,,age,qx male,qx female\n70,.2,.1,,80+,1,1\n75,.3,.2,,,,",
    "folded after a label": "sex,age,qx,age,qx\nM,70,.2,80+,1\nM,75,.3,,\nF,70,.1,80+,1\nF,75,.2,,",
    "page break": "Tábua 3;;\nIdades;Probabilidades de Morte;\nExatas;Homens;Mulheres\n70;0,2;0,1\nN = 5;;\nTábua 3;;\n;;(Conclusão)\nIdades;Probabilidades de Morte;\nExatas;Homens;Mulheres\n75;0,3;0,2\n80 ou mais;1;1",
    "French": ";Sexe masculin;Sexe féminin\nÂge;;\n;Q(x, x+1) pour 100 000;Q(x, x+1) pour 100 000\n70;20000;10000\n75;30000;20000\n80 ans et plus;100000;100000",
    "German, with flags": 'Tafel nach Geschlecht, Vollendetes Alter;;;;\n;männlich;;weiblich;\n;Sterbewahrscheinlichkeit [q(x)];;Sterbewahrscheinlichkeit [q(x)];\n;Ziffer;Ziffer;Ziffer;Ziffer\n70 Jahre;0,2;e;0,1;e\n75 Jahre;0,3;e;0,2;p\n80 Jahre und mehr;1;e;1;e\n"'
    + "Eine Zeile\n" * 9
    + '"',
    "Italian": "Sesso;Età;Probabilità di morte\n" + long("{sex};{age};{q}", ("Maschi", "Femmine")),
    "unnamed ages": '"","qx_male","qx_female"\n"70-74",.2,.1\n"75-79",.3,.2\n"80+",1,1',
    "SDMX": "SEX,AGE,INDICATOR,OBS_VALUE\n"
    + long("{sex},{age},nqx,{q}", ("M: Male", "F: Female"), ("Y70T74", "Y75T79", "Y_GE80")),
    "WHO's codes": "GHO (CODE),GHO (DISPLAY),SEX (CODE),SEX (DISPLAY),AGEGROUP (CODE),AGEGROUP (DISPLAY),Numeric\n"
    + long(
        "LIFE_0000000030,,{sex},,{age},,{q}", ("MLE", "FMLE"), ("AGE70-74", "AGE75-79", "AGE80PLUS")
    ),
    "IHME": "age_group_id,age_group_name,sex_name,measure_name,val,upper,lower\n"
    + long(
        "1{age[1]},{age},{sex},Probability of death,{q},1,0",
        ("male", "female"),
        ("70 to 74", "75 to 79", "80 plus"),
    ),
    "actuarial columns": "sex,x,q(x),l(x),D(x),M(x),A(x),N(x),a(x),12a(x)\n"
    + long("{sex},{age},{q},,9,8,0.4,70,11,130"),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_layouts(name):
    check(mt.read_tables(write(LAYOUTS[name])))


@pytest.mark.parametrize("indent", ["", "  "])
def test_labels_nested_in_one_column(indent):
    rows = [
        f"{sex},\n"
        + "".join(
            f"{indent}{age} años,\n{indent * 2}2024,{q}\n"
            for age, q in zip((70, 75, 80), own, strict=True)
        )
        for sex, own in zip(("Hombres", "Mujeres"), QX.values(), strict=True)
    ]
    text = f" ,Riesgo de muerte\n{''.join(rows)}Datos provisionales,\n"
    check(mt.read_tables(write(text)), year=[2024, 2024])


def test_eurostat_with_its_joined_key_flags_and_two_open_ages():
    rows = long("A,PROBDEATH,{sex},{age},XX\t{q} ep\t: ", ages=("Y70-74", "Y75-79", "Y_GE80"))
    spare = "".join(f"A,PROBDEATH,{s},{a},XX\t: \t: \n" for s in "MF" for a in ("Y80-84", "Y_GE85"))
    path = write(f"freq,indic_de,sex,age,geo\\TIME_PERIOD\t2019 \t2020 \n{rows}{spare}")
    check(mt.read_tables(path, where={"year": 2019}), geo=["XX"] * 2, year=[2019] * 2)


def test_numbered_dimensions():
    ages = ("AGEGROUP_YEARS70-74", "AGEGROUP_YEARS75-79", "AGEGROUP_YEARS80PLUS")
    names = ["IndicatorCode", "SpatialDim", "TimeDim", "Dim1", "Dim2", "Value", "NumericValue"]
    rows = long("LIFE_0000000030,XXX,2019,{sex},{age},0,{q}", ("SEX_MLE", "SEX_FMLE"), ages).split()
    records = [dict(zip(names, row.split(","), strict=True)) for row in rows]
    path = write(json.dumps({"@odata.context": "x", "value": records}))
    check(mt.read_tables(path), SpatialDim=["XXX"] * 2, year=[2019] * 2)
    head = "statistics_code;time;1_variable_attribute_code;1_variable_attribute_label;2_variable_attribute_label;value;value_variable_label\n"
    rows = long(
        "1;2019;A{age};{age} Jahre;{sex};{q};Sterbewahrscheinlichkeit [q(x)]",
        ("männlich", "weiblich"),
        (70, 75, 80),
    )
    check(mt.read_tables(write(head + rows)), year=[2019] * 2)


def test_a_total_that_starts_a_description_is_no_sex():
    text = "Life table for males: Atlantis,,,\n,,,Total\n,Probability,Number,number of\n,of dying,surviving,years lived\nAge,qx,lx,Tx\n75,0.3,100,\n80+,1,70,350"
    t = mt.read_tables(write(text))
    assert (t.sex, t.labels, t.ex[-1]) == ("male", {}, 5)


def test_names_over_repeated_columns():
    text = ",North,,South,\nage,qx,lx,qx,lx\n85,.5,100,.4,100\n90+,1,50,1,60"
    assert mt.read_tables(write(text), sex="male").labels["series"].tolist() == ["North", "South"]
    path = write(text.replace("North", "Male lives").replace("South", "Female lives"))
    with refused('"Male lives": "male", "Female lives": "female"'):
        mt.read_tables(path, sex="male")
    t = mt.read_tables(path, roles={"Male lives": "male", "Female lives": "female"})
    assert (t.sex.tolist(), t.qx[:, 0].round(9).tolist()) == (["male", "female"], [0.5, 0.4])


def test_a_sex_coded_as_0_and_1():
    check(mt.read_tables(write("female,age,qx\n" + long("{sex},{age},{q}", (0, 1)))), female=[0, 1])


def test_row_numbers_are_not_taken_for_ages():
    path = write(",mx\n" + "".join(f"{row},0.{row + 10}\n" for row in range(18)))
    with refused("no header row names an age.*roles="):
        mt.read_tables(path, sex="male")
    assert quietly(mt.read_tables, path, sex="male", roles={"A": "age"}).ages[-1] == 17


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (
            "Ikä;Miehet;Naiset\n70;200;100\n75;300;200",
            {"roles": {"ikä": "age", "B": "qx,male,per 1000", "Naiset": "female qx per 1,000"}},
        ),
        ("70\t.2\t.1\n75\t.3\t.2", {"roles": {"A": "age", "B": "qx male", "C": "qx female"}}),
        (
            "Females,,,,\nage,qx,,,\n70,.9,age,male,female\n75,.9,70,.2,.1\n,,75,.3,.2\n,,Sum,.5,.3",
            {"cells": "C3:E5", "roles": {"D:E": "qx"}},
        ),
        ("sex,age,qx,better\n" + long("{sex},{age},0.5,{q}"), {"roles": {"better": "qx"}}),
        ("k,x,qx\n" + long("{sex},{age},{q}"), {"roles": {"k": "sex"}}),
    ],
)
def test_cells_and_roles(text, options):
    check(mt.read_tables(write(text), **options))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"roles": {"B": "risk"}}, '"risk" is not a role'),
        ({"roles": {"B": "qx,mx"}}, "two roles"),
        ({"roles": {"Z": "qx"}}, r"not a column. There are: A \(age\)"),
        ({"roles": {"B": "qx"}}, 'Write "column C" or "column B"'),
        ({"roles": {"qx": "5q0"}}, "5q0 is for a file of entries"),
        ({"cells": "C4"}, "not a range of cells"),
        ({"cells": "F1:G9"}, "the cells F1:G9 are empty"),
    ],
)
def test_corrections_that_make_no_sense(options, message):
    with refused(message):
        mt.read_tables(write("age,qx,B\n75,.3,.2\n80,1,1"), sex="male", **options)


def test_an_unused_column_beside_a_contradicted_expectancy():
    path = write("age,qx,other,ex\n70,0.02,0.2,12\n75,0.03,0.3,9\n80+,1,1,7")
    with refused("prints e70 = 12.*not used: other.*roles="), warned("not used"):
        mt.read_tables(path, sex="male")
    # 5 * (1 + 0.8) / 2 + 5 * (0.8 + 0.56) / 2 + 0.56 * 7 is 11.82, by trapezia.
    t = quietly(mt.read_tables, path, sex="male", roles={"other": "qx"})
    close(t.ex[0], 11.82, abs=0.1)


def test_an_unused_column_beside_an_implausible_table():
    rows = "".join(f"{age}-{age + 4},0.0001,0.{age + 10},\n" for age in range(0, 100, 5))
    with refused("implausible.*roles="), warned("not used"):
        mt.read_tables(write(f"age,qx,other,ex\n{rows}100+,1,1,2"), sex="male")


@pytest.mark.parametrize("header", ["pops", "popn", "PY", "Mid-year pop"])
def test_deaths_beside_a_population(header):
    text = (CASES / "Dx_pops.csv").read_text()
    close(mt.read_tables(write(text.replace("pops", header)), sex="male").ex[0], 76.957, abs=5e-4)


def test_deaths_that_could_be_dx():
    path = write((CASES / "Dx_pops.csv").read_text().replace("pops", "residents"))
    with refused('"residents": "exposure"'), warned("not used"):
        mt.read_tables(path, sex="male")
    with warned("deaths of a population.*exposure="):
        mt.read_tables(CASES / "Dx_alone.csv", sex="male")
    for t in (
        mt.read_tables(path, sex="male", roles={"residents": "exposure"}),
        mt.read_tables(CASES / "Dx_alone.csv", sex="male", exposure=CASES / "Ex_alone.csv"),
    ):
        close(t.ex[0], 76.957, abs=5e-4)


@pytest.mark.parametrize("name", ["startage.csv", "wonder.txt", "eurostat_codes.csv"])
def test_other_names_for_ages(name):
    sex = "female" if "eurostat" in name else "male"
    close(quietly(mt.read_tables, CASES / name, sex=sex).ex[0], 76.958, abs=0.015)


def test_a_select_table():
    words = "value", CASES / "select.csv", "--sex male --product annuity --age 65 --interest 4%"
    assert "select table" in (refusal := run(*words, code=1).stderr)
    assert "--role D=qx" in refusal
    t = quietly(mt.read_tables, CASES / "select.csv", sex="male", roles={"D": "qx"})
    # The ultimate rate in the row of age 60 is that of age 62.
    assert (t.ages[0], t.qx[0]) == (62, 0.011704823561277666)


def test_two_spellings_of_one_label():
    rows = "area,age,qx\nNorte,70,.2\nNorte,75,.3\nNorte,80,1\nLeón,70,.2\n{},75,.3\nLeón,80,1"
    t = mt.read_tables(write(rows.format(unicodedata.normalize("NFD", "León"))), sex="male")
    assert len(t) == 2
    with refused('"LEÓN, male" and "León, male"'):
        mt.read_tables(write(rows.format("LEÓN")), sex="male")


@pytest.mark.parametrize("name", ["東京都", "大阪府", "全国"])
def test_shift_jis_is_suspected(name):
    path = write(f"area,age,qx\n{name},75,.3\n{name},80,1", encoding="shift_jis")
    with pytest.raises((mt.ModelTablesWarning, mt.ModelTablesError), match="encoding="):
        mt.read_tables(path, sex="male")
    assert mt.read_tables(path, sex="male", encoding="shift_jis").labels == {"area": name}


def test_unfinished_cohorts_are_left_out():
    rates = {1850: ". . 0.1 0.3", 1900: "0.01 0.02 0.1 0.3", 1970: "0.01 0.02 . ."}
    rows = [
        f"{year} {age} {mx}"
        for year, own in rates.items()
        for age, mx in zip(("0-39", "40-69", "70-84", "85+"), own.split(), strict=True)
    ]
    path = write("Atlantis, Death rates (cohort 5x1)\n\nYear Age Male\n" + "\n".join(rows))
    with warned("2 of 3 cohorts were left out"):
        assert mt.read_tables(path).labels == {"Year": 1900}


def test_the_last_row():
    found = run_csv("table", CASES / "cut_at_80.csv", "--sex male --last-row closed")
    close(found["ex"][0], 76.96, abs=0.15)
    annuity = "--sex male --product annuity --age 95 --interest 0 --last-row end"
    # (6000 + 5000 + 4000 + 3000 + 2000 + 1000) / 6000
    assert "3.500000" in run("value", CASES / "lx_ends.csv", annuity).stdout
    t = quietly(mt.read_tables, CASES / "dx_closed.csv", sex="both")
    assert (t.ages[-1], t.qx[-2], t.lx[-1]) == (80, 1, 0)


@pytest.mark.parametrize(
    ("column", "last", "last_row", "ages", "qx"),
    [
        ("qx", 0.4, "open", [75, 80], [0.2, 1]),
        ("qx", 0.4, "closed", [75, 80, 85], [0.2, 0.4, 1]),
        ("qx", 0.4, "end", [75, 80, 85], [0.2, 1, 1]),
        ("lx", 0.1, "end", [75, 80, 85], [0.5, 1, 1]),
        ("dx", 0.8, "open", [75, 80], [0.2, 1]),
        ("dx", 0.8, "closed", [75, 80, 85], [0.2, 1, 1]),
    ],
)
@pytest.mark.parametrize("label", ["80", "80-84", "80+"])
def test_the_last_row_outranks_its_label(column, last, last_row, ages, qx, label):
    path = write(f"age,{column}\n75,0.2\n{label},{last}")
    t = quietly(mt.read_tables, path, sex="male", last_row=last_row)
    assert t.ages.tolist() == ages
    close(t.qx, qx, rel=1e-12)


def test_life_may_end_in_a_row_of_rates():
    t = quietly(mt.read_tables, write("age,mx\n90,0.2\n95,0.4"), sex="male", last_row="end")
    close([t.lx[-1], t.ex[1], t.mx[0]], [0, 2.5, 0.2], rel=1e-9)


def test_long_records_need_not_make_whole_tables():
    records = read_records(write("age,deaths,population\n0,0,90\n10-19,2,0"), Options(sex="male"))
    assert (records.start.tolist(), records.values["exposure"].tolist()) == ([0, 10], [90, 0])
    records = read_records(write("age,population\n0-4,900\n5+,700"), Options(sex="male"))
    assert records.values["exposure"].tolist() == [900, 700]
    path = write("age,men,women\n0-4,900,800\n5+,700,600")
    records = read_records(path, Options(column="exposure", sex="female"))
    assert records.values["exposure"].tolist() == [800, 600]


def test_survivors_that_contradict_the_column_used():
    path = write("Males, qx\nage,lx,spread (qx)\n85,100,0.3\n90,50,0.4\n95+,10,1")
    with warned("lx disagrees with its qx.*column=.lx"):
        mt.read_tables(path)
    close(mt.read_tables(path, column="lx").qx, [0.5, 0.8, 1], rel=1e-12)


def test_statistics_canada_in_long_form():
    elements = {
        "Death probability between age x and x+1 (qx)": (0.1, 1),
        "Margin of error of the death probability (m.e.(qx))": (0.01, 0),
        "Number of life years lived between age x and x+1 (Lx)": (95, 360),
        "Number of survivors at age x (lx)": (100, 90),
    }
    rows = [
        f"2020,x,{age},Males,{name},v{value},{value}"
        for name, values in elements.items()
        for age, value in zip(("85 years", "86 years and over"), values, strict=True)
    ]
    t = mt.read_tables(
        write("\n".join(["REF_DATE,DGUID,Age group,Sex,Element,VECTOR,VALUE", *rows]))
    )
    assert t.labels == {"year": 2020}
    close(t.ex, [4.55, 4], rel=1e-12)


@pytest.mark.parametrize("top", ["Males,2010", "Males,qx"])
def test_a_sex_over_the_ages_is_not_overruled(top):
    path = write(f"{top}\nage,qx\n85,0.3\n90+,1")
    assert mt.read_tables(path).sex == "male"
    with refused("no female tables, only male"):
        mt.read_tables(path, sex="female")


def test_indicators_that_name_no_measure():
    path = write("variable,age,value\nours,85,0.3\nours,90+,1")
    with refused('"variable": "label"'):
        mt.read_tables(path, sex="male")
    t = mt.read_tables(path, sex="male", column="qx", roles={"variable": "label"})
    assert (t.labels, t.qx[0]) == ({"variable": "ours"}, 0.3)
