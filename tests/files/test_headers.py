"""Headers of several rows or parts, roles for their rows, and sexes that stand in cells."""

import pytest

import modeltables as mt
from modeltables.files.formats.chunk import ROWS
from tests.support import CASES, close, gompertz_rates, quietly, refused, run, warned, write

pytestmark = pytest.mark.filterwarnings("error::modeltables.ModelTablesWarning")

BODY = "\n70,.2,.19,.1,.09\n75,.3,.29,.2,.19\n80+,1,1,1,1"


def by_table(tables, label):
    """The first qx of each table."""
    names = zip(tables.sex.tolist(), tables.labels[label].tolist(), strict=True)
    return dict(zip(names, tables.qx[:, 0].round(9).tolist(), strict=True))


def four(first, second, sexes=("male", "female")):
    names = [(sex, label) for sex in sexes for label in (first, second)]
    return dict(zip(names, (0.2, 0.19, 0.1, 0.09), strict=True))


@pytest.mark.parametrize(
    ("header", "roles"),
    [
        (",Male,,Female,\nAge,1999,2000,1999,2000", {}),
        ("Age,Male,,Female,\n,1999,2000,1999,2000", {}),
        ('Age,"Male\n1999","Male\n2000","Female\n1999","Female\n2000"', {}),
        ("Age,qx_m_1999,qx_m_2000,qx_f_1999,qx_f_2000", {}),
        ("Age,Male,,Female,\nx,y_1999,y_2000,y_1999,y_2000", {"row 2": "year"}),
        ("Kjønn,Male only,,Female only,\nAge,1999,2000,1999,2000", {"row 1": "sex"}),
        ("Age,Male 1999,Male 2000,Female 1999,Female 2000\n(1),2,3,4,5", {"row 2": "ignore"}),
    ],
)
def test_sexes_above_years(header, roles):
    tables = mt.read_tables(write(header + BODY), column="qx", roles=roles)
    assert by_table(tables, "year") == four(1999, 2000)


def test_a_row_of_labels_is_not_taken_for_sexes():
    path = write(",Hombres,,Mujeres,\nEdad,F,M,F,M" + BODY)
    tables = mt.read_tables(path, column="qx", roles={"row 2": "label"})
    assert by_table(tables, "series") == four("F", "M")


@pytest.mark.parametrize(
    ("roles", "fault"),
    [
        ({"row 1": "qx"}, "role of a row is age, sex"),
        ({"row 1": "sex"}, "no cell of row 1"),
        ({"row 40": "sex"}, "row 40 is empty"),
    ],
)
def test_a_role_that_a_row_cannot_have(roles, fault):
    with refused(fault) as caught:
        mt.read_tables(write("age,a,c,d,e" + BODY), column="qx", sex="male", roles=roles)
    assert caught.value.message.argument == "roles"


def test_ages_repeated_at_the_right():
    tables = mt.read_tables(CASES / "sex_bands.csv")
    assert tables.sex.tolist() == ["male", "female"]
    close(tables.ex[:, 0], [76.274, 81.357], abs=5e-4)


def test_one_part_of_each_header_is_the_sex():
    path = write("Edad,H_NF,H_F,M_NF,M_F" + BODY)
    assert by_table(mt.read_tables(path, column="qx"), "series") == four("NF", "F")
    with warned("not used"):
        tables = mt.read_tables(path, roles={"B:C": "qx,male"})
    assert by_table(tables, "series") == {("male", "H_NF"): 0.2, ("male", "H_F"): 0.19}


def test_the_advice_for_sexes_within_headers_covers_every_column():
    path = write("age,Male smokers,Other males,Smoking females,Female others" + BODY)
    with refused("seem to name the sexes") as caught:
        mt.read_tables(path, column="qx", sex="male")
    (advice,) = caught.value.message.settings()
    tables = mt.read_tables(path, column="qx", roles=advice.value)
    assert tables.sex.tolist() == ["male", "male", "female", "female"]


def test_totals_of_several_years_beside_a_column_of_sexes():
    text = "sex,age,Total 1999,Total 2000\nM,75,.2,.19\nM,80+,1,1\nF,75,.1,.09\nF,80+,1,1"
    assert by_table(quietly(mt.read_tables, write(text), column="qx"), "year") == four(1999, 2000)


def test_both_sexes_combined():
    path = write(",Both sexes combined,,Females,\nAge,1999,2000,1999,2000" + BODY)
    expected = four(1999, 2000, ("both", "female"))
    assert by_table(mt.read_tables(path, column="qx"), "year") == expected


def across(*prefixes):
    ages = [0, 1, *range(5, 90, 5)]
    rates = [round(rate * 1e6) for rate in gompertz_rates(ages)]
    header = [f"{prefix}{age}" for prefix in prefixes for age in ages]
    cells = [str(rate // (at + 1)) for at in range(len(prefixes)) for rate in rates]
    return write(f"area,{','.join(header)}\nNorth,{','.join(cells)}")


def test_ages_across_under_any_prefix():
    table = quietly(mt.read_tables, across("Dra"), column="mx", scale=1e6, sex="male")
    close([table.ages[-1], table.mx[0]], [85, 0.04064], rel=1e-12)
    tables = quietly(mt.read_tables, across("M_", "F_"), column="mx", scale=1e6)
    assert tables.sex.tolist() == ["male", "female"]
    close(tables.mx[:, 0], [0.04064, 0.02032], rel=1e-12)


def test_dates_above_ages_across():
    ages = "0-4,5-9,10-14,15-19,20+"
    dates = ",".join(["2024.06"] * 5 + ["2024.07"] * 5)
    path = write(f"Area,Item,{dates}\nArea,Item,{ages},{ages}\nA,All,1,2,3,4,5,6,7,8,9,10")
    frame = mt.tidy(path, column="exposure", sex="both")
    assert list(frame) == ["Area", "Item", "year", "sex", "age", "population"]
    assert frame.iloc[5].tolist()[2:] == ["2024.07", "both", "0-4", 6]


def test_numbered_columns_are_ages_only_by_a_role():
    path = write("area,v70,v75,v80,v85,v90\nNorth,.1,.2,.3,.5,1")
    with refused("names an age column"):
        mt.read_tables(path, column="qx", sex="male")
    table = mt.read_tables(path, column="qx", sex="male", roles={"row 1": "age"})
    assert table.ages.tolist() == [70, 75, 80, 85, 90]
    close(table.qx[1], 0.2, rel=1e-12)


def test_a_line_break_in_a_header_becomes_a_space():
    table = mt.read_tables(write('"Name of\narea",age,qx\nA,75,.3\nA,80+,1'), sex="male")
    assert list(table.labels) == ["Name of area"]


def test_a_role_finds_a_header_in_another_script():
    path = write("возраст,x мужчины,x женщины\n75,.3,.2\n80+,1,1")
    table = quietly(
        mt.read_tables, path, roles={"A": "age", "X Женщины": "qx,female", "B": "ignore"}
    )
    close(table.qx[0], 0.2, rel=1e-12)


def rows_of(label, first):
    return f"70,{label},{first}\n75,{label},.4\n80+,{label},1\n"


def with_label(men, women):
    return write("age,group,qx\n" + rows_of(men, 0.3) + rows_of(women, 0.2))


@pytest.mark.parametrize(
    "cells",
    [
        ("Hombre", "Mujer"),
        ("H", "M"),
        ("Urban men", "Urban women"),
        ("Non-white males", "Non-white females"),
    ],
)
def test_the_sex_in_the_cells_of_a_label(cells):
    with warned('sex of each row is read from the column "group"'):
        table = mt.read_tables(with_label(*cells), sex="female")
    assert (table.sex, table.labels["group"]) == ("female", cells[1])
    close(table.qx[0], 0.2, rel=1e-12)


def test_a_note_beside_a_table_does_not_give_its_sex():
    notes = ["Hombres", "71.2", *[""] * 5]
    rows = [f"{5 * at},0.{at + 1},{note},x" for at, note in enumerate(notes)]
    path = write("\n".join(["age,mx,,source", *rows]))
    table = quietly(mt.read_tables, path, sex="female")
    assert table.sex == "female"
    close(table.mx[:2], [0.1, 0.2], rel=1e-9)


def test_a_sex_within_one_name_is_only_doubted():
    path = write("age,town,qx\n" + rows_of("Isla Mujeres", 0.2))
    with warned('"Isla Mujeres" seems to say female'):
        assert mt.read_tables(path, sex="male").sex == "male"


def test_a_stated_sex_is_refused_against_such_cells():
    path = write("age,group,qx\n" + rows_of("Mujer", 0.2))
    with refused("no male tables"), warned("sex of each row"):
        mt.read_tables(path, sex="male")
    assert mt.read_tables(path, sex="male", roles={"group": "label"}).sex == "male"
    path = write("group,5q0\nHombres,0.03\nMujeres,0.02")
    assert (
        "it is female, but --sex male" in run("lookup --input", path, "--sex male", code=1).stderr
    )


@pytest.mark.parametrize("cells", [("Isle of Man", "Jersey"), ("Total", "Urban"), ("M", "L")])
def test_other_labels_give_no_sex(cells):
    assert mt.read_tables(with_label(*cells), sex="female").sex.tolist() == ["female"] * 2


def test_sexes_that_come_only_late_in_a_long_file():
    path = write("n,group,5q0\n" + "1,Total,0.02\n" * ROWS + "1,Mujeres,0.01\n")
    with refused('"group" seems to name the sexes'):
        mt.read_entries(path, sex="male")


def test_the_population_beside_its_men_and_women_is_of_both_sexes():
    cells = ("Population (Person)", "Male (Person)", "Female (Person)")
    path = write("age,Item,qx\n" + "".join(rows_of(cell, 0.2) for cell in cells))
    assert quietly(mt.read_tables, path).sex.tolist() == ["both", "male", "female"]


def test_words_are_used_where_the_codes_beside_them_are_not_understood():
    path = write("SEX,Sex,AGE,Age,qx\nMA,Males,D1,75-79,.3\nMA,Males,D2,80+,1")
    table = mt.read_tables(path)
    assert (table.sex, table.ages.tolist()) == ("male", [75, 80])


IHME = "measure_name,location_name,sex_name,age_name,metric_name,year,val,upper,lower\n"
RATES = "".join(
    f"Deaths,A,Male,{age},Rate,2019,{rate},0,0\n"
    for age, rate in (("75-79 years", 5000), ("80+ years", 15000))
)
NUMBERS = RATES.replace("Rate", "Number").replace("000,", "0,")


def test_the_rates_and_the_numbers_of_ihme():
    close(mt.read_tables(write(IHME + RATES)).mx, [0.05, 0.15], rel=1e-12)
    people = write("age,population\n75-79,2000\n80+,1000", "people.csv")
    with refused("no numbers of deaths"):
        mt.read_tables("t.csv", exposure=people, sex="male")
    with warned('only the rows with "Deaths" and "Rate"'):
        close(mt.read_tables(write(IHME + NUMBERS + RATES)).mx, [0.05, 0.15], rel=1e-12)
    table = quietly(mt.read_tables, "t.csv", exposure=people, sex="male")
    close(table.mx, [50 / 2000, 150 / 1000], rel=1e-12)


def test_columns_of_unknown_sex_and_age_are_kept_for_the_counts():
    frame = mt.tidy(write("edad,total,h,m,ne\n0-4,9,4,3,2\n5+,70,30,40,0"), column="deaths")
    assert frame[frame["age"] == "0-4"][["sex", "deaths"]].to_numpy().tolist() == [
        ["both", 9],
        ["male", 4],
        ["female", 3],
        ["unknown", 2],
    ]
    path = write("area,0,1-4,5-9,10-14,15+,Idade ignorada,Total\nA,5,1,1,2,80,3,92")
    frame = mt.tidy(path, column="deaths", sex="both")
    assert frame[["age", "deaths"]].to_numpy().tolist()[-2:] == [["15+", 80], ["unknown", 3]]
