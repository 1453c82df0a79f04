"""Layouts of census and Redatam tables, on small files that are made up."""

import pytest

import modeltables as mt
from tests.support import close, quietly, refused, warned, write


def tidy(text, **options):
    return quietly(mt.tidy, write(text.replace("|", "\n")), **options)


def rows(frame, *names):
    return [tuple(row) for row in frame[list(names)].to_numpy().tolist()]


def test_a_second_column_of_ages_is_not_taken_for_counts():
    text = "age,age_lab,n_rnd|0,0,12|1,1,3|2,2,6|3,3,9|4,4,6|5,5+,30"
    frame = tidy(text, column="deaths", sex="male")
    assert frame["deaths"].tolist() == [12, 3, 6, 9, 6, 30]


def test_a_header_may_name_its_sex_twice():
    text = "Edad,Mujer/Femenino,Varón/Masculino,Total|0-4,10,20,30|5+,1,2,3"
    frame = tidy(text, column="exposure")
    totals = frame.groupby("sex", observed=True)["population"].sum().to_dict()
    assert totals == {"female": 11, "male": 22, "both": 33}


def test_the_total_of_a_named_kind_of_area_is_left_out():
    text = "Edad,Hombres|Total País,30|0-4,10|5+,20"
    assert tidy(text, column="exposure")["population"].tolist() == [10, 20]


@pytest.mark.parametrize("meanings", [{}, {"Edad": "total"}])
def test_a_block_of_later_years_is_not_given_the_first_years(meanings):
    text = "Edad,2010,2011|0-4,10,11|5+,20,21|Edad,2012,2013|0-4,12,13|5+,22,23"
    with refused("line 4: the header comes again, with other years"):
        tidy(text, column="exposure", sex="male", age_labels=meanings)
    frame = tidy(text, column="exposure", sex="male", cells="A4:C6")
    assert frame.groupby("year")["population"].sum().tolist() == [34, 36]


def test_a_pc_axis_file_is_named_as_such():
    with refused("it is a PC-Axis file. Download the table as CSV"):
        tidy('CHARSET="ANSI";|STUB="age";|VALUES("age")="0","1";|DATA=|1 2;')


ACROSS = "area,0-19,20-39,40-64,65-79,80+"


def across(*firsts):
    return "|".join([ACROSS, *(f"{first},{at},1,1,1,1" for at, first in enumerate(firsts))])


def test_sexes_under_the_row_of_their_area():
    text = across("Total", "North", "Men", "Women", "Unknown", "Not stated", "Men", "Women")
    frame = tidy(text, column="deaths")
    assert sorted(rows(frame[frame["age"] == "0-19"], "deaths", "area", "sex")) == [
        (0, "Total", "both"),
        (1, "North", "both"),
        (2, "North", "male"),
        (3, "North", "female"),
        (4, "North", "unknown"),
        (5, "Not stated", "both"),
        (6, "Not stated", "male"),
        (7, "Not stated", "female"),
    ]


@pytest.mark.parametrize(
    "firsts",
    [
        ("Men", "North", "South", "Women", "North", "South"),
        ("Men", "Women", "North", "Men", "Women", "South"),
    ],
)
def test_rows_that_are_not_over_their_sexes_are_not_taken_for_both(firsts):
    with refused("the file does not say the sex"):
        tidy(across(*firsts), column="deaths")


def test_sexes_under_the_row_of_their_age():
    text = "Edad,Defunciones|0-4,3|Hombres,1|Mujeres,2|5+,30|Hombres,10|Mujeres,20"
    assert rows(tidy(text, sex="female"), "age", "deaths") == [("0-4", 2), ("5+", 20)]


def test_the_sex_of_a_block_in_its_row_of_years():
    text = (
        "Defunciones,,,|Masculino,,2010,2011|,0,1,2|,1,3,4|,2,5,6|,No Indicado,7,8"
        "|Femenino,,2010,2011|,0,10,20|,1,30,40|,2,50,60|No Indicado,,2010,2011|,0,100,200"
    )
    frame = tidy(text, roles={"B": "age"})
    totals = frame.groupby(["sex", "year"], observed=True)["deaths"].sum()
    assert totals.unstack().T.to_dict("list") == {
        "male": [16, 20],
        "female": [90, 120],
        "unknown": [100, 200],
    }


def test_a_workbook_is_judged_by_its_sheet_of_ages(tmp_path):
    book = pytest.importorskip("openpyxl").Workbook()
    book.active.append(["Comuna", "Hombres", "Mujeres"])
    for at in range(9):
        book.active.append([f"Comuna {at}", 500 + at, 600 + at])
    by_age = book.create_sheet("ages")
    for row in (["Edad", "Hombres"], ["0-4", 100], ["5-9", 200], ["10+", 300]):
        by_age.append(row)
    book.save(tmp_path / "census.xlsx")
    with refused("its values seem to be counts"):
        mt.tidy(tmp_path / "census.xlsx")


def siblings(header, **options):
    text = f"age,{header}\n20-24,1000,50\n25-29,1200,90\n"
    return mt.read_answers(write(text), "siblings", date=2010.5, **options)


@pytest.mark.parametrize(
    ("header", "doubted"),
    [
        ("total sisters,sisters dead", "total sisters"),
        ("sisters alive,sisters dead", "sisters dead"),
    ],
)
def test_siblings_of_any_age_are_doubted(header, doubted):
    with warned(f"reached age 15, though their headers do not say so: {doubted}. If"):
        siblings(header)


@pytest.mark.filterwarnings("error::modeltables.ModelTablesWarning")
@pytest.mark.parametrize(
    ("header", "roles"),
    [("sisters aged 15+,sisters dead", {}), ("total sisters,sisters dead", {"B": "total sisters"})],
)
def test_siblings_who_are_said_to_have_reached_15_are_not_doubted(header, roles):
    close(siblings(header, roles=roles)["total"][0], [1000, 1200], rel=1e-9)


def test_a_total_beside_years_does_not_take_their_place():
    text = "sex,age,2010,2011,Total|male,0-4,1,2,3|male,5+,10,20,30"
    frame = tidy(text, column="deaths")
    assert frame.groupby("year")["deaths"].sum().to_dict() == {2010: 11, 2011: 22}


def test_ages_parted_by_an_underscore():
    frame = tidy("age_group,deaths|00_00,1|01_04,2|05_09,3|10_,4", sex="male")
    assert frame["age"].tolist() == ["0", "1-4", "5-9", "10+"]


SINGLE_YEARS = "GEO,0,1,2,3,4,{}|North,1,2,3,4,5,60|South,1,2,3,4,5,70"


@pytest.mark.parametrize("header", ["Open-ended age class", "Sin especificar"])
def test_the_remainder_after_the_ages_is_counted(header):
    frame = tidy(SINGLE_YEARS.format(header), column="deaths", sex="male")
    assert frame.groupby("GEO")["deaths"].sum().to_dict() == {"North": 75, "South": 85}


def test_other_numbers_after_the_ages_do_not_become_a_label_in_silence():
    path = write(SINGLE_YEARS.format("Vanhemmat").replace("|", "\n"))
    with warned('"Vanhemmat" follows the ages, but it is taken as a label'):
        mt.tidy(path, column="deaths", sex="male")
    frame = mt.tidy(path, column="deaths", sex="male", age_labels={"Vanhemmat": "5+"})
    assert frame["deaths"].sum() == 160


def test_a_row_of_units_under_the_ages_is_part_of_the_header():
    text = (
        "Areas,,0-4,5-9,10-14,15-19,20+,Total males|Code,Name,no.,no.,no.,no.,no.,no."
        "|1,North,1,2,3,4,5,15"
    )
    frame = tidy(text, column="exposure", sex="male")
    assert frame["population"].tolist() == [1, 2, 3, 4, 5]
    assert list(frame) == ["Areas Code", "Areas Name", "sex", "age", "population"]


def test_a_block_of_other_ages_is_not_given_the_first_ages():
    first = "area,0-4,5-9,10-14,15-19,20-24,25+|North,1,2,3,4,5,6"
    with refused("line 3: the header comes again, with other years or ages"):
        tidy(first + "|,0-4,5-9,10-14,15-19,20+,|South,1,2,3,4,11,21", column="deaths", sex="male")
    again = first + "|,0-4,5-9,10-14,15-19,20-24,25+|South,1,2,3,4,5,6"
    assert tidy(again, column="deaths", sex="male")["deaths"].sum() == 42


def test_rates_of_an_open_class_need_its_first_age():
    text = "area,0,1,2,3,4,Open-ended age class|North,.01,.001,.001,.002,.002,.03"
    with refused('"Open-ended age class" seems to be an age, but it is not understood'):
        tidy(text, column="mx", sex="male")
    frame = tidy(text, column="mx", sex="male", age_labels={"Open-ended age class": "5+"})
    assert rows(frame, "age", "mx")[-1] == ("5+", 0.03)


def test_age_at_time_of_death_heads_the_ages():
    frame = tidy("Age at time of death,Deaths|0-4,3|5+,30", sex="male")
    assert rows(frame, "age", "deaths") == [("0-4", 3), ("5+", 30)]


def test_a_column_of_measures_that_is_named_by_its_code_and_its_name():
    frame = tidy("MEASURE: Measure,age,value|4: Deaths,0-4,3|4: Deaths,5+,30", sex="male")
    assert frame["deaths"].tolist() == [3, 30]
