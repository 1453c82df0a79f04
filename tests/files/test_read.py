"""Whole files in each publisher's layout: the real samples, and small ones written here."""

import numpy as np
import pytest

import modeltables as mt
from tests.support import close, outside, quietly, refused, warned, write


@pytest.mark.parametrize(
    ("name", "options", "entry", "expected"),
    [
        ("hmd_USA_fltper_5x1.txt", {"where": {"year": 1933}}, "e0", 62.78),
        ("hmd_USA_fltper_5x1.txt", {"where": {"year": 2010}, "sex": "female"}, "e0", 81.22),
        ("hmd_GBR_mltper_1x1.txt", {"where": {"year": 2016}, "sex": "male"}, "e0", 79.18),
        ("hmd_GBR_Mx_1x1.txt", {"where": {"year": 2016}, "sex": "male"}, "e0", 79.18),
        ("hmd_CAN_Mx_5x1.txt", {"where": {"year": 2011}, "sex": "female"}, "m0", 0.004296),
        ("who_gho_NGA_2019.csv", {"sex": "both"}, "e0", 62.6187),
        ("who_ZAF_2005_qx_cr_only.csv", {"sex": "male", "column": "qx"}, "1q0", 0.057),
        ("wpp2024_ECU_2022_complete_subset.csv", {"sex": "female"}, "e0", 79.4732),
        ("wpp2024_ECU_2022_complete_subset.csv", {"sex": "male"}, "e0", 73.7397),
        ("wpp2019_MEX_mxF.txt", {"where": {"period": "2015-2020"}}, "m0", 0.012225269),
        ("un_mlt_abridged.csv", {"sex": "female", "where": {"family": "west", "e0": 60}}, "e0", 60),
    ],
)
def test_real_samples(name, options, entry, expected):
    t = quietly(mt.read_tables, outside(f"formats/{name}"), **options)
    close(
        t.mx[0] if entry == "m0" else t.entry(entry), expected, abs=0.02 if entry == "e0" else 1e-12
    )


def test_real_counts():
    deaths, exposure = (
        outside(f"formats/hmd_GBR_{kind}_1x1.txt") for kind in ("Deaths", "Exposures")
    )
    t = quietly(mt.read_tables, deaths, exposure=exposure).select(Year=2019, sex="female")
    close(t.mx[0], 1230.00 / 349897.77, rel=1e-12)


def hmd(kind, rows):
    body = "".join(
        f"  2001  {age:>8}  {cells}\n"
        for age, cells in zip(["75-79", "80-84", "85-89", "90+"], rows, strict=True)
    )
    return f"Atlantis, {kind} (period 5x1), \tLast modified: 01 Jan 2020;  Methods Protocol: v6\n\n  Year  Age  Female  Male  Total\n{body}"


def test_hmd_rates_with_missing_old_ages():
    with warned("2001, male: no usable mx at age 90"):
        t = mt.read_tables(
            write(
                hmd(
                    "Death rates",
                    ["0.04 0.06 0.05", "0.07 0.1 0.08", "0.12 0.16 0.14", "0.25 . 0.25"],
                )
            )
        )
    assert t.sex.tolist() == ["female", "male", "both"]
    assert t.closure.tolist() == ["given", "kannisto", "given"]
    close(t.mx[0], [0.04, 0.07, 0.12, 0.25], rel=1e-12)


def test_hmd_deaths_and_exposures():
    deaths = write(hmd("Deaths", ["4 6 10", "7 10 17", "12 16 28", "25 30 55"]), "d.txt")
    exposure = write(hmd("Exposure to risk", ["100 100 200"] * 4), "e.txt")
    close(
        mt.read_tables(deaths, exposure=exposure, sex="male").mx, [0.06, 0.1, 0.16, 0.3], rel=1e-12
    )
    with refused("deaths alone.*exposure="):
        mt.read_tables(deaths)
    with refused("holds exposure, not deaths|holds deaths, not exposure"):
        mt.read_tables(exposure, exposure=deaths)


def test_hmd_life_table_with_and_without_its_title():
    body = "Year Age mx qx ax lx dx Lx Tx ex\n2001 99 0.4 0.33333 0.50 300 100 250 650 2.17\n2001 100 0.5 1.00000 2.00 200 200 400 400 2.00\n"
    t = mt.read_tables(write("Atlantis, Life tables (period 1x1), Females\n\n" + body))
    assert (t.sex, t.labels, t.ex.round(2).tolist()) == ("female", {"Year": 2001}, [2.17, 2])
    assert (
        mt.read_tables(write("Atlantis, Life tables (period 1x1), Total\n\n" + body)).sex == "both"
    )
    with refused("does not say the sex. Add sex="):
        mt.read_tables(write(body))


def test_who_blocks_under_two_header_rows():
    blocks = {
        "nMx - age-specific death rate": (0.05, 0.21),
        "nqx - probability of dying": (0.2, 1),
        "lx - number left alive": (1000, 800),
        "nLx - person-years lived": (4480, 4000),
        "ex - expectation of life": (8.48, 5),
    }
    rows = [
        f'"{name}","{age}",{v},{v}'
        for name, both in blocks.items()
        for age, v in zip(["80-84 years", "85+ years"], both, strict=True)
    ]
    t = mt.read_tables(
        write("\n".join([',,"2019","2015"', '"Indicator","Age Group","Male","Male"', *rows]))
    )
    assert t.labels["year"].tolist() == [2019, 2015]
    close(t.ex, [[8.48, 5]] * 2, rel=1e-12)


def test_human_life_table_database():
    header = "Country,Region,Residence,Ethnicity,SocDem,Version,Ref-ID,Year1,Year2,TypeLT,Sex,Age,AgeInt,m(x),q(x),l(x),d(x),L(x),T(x),e(x),e(x)Orig"
    cells = [
        "80,5,0.0446,0.2,100000,20000,448000,848000,8.48,8.5",
        "85,99,0.2,1,80000,80000,400000,400000,5,.",
    ]
    rows = [f"NAM,0,0,0,0,1,3001.01,2000,2002,2,{sex},{row}" for sex in (1, 2) for row in cells]
    t = mt.read_tables(write("\n".join([header, *rows])))
    assert (t.sex.tolist(), t.labels["Ref-ID"][0]) == (["male", "female"], "3001.01")
    close(t.ex[:, 0], 8.48, rel=1e-12)


def test_latin_american_office():
    text = (
        "Tabla abreviada de mortalidad\r\nInstituto de Estadística;;\r\n\r\n"
        "Clave;Año;Fecha;Sexo;Grupo de edad;Sobrevivientes (lx)\r\n"
        + "".join(
            f"007;2020;30/06/2020;{sex};{age};{lx}\r\n"
            for sex in "HM"
            for age, lx in [
                ("Menores de 1 año", "10 000"),
                ("De 1 a 4 años", "9 800,5"),
                ("De 5 a 84 años", "9 700"),
                ("85 y más", "3 000"),
            ]
        )
        + "Fuente: censo de 2020; elaboración propia.\r\n"
    )
    t = mt.read_tables(write(text, encoding="latin-1"))
    assert (t.sex.tolist(), t.ages.tolist()) == (["male", "female"], [0, 1, 5, 85])
    assert (t.labels["Clave"][0], t.labels["Año"][0]) == ("007", 2020)
    close(t.lx[1], [1e5, 98_005, 97_000, 30_000], rel=1e-12)


@pytest.mark.parametrize(
    "text",
    [
        "age,qx_male,qx_female\n70,0.2,0.1\n75,0.3,0.2\n80+,1,1",
        ",Hombres,,Mujeres,\nEdad,qx,lx,qx,lx\n70,0.2,100,0.1,100\n75,0.3,80,0.2,90\n80+,1,56,1,72",
        "Edad,Hombres,,Mujeres,\n,qx,lx,qx,lx\n70,0.2,100,0.1,100\n75,0.3,80,0.2,90\n80+,1,56,1,72",
        "Hombres\nEdad,qx\n70,0.2\n75,0.3\n80+,1\n\nMujeres\nEdad,qx\n70,0.1\n75,0.2\n80+,1",
        "Sobrevivientes por cada 100 000\nsex,age,qx\nM,70,0.2\nM,75,0.3\nF,70,0.1\nF,75,0.2",
        "Probabilidades de morir por mil\nEdad / Age,Hombres,Mujeres\n(1),(2),(3)\n70,200,100\n75,300,200",
        "Hombres,,Mujeres,\nEdad,qx,Edad,qx\n70,20%,70,10%\n75,30%,75,20%\n80 y más 1/,1,80 y más 1/,1",
        "age,qxM,qxF\n70,0.2,0.1\n...,...,...\n75,0.3,0.2",
        "Probability of dying\nSexo,Edad,Total\nH,70,0.2\nH,75,0.3\nM,70,0.1\nM,75,0.2",
        "sex,age,qx\nM,70,0.2\n,75,0.3\n,80,1\nF,70,0.1\n,75,0.2\n,80,1",
        "age,sex,qx (per 1000)\n80+,male,\n80+,female,\n70-74,male,200\n70-74,female,100\n75-79,male,300\n75-79,female,200",
        "SEX,AGE,LX,LX\nmen,70,1,4.5\nmen,75,.8,3.4\nmen,80,.56,\nwomen,70,1,4.7\nwomen,75,.9,4\nwomen,80,.72,",
        "Edad Sexo px\n70 a 74 Hombres 0.8\n75 a 79 Hombres 0.7\n80 y más Hombres 0\n70 a 74 Mujeres 0.9\n75 a 79 Mujeres 0.8\n80 y más Mujeres 0",
        "sex,age,measure,value\n"
        + "".join(
            f"{s},{a},nqx,{q}\n"
            for s, own in (("male", (0.2, 0.3)), ("female", (0.1, 0.2)))
            for a, q in zip((70, 75), own, strict=True)
        ),
        ",sex,age,dx,Unnamed: 0\n0,male,70,20,5\n1,male,75,24,6\n2,male,80,56,7\n3,female,70,10,8\n4,female,75,18,9\n5,female,80,72,10",
    ],
)
def test_plain_layouts(text):
    t = quietly(mt.read_tables, write(text))
    assert (t.sex.tolist(), t.ages.tolist(), dict(t.labels)) == (
        ["male", "female"],
        [70, 75, 80],
        {},
    )
    close(t.qx, [[0.2, 0.3, 1], [0.1, 0.2, 1]], rel=1e-12)


def test_ages_across_and_periods_across():
    t = mt.read_tables(
        write("area,sex,q60,q65,q70,q75,q80\n01,male,.1,.2,.3,.4,.5\n02,male,.1,.2,.3,.4,.6")
    )
    assert (t.labels["area"].tolist(), t.ages[-1], t.qx[1, 4]) == (["01", "02"], 85, 0.6)
    path = write(
        "country_code\tname\tage\t1950-1955\t1955-1960\n4\tA b\t80\t0.2\t0.1\n4\tA b\t85\t0.4\t0.3",
        "mxM.txt",
    )
    with warned("read as male mx, from its name"):
        close(mt.read_tables(path, where={"period": "1955-1960"}).mx, [0.1, 0.3], rel=1e-12)


def test_choosing_rows_and_columns():
    rows = [
        f"{year},{age},{mx},{qx}"
        for year in range(2000, 2004)
        for age, mx, qx in ((80, 0.1, 0.3), (85, 0.2, 1))
    ]
    path = write("\n".join(["Time,age,mx,qx", *rows]))
    assert mt.read_tables(path, sex="male", where={"year": range(2001, 2003)}).labels[
        "Time"
    ].tolist() == [2001, 2002]
    close(mt.read_tables(path, sex="male").qx[:, 0], 0.3)
    close(mt.read_tables(path, sex="male", column="mx").mx[:, 0], 0.1, rel=1e-12)
    for options, message in [
        ({"where": {"year": 1990}}, "There are: 2000, 2001"),
        ({"where": {"area": 1}}, "no label area"),
        ({"column": "lx"}, "has no lx"),
    ]:
        with refused(message):
            mt.read_tables(path, sex="male", **options)
    assert np.isfinite(mt.read_tables(path, sex="male").ex).all()


@pytest.mark.parametrize(
    "header", ["nDx,nNx", "Dx,Ex", "nDx,nPx", "Number of deaths,Mid-year population"]
)
def test_counts_as_textbooks_write_them(header):
    close(
        mt.read_tables(write(f"age,{header}\n80,100,1000\n85,100,500"), sex="male").mx,
        [0.1, 0.2],
        rel=1e-12,
    )


def test_titles():
    rows = "age,value\n80,0.4\n85,1\n"
    t = mt.read_tables(write(f"Males 2010\n{rows}Females 2020\n{rows}"), column="qx")
    assert (t.labels["year"].tolist(), t.sex.tolist()) == ([2010, 2020], ["male", "female"])
    for text, message in [
        (f"Males: probability of dying, from central death rates\n{rows}", "column="),
        (
            f"Males\nqx\n{rows}Death rates\n{rows}",
            "line 6: this block has other columns",
        ),
        (
            ",Male,Female\nage,qx,qx\n80,.4,.3\n85,1,1\n,Female,Male\nage,qx,qx\n80,.3,.4",
            "line 5: this block has",
        ),
        (f"qx\nMales\n{rows}Sonora\n{rows}", "line 8: the title over it names no sex"),
        (f"qx\nNote: includes women\n{rows}", "does not say the sex"),
        (f"Isle of Man, probability of dying\n{rows}", "does not say the sex"),
        (f"Males, qx\n{rows}value,age\n0.4,80", "line 5: the header comes again, in another order"),
    ]:
        with refused(message):
            mt.read_tables(write(text))
    assert mt.read_tables(write(f"qx\nMales\n{rows}Death rates are provisional")).qx[0] == 0.4
    deaths = hmd("Total Population, Deaths", ["4 6 10"] * 4)
    assert mt.read_tables(
        write(deaths), exposure=write(hmd("Exposure to risk", ["40 50 90"] * 4), "e.txt")
    ).batch == (3,)


def test_tables_that_are_empty_or_cut_short():
    text = "year,age,mx\n1950-1954,90,0.2\n1950-1954,95,0.3\n1950-1954,100+,0.5\n1959+,90,0.2\n1959+,95,0.3\n1990,90,.\n1990,95,."
    with warned("1990, male: it has no mx at all"), warned("stops at age 95 with no open group"):
        assert mt.read_tables(write(text), sex="male").closure.tolist() == ["given", "kannisto"]
    assert quietly(
        mt.read_tables, "t.csv", sex="male", where={"year": range(1950, 1960)}
    ).batch == (2,)


def test_titles_of_several_lines():
    rows = "Edad,qx\n80,0.4\n85,1\n"
    text = f"Tablas\nHombres\nCancún\n{rows}Isla Mujeres\n{rows}Total\nTulum\n{rows}Fuente de los datos"
    t = mt.read_tables(write(text))
    assert t.labels["title"].tolist() == ["Cancún", "Isla Mujeres", "Tulum"]
    assert t.sex.tolist() == ["male", "male", "both"]
    assert mt.read_tables("t.csv", where={"title": "tulum"}).sex == "both"
    with warned("taken to mean the sex"):
        assert mt.read_tables(write(f"Tabla de mujeres\n{rows}")).sex == "female"
    assert mt.read_tables(
        write(f"Males\n2010\n{rows}2020\n{rows}"), where={"year": 2020}
    ).labels == {"year": 2020}


def test_survivors_are_preferred_to_a_rounded_qx():
    path = write("age,qx,lx\n0,0.004,100000\n1,0.001,99551\n5,0.500,99410\n80+,1,49705")
    with warned("only three decimals"):
        close(mt.read_tables(path, sex="male").qx[0], 0.00449, rel=1e-9)


def test_one_garbled_qx_is_not_taken_for_a_wrong_scale():
    rows = [f"{age},0.3,0.36" for age in range(90, 100)]
    path = write("\n".join(["age,qx,mx", *rows, "100+,100.000,0.5"]))
    assert quietly(mt.read_tables, path, sex="male").qx[-2:].tolist() == [0.3, 1]
    path = write("\n".join(["age,qx,mx", "89,30.000,0.36", *rows, "100+,1,0.5"]))
    with refused('line 2.*correct this cell.*column="mx"'):
        mt.read_tables(path, sex="male")
