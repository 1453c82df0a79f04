"""Layouts in which offices publish counts, on small files that are made up."""

import pytest

import modeltables as mt
from tests.support import quietly, refused, warned, write


def tidy(text, **options):
    return quietly(mt.tidy, write(text.replace("|", "\n")), **options)


def rows(frame, *names):
    return [tuple(row) for row in frame[list(names)].to_numpy().tolist()]


ACROSS = "area,Total,{},1-4,5-9,10-14,15-19,20-24,{}"
NUMBERS = "|North,28,1,2,3,4,5,6,7"
AGES = ["0", "1-4", "5-9", "10-14", "15-19", "20-24", "25+"]


def test_ages_that_wrap_to_a_second_row_are_read():
    text = ACROSS.format("Menos", "25 y") + "|,,de 1 año,,,,,,más" + NUMBERS
    frame = tidy(text, column="deaths", sex="male")
    assert rows(frame, "age", "deaths") == list(zip(AGES, range(1, 8), strict=True))
    assert list(frame) == ["area", "sex", "age", "deaths"]


@pytest.mark.parametrize(
    ("first", "last", "meaning"),
    [("0", "25 en ouder", {"25 en ouder": "25+"}), ("alle 1 v", "25+", {"alle 1 v": "0"})],
)
def test_an_age_that_is_not_understood_does_not_become_a_label(first, last, meaning):
    text = ACROSS.format(first, last) + NUMBERS
    with refused("seems to be an age, but it is not understood. Give its ages with age_labels"):
        tidy(text, column="deaths", sex="male")
    frame = tidy(text, column="deaths", sex="male", age_labels=meaning)
    assert frame["age"].tolist() == AGES


def test_sexes_above_a_row_that_only_names_the_ages():
    ages = (
        ";unter 1 Jahr;1 bis unter 15;15 bis unter 20;20 bis unter 25;25 und mehr;Alter unbekannt"
    )
    header = (
        f"Gestorbene|;männlich;;;;;;weiblich;;;;;|;Altersgruppen;;;;;;Altersgruppen;;;;;|{ages * 2}"
    )
    frame = tidy(header + "|Grippe;" + ";".join(map(str, range(1, 13))))
    assert rows(frame, "sex", "age", "deaths")[1::5] == [
        ("male", "1-14", 2),
        ("female", "0", 7),
        ("female", "unknown", 12),
    ]


def test_labels_that_have_no_headers():
    body = "Norway,0 years,5,6|,1 year,3,4|,2 years or older,80,90|,No indication,1,0"
    frame = tidy("Deaths by age|,,2019,2020|" + body, sex="both", where={"year": 2019})
    assert rows(frame, "age", "deaths") == [("0", 5), ("1", 3), ("2+", 80), ("unknown", 1)]


def test_areas_nested_under_ages_that_start_with_a_total():
    body = "Total,,|  North,12,14|0-64 years,,|  North,5,6|65 and over,,|  North,7,8"
    frame = tidy(",Males,Females|" + body, column="exposure", sex="female")
    assert rows(frame, "age", "population") == [("0-64", 6), ("65+", 8)]


def test_sexes_that_head_their_blocks_with_a_total():
    body = "Both sexes,26|0-64,11|65+,15|Males,12|0-64,5|65+,7|Females,14|0-64,6|65+,8"
    frame = tidy("Sex and age,Population|" + body, column="exposure")
    assert frame["sex"].tolist() == ["both", "both", "male", "male", "female", "female"]
    assert frame["population"].tolist() == [11, 15, 5, 7, 6, 8]


def test_a_title_total_among_titles_that_name_no_sex():
    text = "Total|age,deaths|0-64,3|65+,9|Urban|0-64,2|65+,5"
    with refused('If it is for both sexes, add sex="both"'):
        tidy(text)
    assert tidy(text, sex="both")["deaths"].tolist() == [3, 9, 2, 5]


def test_ages_within_a_phrase_and_a_column_of_units():
    text = "AGE,Age,Power,Value\nX1,Population 00-64,thousands,8.5\nX2,Population 65+,thousands,1.5"
    with warned("multiplied by 1,000"):
        frame = mt.tidy(write(text), column="exposure", sex="male")
    assert rows(frame, *frame) == [("male", "0-64", 8500), ("male", "65+", 1500)]


def test_thousands_in_the_header_of_one_count():
    frame = tidy("age,Deaths,Population (in thousands)|0+,20,8.5", sex="male")
    assert rows(frame, "deaths", "population") == [(20, 8500)]


def test_a_workbook_of_excel_2003_is_named():
    with refused("XML format of Excel 2003"):
        tidy('<?xml version="1.0"?><Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet">')


def test_a_letter_in_brackets_is_the_sex_of_an_entry():
    header = "area,Life expectancy at birth (M)"
    one = mt.read_entries(write(f"{header}\nA,70"), sex="male")
    assert rows(one, "sex", "e0") == [("male", 70)]
    two = mt.read_entries(write(f"{header},Life expectancy at birth (F)\nA,70,75"))
    assert rows(two, "sex", "e0") == [("male", 70), ("female", 75)]


def test_a_label_that_says_both_sexes_is_not_made_male():
    text = "group,age,deaths|Sex - total,0-64,3|Sex - total,65+,9"
    assert tidy(text)["sex"].tolist() == ["both", "both"]
    with refused("it has no male tables"):
        tidy(text, sex="male")


def test_a_date_that_may_hold_a_month_is_doubted_beside_a_plain_year():
    lines = [f"{age},900,800" for age in range(0, 85, 5)]
    with warned('"2024.06" is read as a year with decimals'):
        mt.read_censuses(write("\n".join(["age,2014,2024.06", *lines])), sex="male")


def test_the_blocks_of_redatam_after_an_empty_column():
    block = ",AREA # {},{},|,Age,Sex,|,,Male,Female|,0 - 64 yrs,{},6|,65+ yrs,7,8|,Total,0,0"
    text = block.format("01", "North", 5) + "|,,,|" + block.format("02", "South", 9)
    frame = tidy(text, column="exposure", sex="male")
    assert frame["population"].tolist() == [5, 7, 9, 7]
    assert [title.split()[-1] for title in frame["title"]] == ["North"] * 2 + ["South"] * 2


def test_a_german_man_and_woman_and_a_swedish_year():
    frame = tidy("Alter,Mann,Frau|0-64,5,6|65+ år,7,8", column="exposure", sex="female")
    assert rows(frame, "age", "population") == [("0-64", 6), ("65+", 8)]
