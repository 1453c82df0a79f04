"""Headers that wrap, and columns whose names could mean two things."""

import pytest

import modeltables as mt
from tests.support import close, quietly, refused, warned, write


def file_of(text):
    return write(text.replace("|", "\n"))


@pytest.mark.parametrize(
    "header",
    [
        ",Mean children,Mean children,Proportion|Age of mother,ever born,surviving,dead",
        ",,,Proportion|Age of mother,mean born,mean surviving,dead",
    ],
)
def test_a_header_of_answers_may_begin_in_the_row_above(header):
    text = f"{header}|15-19,0.3,0.27,0.1|20-24,1.5,1.32,0.12|25-29,2.8,2.38,0.15"
    answers = mt.read_answers(file_of(text), "children", date=2010.5)
    close(answers["dead"] / answers["born"], [[0.1, 0.12, 0.15]], rel=1e-9)


def test_a_merged_cell_names_the_parent_of_the_columns_under_it():
    text = ",Mother,,Father,|age,alive,dead,alive,dead|10-14,950,50,900,100|15-19,920,80,850,150"
    answers = mt.read_answers(
        file_of(text), "parents", date=2010.5, mean_age={"mother": 27, "father": 33}
    )
    assert answers["alive"].tolist() == [[950, 920], [900, 850]]
    assert list(answers["parent"]) == ["mother", "father"]


def test_a_title_is_no_part_of_the_header_under_it():
    text = ",Children ever born,,|age,women,born,dead|15-19,900,300,30|20-24,800,1200,150"
    assert mt.read_answers(file_of(text), "children", date=2010.5)["women"].tolist() == [[900, 800]]


@pytest.mark.parametrize("header", ["age,D,N", "age,deaths,N", "idade,obito,pob"])
def test_short_names_of_deaths_and_population(header):
    counts = quietly(mt.read_counts, file_of(f"{header}|0,9,800|1,2,3100|5+,70,9000"), sex="male")
    assert (counts["deaths"].tolist(), counts["exposure"].tolist()) == (
        [9, 2, 70],
        [800, 3100, 9000],
    )


def test_a_total_shows_the_mark_of_thousands():
    text = "age;population|Total;1,300,000|0-39;700,000|40+;600,000"
    assert quietly(mt.tidy, file_of(text), sex="male")["population"].tolist() == [700_000, 600_000]


def test_titles_of_blocks_do_not_make_their_column_the_sex():
    def block(sex, q):
        return f"|{sex},,|young,75,{q}|old,80,1"

    text = "group,x,qx" + block("Homens", 0.3) + block("Mulheres", 0.2)
    tables = quietly(mt.read_tables, file_of(text))
    close(tables.select(sex="female").qx[0], 0.2, rel=1e-9)


def test_person_years_alone_are_not_offered_as_survivors():
    with refused("no column holds") as error:
        mt.read_tables(file_of("age,nLx|0,98000|1,390000|5,480000"), sex="male")
    assert "survivors" not in str(error.value)


def test_the_code_of_an_area_is_not_a_second_population():
    rows = [f"{age},{900 - age},{code}" for code in (11, 12) for age in range(0, 90, 5)]
    people = file_of("|".join(["age,residents,state", *rows]))
    frame = quietly(mt.tidy, people, column="exposure", sex="male")
    assert frame.groupby("state")["population"].max().to_dict() == {11: 900, 12: 900}


def test_short_codes_pair_areas_if_their_names_begin_alike():
    deaths = write("PROVRE,age,deaths\n2,0+,5\n6,0+,7", "d.csv")
    people = write("PROV,age,population\n6,0+,700\n2,0+,400", "p.csv")
    with warned("PROVRE of the deaths is taken as the label PROV"):
        counts = mt.read_counts(deaths, exposure=people, sex="male")
    assert counts["exposure"].tolist() == [[400], [700]]


def test_a_total_of_causes_can_be_given_its_sex():
    deaths = file_of("age,Cap I,Cap II,Total|0-39,3,4,7|40+,20,30,50")
    with refused('roles={"Total": "male"}'):
        mt.tidy(deaths, column="deaths", sex="male")
    frame = quietly(mt.tidy, deaths, column="deaths", sex="male", roles={"Total": "male"})
    assert frame["deaths"].tolist() == [7, 50]
