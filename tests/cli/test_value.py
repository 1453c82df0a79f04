import pytest

import modeltables as mt
from tests.support import ROOT, close, run, run_csv, write
from tests.valuation.test_pricing import MEN, WOMEN

ECUADOR = ROOT / "tests" / "reference" / "ecuador_px.csv"
BOOK = (
    "policy;product;sex;age;term;capital;retirement age;contribution;growth;benefit_growth\n"
    "01;Endowment;M;40;15;20.000,00;;;1%;\n02;pension;F;30;;;60;720;0,01;0,01\n"
)


def test_one_contract():
    words = "--sex male --product endowment --age 40 --term 15 --capital 20000 --growth 1% --interest 3%"
    close(run_csv("value", ECUADOR, words)["premium"], 950.24, abs=0.005)
    close(run_csv("value", ECUADOR, words, "--flows")["present_value"].sum(), 0, abs=1e-8)
    path = write("age,qx\n0,0.1\n1,0.2\n2,1")
    assert (
        "2.510204"
        in run("value", path, "--sex male --product annuity --age 0 --interest 0.05").stdout
    )


def test_a_file_of_contracts_over_a_range_of_rates():
    lx = mt.LifeTable.concat([MEN, WOMEN]).to_frame()[["sex", "age", "lx"]]
    # The men's table starts at 40; no one is taken to die before.
    early = lx.query("sex == 'female' and age < 40").assign(sex="male", lx=1e5)
    write(early.to_csv(index=False) + lx.to_csv(index=False, header=False), "old.csv")
    found = run_csv(
        "value",
        ECUADOR,
        "--contracts",
        write(BOOK),
        "--pricing old.csv --beyond trend --interest 0%:4%:1%",
    )
    assert found["policy"].tolist() == [1] * 5 + [2] * 5
    close(found["single_premium_gap"][3], -906.12, abs=0.025)
    close(found["expected_result"][7], -8409.5, abs=1)


def test_a_contract_whose_label_starts_like_a_note_is_valued():
    rows = [f"{label},annuity,male,65,5" for label in ("#1", "*2", "B3")]
    book = "\n".join(["policy,product,sex,age,term", *rows, "# checked, twice", "* lapsed"])
    found = run_csv("value", ECUADOR, "--interest 0.02 --contracts", write(book))
    assert found["policy"].unique().tolist() == ["#1", "*2", "B3"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (BOOK, "t.csv, line 3: the cohort aged 30"),
        (BOOK.replace(";15;", ";;"), "line 2: this endowment needs term"),
        (BOOK.replace(";15;", ";x;"), 'line 2, column term: "x" is not a number'),
        (BOOK.replace("1%", "N/A"), '"N/A" is not a number'),
        (BOOK.replace("pension", "loan"), "line 3: unknown product"),
    ],
)
def test_bad_contracts_are_named_by_line(text, message):
    assert (
        message in run("value", ECUADOR, "--interest 0.02 --contracts", write(text), code=1).stderr
    )


def test_a_term_that_cannot_be_valued():
    cases = ROOT / "tests" / "cases"
    words = "value", cases / "final_q1.csv", "--sex male --interest 4%"
    monthly = "--contracts", cases / "monthly_book.csv"
    assert 'line 2: frequency is "12"' in run(*words, *monthly, code=1).stderr
    yearly = run_csv(*words, "--product annuity --age 65 --amount 100")["present_value"]
    other = write("Libro\ntipo;edad;importe;frequency\nannuity;65;100;1")
    for more in (
        (*monthly, "--contracts-role frequency=label"),
        ("--contracts", other, "--contracts-role A=product --contracts-role importe=amount"),
    ):
        close(run_csv(*words, *more)["present_value"], yearly)
