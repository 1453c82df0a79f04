"""Files of answers about relatives, in the layouts that people hold them in."""

import numpy as np
import pytest

import modeltables as mt
from modeltables.files.answers.headers import meaning_of
from tests.support import close, quietly, refused, warned, write

AGES = ["15-19", "20-24", "25-29"]
WOMEN, BORN, DEAD = np.array([[2000, 1800, 1500], [400, 2160, 3750], [20, 162, 300]])
ALIVE = BORN - DEAD
pytestmark = pytest.mark.filterwarnings("error::modeltables.ModelTablesWarning")


def table(header, *columns, ages=AGES, sep=","):
    rows = (sep.join(map(str, row)) for row in zip(ages, *columns, strict=True))
    return "\n".join([header, *rows]) + "\n"


def read(text, relatives="children", **keywords):
    return mt.read_answers(write(text), relatives, **{"date": 2010.5} | keywords)


def assert_usual(answers, row=0):
    assert answers["ages"] == AGES
    for name, counts in {"women": WOMEN, "born": BORN, "dead": DEAD}.items():
        close(answers[name][row], counts, rel=1e-9)


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("age,women,born,dead", (WOMEN, BORN, DEAD)),
        (
            "Age of mother,Number of women,Children ever born,Children surviving",
            (WOMEN, BORN, ALIVE),
        ),
        ("Age group,Women,CEB,CS", (WOMEN, BORN, ALIVE)),
        ("age,women,children living,children dead", (WOMEN, ALIVE, DEAD)),
        ("Edad de la madre,Mujeres,Hijos nacidos vivos,Hijos sobrevivientes", (WOMEN, BORN, ALIVE)),
        (
            "Grupos de edad,Población femenina de 12 años y más,Hijas e hijos nacidos vivos,Hijas e hijos fallecidos",
            (WOMEN, BORN, DEAD),
        ),
        ("Idade,Mulheres,Filhos tidos nascidos vivos,Filhos vivos", (WOMEN, BORN, ALIVE)),
        ("Groupe d'âge,Femmes,Enfants nés vivants,Enfants décédés", (WOMEN, BORN, DEAD)),
        ("Alter,Frauen,Lebend geborene Kinder,Gestorbene Kinder", (WOMEN, BORN, DEAD)),
        ("Età,Donne,Figli nati vivi,Figli sopravvissuti", (WOMEN, BORN, ALIVE)),
        (
            "age,women,children ever born per 1000 women,dead per 1000",
            (WOMEN, 1000 * BORN / WOMEN, 1000 * DEAD / BORN),
        ),
        (
            "age,women,children born to women,living at home,living elsewhere",
            (WOMEN, BORN, ALIVE - 7, [7] * 3),
        ),
        ("age,women,mean_born,mean_dead", (WOMEN, BORN / WOMEN, DEAD / WOMEN)),
        (
            "Age,Mean children ever born,Proportion dead,Number of women",
            (BORN / WOMEN, DEAD / BORN, WOMEN),
        ),
        ("edad,mujeres,paridez media,% fallecidos", (WOMEN, BORN / WOMEN, 100 * DEAD / BORN)),
    ],
)
def test_children_as_counts_means_or_shares(header, columns):
    answers = read(table(header, *columns))
    assert_usual(answers)
    assert (answers["sex"].tolist(), answers["labels"]) == (["both"], {})


def test_mortpaks_means_have_one_woman_unless_the_number_is_given():
    text = table(
        "Age group of woman,Average number of children ever born,Average number of children surviving",
        BORN / WOMEN,
        ALIVE / WOMEN,
    )
    close(read(text)["dead"], [DEAD / WOMEN], rel=1e-9)
    close(read(text, people=500)["born"], [500 * BORN / WOMEN], rel=1e-9)
    with refused("its own numbers of people"):
        read(table("age,women,born,dead", WOMEN, BORN, DEAD), people=500)


@pytest.mark.parametrize(
    "header",
    [
        "age,women,sons born,sons dead,daughters born,daughters dead",
        "edad,mujeres,hijos nacidos vivos,hijos fallecidos,hijas nacidas vivas,hijas fallecidas",
        ",,Males,,Females,\nage,women,born,dead,born,dead",
        "Edad,Total de mujeres,Nacidos vivos,,Fallecidos,\n,,Hombres,Mujeres,Hombres,Mujeres",
    ],
)
def test_sons_and_daughters_share_their_mothers(header):
    middle = (BORN, DEAD + 1) if "Fallecidos" in header else (DEAD + 1, BORN)
    text = table(header, WOMEN, BORN + 9, *middle, DEAD)
    answers = read(text)
    assert answers["sex"].tolist() == ["male", "female"]
    close(answers["dead"][0], DEAD + 1)
    assert_usual(answers, 1)
    assert_usual(read(text, sex="female"))


def test_long_by_area_with_titles_totals_merged_cells_and_notes():
    rows = table("", WOMEN, BORN, DEAD, sep=";").split()
    block = "{};Total;5300;6310;482\n" + "".join(f";{row}\n" for row in rows)
    text = (
        "Cuadro 4\n\nEstado;Edad;Mujeres;Nacidos vivos;Fallecidos\n"
        + block.format("01")
        + block.format("Sur")
        + "Fuente: censo\n"
    )
    answers = read(text)
    assert answers["labels"]["Estado"].tolist() == ["01", "Sur"]
    assert_usual(answers, 1)
    assert_usual(read(text, where={"estado": "sur"}))


def test_a_column_that_names_each_rows_measure():
    parts = [
        table("", [name] * 3, v) for name, v in (("women", WOMEN), ("born", BORN), ("dead", DEAD))
    ]
    assert_usual(read("age,variable,value" + "".join(parts)))


def test_the_dhs_programs_rows():
    lines = [
        "DataId,Indicator,Value,CountryName,SurveyYear,IndicatorId,CharacteristicLabel,DenominatorWeighted,DenominatorUnweighted"
    ]
    for code, counts in (("FE_CEBA_W_MNC", BORN), ("FE_CEBA_W_MND", DEAD), ("FE_FRTR_W_TFR", BORN)):
        rows = zip(
            [*AGES, "Total 15-49", "Urban"], [*counts / WOMEN, 3, 2], [*WOMEN, 9, 9], strict=True
        )
        lines += [
            f"{len(lines)}{n},Some words,{mean},Utopia,2015,{code},{age},7,{n}"
            for age, mean, n in rows
        ]
    with warned("its middle is used"):
        answers = read("\n".join(lines), date=None)
    assert_usual(answers)
    assert (answers["date"].tolist(), list(answers["labels"])) == (
        [2015.5],
        ["CountryName", "SurveyYear"],
    )


def test_each_year_takes_its_own_date():
    text = "age,year,women,born,dead" + "".join(
        table("", [year] * 3, WOMEN, BORN, DEAD) for year in (2010, 2020)
    )
    assert read(text, date=["2020-03-15", 2010.45])["date"].tolist() == [2010.45, 2020.203]
    with refused("answers of 2020, and no date"):
        read(text)
    with warned("start of that year"):
        read(text, date="2010", where={"year": 2010})


@pytest.mark.parametrize(
    ("relatives", "header", "quantity"),
    [
        ("parents", "Tot", "total"),
        ("parents", "Mutter tot", "dead"),
        ("parents", "Mother alive: yes", "alive"),
        ("parents", "Mother alive: no", "dead"),
        ("parents", "Mother not alive", "dead"),
        ("parents", "No", "dead"),
        ("parents", "No huérfanos de madre", "alive"),
        ("parents", "Without living mother", "dead"),
        ("children", "Not stated", None),
        ("children", "Ever married women", None),
        ("children", "Females", "women"),
        ("children", "Filhos tidos que estavam vivos", "alive"),
        ("children", "Survival not stated", "unknown"),
        ("parents", "No sabe", "unknown"),
        ("parents", "No. of respondents", "total"),
        ("parents", "No. with mother alive", "alive"),
        ("children", "No. of children dead", "dead"),
        ("children", "Mujeres con hijos", None),
        ("children", "Women with children ever born", None),
        ("children", "Filhos nascidos mortos", None),
        ("children", "Hijos nacidos vivos en el último año", "births"),
        ("children", "Children born alive who have died", "dead"),
        ("children", "Hijos nacidos vivos actualmente vivos", "alive"),
    ],
)
def test_headers_that_could_mislead(relatives, header, quantity):
    assert meaning_of(header, relatives).quantity == quantity


def test_a_mistyped_label_or_a_blank_share_is_noticed():
    with warned(r"2 of 2. The first is \(Sur, both\), at 20-24"):
        read(table("age,area,women,born,dead", ["Sur", "Sru", "Sur"], WOMEN, BORN, DEAD))
    with warned(r"\(mother\), at 15-19"):
        read(table("age,share mother alive", ["", 0.9, 0.8]), "parents")


def test_one_column_of_mean_ages_does_not_serve_both_parents():
    text = table(
        "age,total,mother alive,father alive,mean age",
        [1000] * 3,
        [950, 900, 850],
        [900, 800, 700],
        [27] * 3,
    )
    with warned("names neither parent"):
        assert "mean_age" not in read(text, "parents")
    with warned("usually older"):
        mt.indirect.parents(
            **read(BOTH_PARENTS, "parents", mean_age={"mother": 33, "father": 27}), exact=True
        )


def test_doubtful_units_are_named_and_impossible_ones_refused():
    with warned("every percentage is 1 or less"):
        answers = read(table("age,women,born,% dead", 100 * WOMEN, 100 * BORN, [0.05, 0.06, 0.07]))
    with refused("less than in any population"):
        mt.indirect.children(**answers)
    with warned("though they have decimals"):
        answers = read(
            table("age,total,mother dead", [9000] * 3, [1.5, 3, 5]), "parents", mean_age=27
        )
    with refused("less than in any population"):
        mt.indirect.parents(**answers)


def test_the_youngest_open_group_is_read_and_middles_of_groups_are_refused():
    assert (
        read(table("age,born,dead", BORN, DEAD, ages=["Less than 15", *AGES[:2]]))["ages"][0]
        == "0-14"
    )
    with refused('"17.5" is not an age group'):
        read(table("age,born,dead", BORN, DEAD, ages=[17.5, 22.5, 27.5]))


def test_cells_with_a_percent_sign_and_a_sex_that_may_be_the_mothers():
    text = table("age,sex,women,born,dead", ["F"] * 3, WOMEN, BORN, ["5%", "7.5%", "8%"])
    with warned("taken to be daughters"):
        assert_usual(read(text))


def test_a_date_that_is_a_whole_number_is_not_moved():
    text = table("age,date,women,born,dead", ["2018.0"] * 3, WOMEN, BORN, DEAD)
    assert read(text, date=None)["date"].tolist() == [2018]


def test_those_who_do_not_know_are_left_out_of_both_counts():
    alive, dead, unknown = np.array([[900, 800, 700], [50, 100, 150], [50, 100, 150]])
    for text in (
        table("age,mother alive,mother dead,don't know", alive, dead, unknown),
        table(
            "age,total,mother alive,don't know,not stated", [1000] * 3, alive, unknown - 5, [5] * 3
        ),
        "age,Mother alive,count"
        + "".join(
            table("", [word] * 3, v)
            for word, v in (("Yes", alive), ("No", dead), ("Do not know", unknown))
        ),
        table("edad,total,madre viva,no sabe", [1000] * 3, alive, unknown),
        table("âge,% mère vivante,% mère décédée,Nombre", alive / 10, dead / 10, alive + dead),
    ):
        answers = read(text, "parents")
        close([answers["alive"][0], answers["respondents"][0]], [alive, alive + dead], rel=1e-9)
        assert answers["parent"].tolist() == ["mother"]


BOTH_PARENTS = table(
    "age,respondents,mother alive,father alive", [1000] * 3, [950, 900, 850], [900, 800, 700]
)


def test_both_parents_with_their_mean_ages():
    answers = read(BOTH_PARENTS, "parents", mean_age={"mother": 27, "father": 33})
    assert (answers["parent"].tolist(), answers["mean_age"][:, 0].tolist()) == (
        ["mother", "father"],
        [27, 33],
    )
    births = write("age,births by mothers,births by fathers\n20-24,3,1\n25-29,1,3\n", "b.csv")
    assert read(BOTH_PARENTS, "parents", births=births)["mean_age"][:, 0].tolist() == [23.25, 25.75]
    with refused("different mean ages"):
        read(BOTH_PARENTS, "parents", mean_age=27)


def test_the_mothers_births_never_give_the_fathers_age():
    text = table(
        "age,respondents,mother alive,father alive,births last year",
        [1000] * 3,
        [950, 900, 850],
        [900, 800, 700],
        [1, 2, 1],
    )
    answers = read(text, "parents")
    close(answers["mean_age"][:, 0], [22, np.nan])
    with refused("male: the mean age of these parents at a birth is not known"):
        mt.indirect.parents(**answers)
    with refused("says nothing of fathers"):
        read(BOTH_PARENTS, "parents", births=write("age,births\n20-24,3\n25-29,1\n", "b.csv"))


def test_the_respondents_sex_is_not_the_parents():
    text = table("age,sex,parent,alive", ["male"] * 3, ["madre"] * 3, [0.95, 0.9, 0.85])
    answers = read(text, "parents")
    assert (answers["parent"].tolist(), list(answers["labels"])) == (
        ["mother"],
        ["respondents_sex"],
    )


def test_siblings():
    text = table(
        "age,brothers reached 15,brothers alive,sisters reached 15,sisters dead",
        BORN,
        ALIVE,
        BORN,
        DEAD,
    )
    answers = read(text, "siblings")
    assert answers["sex"].tolist() == ["male", "female"]
    close([answers["alive"], answers["total"]], [[ALIVE] * 2, [BORN] * 2])


def test_a_guess_and_an_unused_column_are_named_and_roles_settle_them():
    text = table("age,women,kids born,dead,weight", WOMEN, BORN, DEAD, [1.5, 2.5, 3.5])
    with warned('"kids born" is taken to have the role "born"'), warned("not used: weight"):
        assert_usual(read(text))
    roles = {"A": "age", "w": "women", "p": "mean born", "D": "percent dead"}
    assert_usual(read(table("g,w,p,q", WOMEN, BORN / WOMEN, 100 * DEAD / BORN), roles=roles))


@pytest.mark.parametrize(
    ("text", "keywords", "message"),
    [
        (table("age,a,b", BORN, DEAD), {}, "no header names answers"),
        (table("age,women,born", WOMEN, BORN), {}, "those who are dead"),
        (table("age,born,dead", BORN, [1, "x1", 3]), {}, "line 3, column dead"),
        (
            table("age,born,dead", BORN, DEAD, ages=["15-19", "young", "25-29"]),
            {},
            '"young" is not an age',
        ),
        (table("age,born,dead", BORN, DEAD, ages=["15-19", "15-19", "25-29"]), {}, "come again"),
        (table("age,born,dead,died", BORN, DEAD, DEAD), {}, "the same thing"),
        (table("age,mean born,share dead", [1, 2, 3], [5, 7, 9]), {}, "percentages"),
        (table("age,born,dead", BORN, DEAD), {"date": None}, "does not say when"),
        (table("age,born,dead", BORN, DEAD), {"date": "soon"}, "not a date"),
        (table("age,born,dead", BORN, DEAD), {"roles": {"B": "qx"}}, "not a role of this file"),
        (table("age,total,alive", BORN, ALIVE), {"relatives": "parents"}, 'parent="mother"'),
    ],
)
def test_refusals(text, keywords, message):
    with refused(message):
        quietly(read, text, **keywords)


def inquiries(column, *names):
    rows = [table("", WOMEN, BORN, DEAD, [name] * 3).lstrip("\n") for name in names]
    return f"age,women,born,dead,{column}\n" + "".join(rows)


@pytest.mark.parametrize(
    ("column", "names"),
    [
        ("survey", (2010, 2020)),
        ("source", ("Census 2010", "Census 2020")),
        ("id", ("BJ2010DHS", "BJ2020DHS")),
    ],
)
def test_years_in_any_label_tell_which_date_is_whose(column, names):
    text = inquiries(column, *names)
    assert read(text, date=[2020.2, 2010.4])["date"].tolist() == [2010.4, 2020.2]
    with warned(f'"{column}" seems to name inquiries of several years'):
        assert read(text, date=2020.2)["date"].tolist() == [2020.2, 2020.2]


@pytest.mark.parametrize("names", [("2014-15", "2019-20"), ("2014/2015", "2019/2020")])
def test_an_inquiry_of_two_years_is_dated_between_them(names):
    text = inquiries("year", *names)
    with warned("its middle is used"):
        assert read(text, date=None)["date"].tolist() == [2015, 2020]
    with refused("answers of 2015, and no date"):
        read(text, date=2020.2)


def test_a_table_whose_year_is_blank_takes_no_other_tables_date():
    with refused('"year" holds dates, but "" is not one'):
        read(inquiries("year", 2010, ""))


def test_a_date_that_serves_two_years_or_none_is_named():
    with warned("2020.2 is taken for the answers of several years: 2019, 2020"):
        read(inquiries("year", 2019, 2020), date=2020.2)
    with warned("not used: 2000.1"):
        assert read(inquiries("year", 2010), date=[2000.1, 2010.4])["date"].tolist() == [2010.4]


SONS, SONS_DEAD = BORN * 21 // 40, DEAD * 3 // 5
DAUGHTERS, DAUGHTERS_DEAD = BORN - SONS, DEAD - SONS_DEAD


def test_hijos_beside_hombres_and_mujeres_are_both_sexes():
    header = "edad,Mujeres," + ",".join(
        f"Hijos {what} {who}"
        for what in ("nacidos vivos", "fallecidos")
        for who in ("Total", "Hombres", "Mujeres")
    )
    answers = read(table(header, WOMEN, BORN, SONS, DAUGHTERS, DEAD, SONS_DEAD, DAUGHTERS_DEAD))
    assert answers["sex"].tolist() == ["both", "male", "female"]
    close(answers["dead"], [DEAD, SONS_DEAD, DAUGHTERS_DEAD], rel=1e-12)


def test_hijos_who_are_twice_the_hijas_are_both_sexes():
    header = "edad,Mujeres,Hijos nacidos,Hijas nacidas,Hijos fallecidos,Hijas fallecidas"
    with warned('"Hijos nacidos" is far larger'):
        answers = read(table(header, WOMEN, BORN, DAUGHTERS, DEAD, DAUGHTERS_DEAD))
    assert answers["sex"].tolist() == ["both", "female"]
    answers = read(table(header, WOMEN, SONS, DAUGHTERS, SONS_DEAD, DAUGHTERS_DEAD))
    assert answers["sex"].tolist() == ["male", "female"]


@pytest.mark.parametrize(
    "header",
    [
        "both parents alive",
        "mother and father alive",
        "only mother dead",
        "double orphans",
        "solo madre viva",
        "mother alive father dead",
    ],
)
def test_the_fate_of_both_parents_is_not_taken_for_that_of_one(header):
    with refused(f'"{header}" is about both parents at once'):
        read(table(f"age,total,{header}", WOMEN, WOMEN - DEAD), "parents", parent="mother")
    with warned("must include those who have lost both"):
        text = table(f"age,total,mother dead,{header}", WOMEN, DEAD, DEAD // 2)
        close(read(text, "parents")["alive"][0], WOMEN - DEAD, rel=1e-12)


def test_respondents_of_both_sexes_are_not_both_parents():
    answers = read(table("age,total,mother dead both sexes", WOMEN, DEAD), "parents")
    close(answers["alive"][0], WOMEN - DEAD, rel=1e-12)


def test_children_not_living_at_home_are_alive():
    header = "age,women,born,living at home,not living at home"
    assert_usual(read(table(header, WOMEN, BORN, ALIVE - 50, [50] * 3)))


def test_more_living_and_dead_than_born_are_refused():
    with refused("add up to 11,758, which is more than their total of 6,310"):
        read(table("age,women,born,alive,dead", WOMEN, BORN, ALIVE, ALIVE + 34))


def test_small_decimals_beside_counts_born_are_not_guessed_to_be_means():
    text = table("age,women,born,dead", WOMEN, BORN, DEAD / BORN)
    with refused("may be shares of the children or means"):
        read(text)
    assert_usual(read(text, roles={"dead": "share dead"}))


def mean_age_from(births):
    mothers = table("age,total,mother dead", WOMEN, DEAD)
    return read(mothers, "parents", births=write(births, "births.csv"))["mean_age"][0, 0]


def test_births_by_single_years_all_count_in_the_mean_age():
    ages, births = np.arange(19, 27), np.array([10, 90, 20, 20, 20, 20, 70, 10])
    # Aged x at the census is x + 0.5 on average, and the birth was half a year before.
    close(mean_age_from(table("age,births", births, ages=ages)), births @ ages / 260, rel=1e-12)


def test_children_ever_born_are_not_taken_for_the_last_years_births():
    born = [557, 2633, 4757, 6085, 6722, 6367, 5276]
    with refused("36% of the births are to women aged 40 or more"):
        mean_age_from(table("age,born", born, ages=range(15, 50, 5)))
    fathers = table("age,births by fathers", born, ages=range(15, 50, 5))
    text = table("age,total,father dead", WOMEN, DEAD)
    assert read(text, "parents", births=write(fathers, "births.csv"))["mean_age"][0, 0] > 35


@pytest.mark.parametrize(
    ("relatives", "header"),
    [
        ("siblings", "Age of sibling,Sisters alive,Sisters who reached 15"),
        ("parents", "Edad de la madre,Madre viva,Total"),
    ],
)
def test_the_ages_of_the_relatives_are_not_those_of_the_respondents(relatives, header):
    text = table(header, ALIVE, BORN)
    with refused("seems to hold the ages of the relatives"):
        read(text, relatives)
    close(quietly(read, text, relatives, roles={"A": "age"})["alive"][0], ALIVE)
