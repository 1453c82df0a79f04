"""One table of pairs of labels gives the same verdict in every place that matches labels."""

import numpy as np
import pandas as pd
import pytest

import modeltables as mt
from tests.support import close, national, quietly, refused, run_csv, warned, write

SAME = [
    ("México", "MEXICO"),
    ("São Paulo", "Sa\u0303o Paulo"),
    ("San José", "San\u00a0José"),
    ("Москва", "МОСКВА"),
    ("Αττική", "ΑΤΤΙΚΗ"),
    ("Guinea-Bissau", "Guinea Bissau"),
    ("Alta Floresta D'Oeste", "ALTA FLORESTA D OESTE"),
    ("604", 604),
    ("03", 3),
    ("604.0", "604"),
]
DIFFERENT = [
    ("1.1", "1.10"),
    ("1e3", "1000"),
    ("MX:01", "MX:02"),
    ("A+", "A-"),
    ("Район 1", "Город 1"),
    ("Бийск", "Бииск"),
    ("かわ", "がわ"),
    ("서울", "부산"),
    ("12345678901234567", "12345678901234568"),
]
QX = [0.2, 0.3, 1]


def saved(name, label, other="other", **columns):
    """Two areas, so that the label has to tell them apart."""
    rows = len(next(iter(columns.values()))) // 2
    pd.DataFrame({"area": [label] * rows + [other] * rows, **columns}).to_csv(name, index=False)
    return name


def tables(label):
    return mt.lookup(
        pd.DataFrame({"area": np.array([label, "other"], object), "e0": [60, 70]}),
        sex="male",
        model="world",
    )


def by_select(one, other):
    return tables(one).select(area=other).entry("e0") == pytest.approx(60)


def by_where(one, other):
    path = saved("t.csv", one, age=[70, 75, 80] * 2, qx=QX * 2)
    return mt.read_tables(path, sex="male", where={"area": other}).batch == ()


def by_where_of_entries(one, other):
    path = saved("e.csv", one, e0=[60, 70])
    return mt.read_entries(path, sex="male", where={"area": other})["e0"].tolist() == [60]


def by_where_of_the_command(one, other):
    path = saved("e.csv", one, e0=[60, 70])
    try:
        found = run_csv(
            f"lookup --input {path} --sex male --model world --summary --where",
            Word(f"area={other}"),
        )
    except AssertionError:
        return False
    return len(found) == 1


class Word:
    """One word of a command, though it may hold a space."""

    def __init__(self, text):
        self.text = text

    def __str__(self):
        return self.text


def by_partners(one, other):
    frame = pd.DataFrame(
        {"area": np.array([one, other], object), "sex": ["male", "female"], "e0": 60}
    )
    return mt.lookup(frame, model="world").both_sexes().sex == "both"


def by_references(one, other):
    frame = pd.DataFrame({"area": np.array(["other", other], object), "e0": [71, 61]})
    return mt.lookup(frame, sex="male", model="world", reference=tables(one)).batch == (2,)


def by_joins(one, other):
    files = saved("a.csv", one, **{"5q0": [0.02, 0.05]}), saved("b.csv", other, e0=[72, 66])
    return len(mt.read_entries(list(files), sex="male")) == 2


def by_exposures(one, other):
    deaths = saved("d.csv", one, age=["70-74", "75+"] * 2, deaths=[30, 90] * 2)
    people = saved("p.csv", other, age=["70-74", "75+"] * 2, population=[900, 800] * 2)
    return mt.read_tables(deaths, exposure=people, sex="male").batch == (2,)


def by_entries_of_a_fit(one, other):
    entries = pd.DataFrame(
        {"area": np.array(["other", other], object), "sex": "male", "5q0": [0.05, 0.02]}
    )
    labels = {"area": np.array([one, "other"], object)}
    fitted = mt.fit(
        [[9, 30]] * 2, [3000, 900], ages=[5, 60], sex="male", labels=labels, entries=entries
    )
    return fitted.entry("5q0") == pytest.approx([0.02, 0.05])


def by_index(one, other):
    child, adult = pd.Series([0.02, 0.05], [one, "other"]), pd.Series([0.3, 0.1], ["other", other])
    found = mt.lookup({"5q0": child, "45q15": adult}, sex="male", model="world")
    return found.entry("45q15") == pytest.approx([0.1, 0.3])


PLACES = [function for name, function in globals().items() if name.startswith("by_")]


def verdict(place, one, other):
    try:
        return bool(np.all(quietly(place, one, other)))
    except mt.ModelTablesError:
        return False


@pytest.mark.parametrize("place", PLACES)
def test_every_place_gives_the_same_verdict(place):
    expected = dict.fromkeys(SAME, True) | dict.fromkeys(DIFFERENT, False)
    assert {pair: verdict(place, *pair) for pair in expected} == expected


def test_codes_that_are_equal_as_numbers_have_their_own_partners():
    write("code,sex,e0\n1.1,male,50\n1.10,female,80\n1.10,male,75\n1.1,female,55")
    both = run_csv("lookup --input t.csv --model world --both-sexes 1.05 --summary")
    close(both["e0"], [(1.05 * 50 + 55) / 2.05, (1.05 * 75 + 80) / 2.05], abs=1e-5)


@pytest.mark.parametrize("names", [("Ipirá", "Ipira"), ("01", "001"), ("a", "A")])
def test_two_spellings_in_one_file_are_two_areas(names):
    first, second = names
    files = [
        saved("a.csv", first, second, e0=[72, 66]),
        saved("b.csv", second, first, **{"5q0": [0.05, 0.02]}),
    ]
    joined = mt.read_entries(files, sex="male")
    assert joined[["e0", "5q0"]].to_numpy().tolist() == [[72, 0.02], [66, 0.05]]
    close(mt.lookup(joined, model="world").select(area=second).entry("e0"), 66, abs=1e-5)
    assert mt.read_entries("a.csv", sex="male", where={"area": second})["e0"].tolist() == [66]


def test_a_label_spelled_as_it_was_asked_for_wins_though_it_comes_late_in_a_long_file():
    areas = ["Ipirá", *(f"town {number}" for number in range(4200)), "Ipira"]
    frame = pd.DataFrame(
        {"area": np.repeat(areas, 2), "age": ["70", "75+"] * len(areas), "mx": 0.1}
    )
    found = quietly(mt.read_tables, frame, sex="male", where={"area": "Ipira"})
    assert found.labels["area"] == "Ipira"


def test_a_no_break_space_does_not_part_an_area():
    write(
        "area,age,deaths,pop\nSan Juan,0-14,2,900\nSan\u00a0Juan,15-64,6,2100\nSan Juan,65+,9,130"
    )
    assert mt.read_counts("t.csv", sex="male")["deaths"].tolist() == [2, 6, 9]


@pytest.mark.parametrize("name", ["date", "year_id", "TimeDim", "Año", "REF_DATE", "год"])
def test_any_word_for_time_is_the_year(name):
    files = [write("year,5q0\n1990,0.05", "a.csv"), write(f"{name},45q15\n2020,0.2", "b.csv")]
    with refused("no row of a.csv has the same year"):
        mt.read_entries(files, sex="male")
    past = national().select(source="SPP", sex="male")
    renamed = mt.LifeTable.from_qx(
        past.qx, ages=past.ages, sex="male", labels={name: past.labels["year"]}
    )
    assert quietly(mt.projection.lee_carter, renamed).years.tolist() == [
        1952.5 + 5 * n for n in range(6)
    ]
    # A reference is older than the row that it serves.
    rows = pd.DataFrame({"area": ["other", "a"], name: 2020, "e0": [70, 60]})
    older = tables("a").with_labels(**{name: [1990, 2000]})
    close(mt.lookup(rows, sex="male", model="world", reference=older).qx, older.qx[::-1], rel=1e-5)


def test_a_code_with_a_colon_is_whole_outside_sdmx():
    files = [
        write("code,5q0\nMX:01,0.05\nMX:03,0.03", "a.csv"),
        write("code,e0\nMX:02,70\nMX:03,71", "b.csv"),
    ]
    with warned("1 of .*2 rows"):
        assert mt.read_entries(files, sex="male")["code"].tolist() == ["MX:03"]


def test_a_day_is_joined_to_its_year():
    files = [
        write("year,5q0\n2019,0.06\n2020,0.05", "a.csv"),
        write("date,e0\n2020-07-01,70\n2019-07-01,69", "b.csv"),
    ]
    assert mt.read_entries(files, sex="male")["e0"].tolist() == [69, 70]


def test_partners_that_are_spelled_differently_are_named():
    frame = pd.DataFrame({"area": ["Ipirá", "Ipira"], "sex": ["male", "female"], "e0": [50, 80]})
    with warned('males of "Ipirá" are paired with the females of "Ipira"'):
        mt.lookup(frame, model="world").both_sexes()


def test_the_error_of_an_entry_is_no_part_of_a_tables_name():
    frame = pd.DataFrame({"year": [2005], "5q0": 0.05, "5q0_low": 0.041, "5q0_high": 0.062})
    assert "LifeTable: 2005, male," in repr(mt.lookup(frame, sex="male", model="world")[0])


def test_a_long_list_of_labels_counts_the_rest_and_shows_a_blank():
    tables = mt.lookup(
        pd.DataFrame({"area": ["", *"abcdefghijklmn"], "e0": 60}), sex="male", model="world"
    )
    with pytest.raises(mt.ModelTablesError, match=r'There are: "", a, b, .*, k and 3 more\.$'):
        tables.select(area="z")
