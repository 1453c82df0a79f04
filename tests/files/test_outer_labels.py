"""Labels that are written only where they change."""

import modeltables as mt
from tests.support import write


def tidy(text, **options):
    return mt.tidy(write(text.replace("|", "\n")), **options)


def test_an_age_holds_for_the_rows_below_it():
    rows = "region,age,sex,deaths|N,0-64,men,1|,,women,2|,65+,men,3|,,women,4"
    frame = tidy(rows + "|S,0-64,men,5|,,women,6|,65+,men,7|,,women,8")
    assert frame["region"].tolist() == [*"NNNNSSSS"]
    assert frame["age"].tolist() == ["0-64", "0-64", "65+", "65+"] * 2


def test_a_year_holds_for_the_rows_below_it_where_ages_run_across():
    rows = "year,sex,0,1,2,3,4+|2019,men,1,1,1,1,1|,women,2,2,2,2,2|2020,men,3,3,3,3,3"
    frame = tidy(rows + "|,women,4,4,4,4,4", column="deaths", where={"year": 2020}, sex="female")
    assert frame["deaths"].tolist() == [4] * 5


def test_a_label_that_only_some_rows_have_stays_blank_in_the_others():
    rows = "code,area,0,1,2,3,4+|PE,Peru,1,1,1,1,1|CL,Chile,2,2,2,2,2|,Andes,3,3,3,3,3"
    frame = tidy(rows, column="deaths", sex="male")
    assert frame["code"].tolist()[:3] == ["PE", "CL", ""]
