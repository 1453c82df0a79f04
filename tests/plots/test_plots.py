from pathlib import Path
from xml.etree import ElementTree

import pytest

import modeltables as mt
from tests.support import GRIDS, MALE, close, national, observed, refused, run, write

figure = pytest.importorskip("matplotlib.figure")


def test_mortality_draws_the_table_its_interval_and_the_observed_points():
    ax, t = figure.Figure().add_subplot(), mt.lookup(MALE, sex="male")
    assert mt.plots.mortality(t, observed=observed()[0], interval=0.9, ax=ax) is ax
    close(ax.lines[0].get_ydata(), t.qx[:-1])
    close(ax.lines[1].get_ydata(), observed().qx[0, :-1])
    close(ax.collections[0].get_paths()[0].vertices[:, 1].max(), t.interval("qx", 0.9)[1][-2])


def test_labels_stay_text():
    ax = mt.plots.survivors(national()[0].with_labels(source=r"_US$ 5 to $\frac"))
    ax.figure.savefig("t.png")
    assert r"_US\$ 5 to \$\frac" in ax.get_legend().get_texts()[0].get_text()


def test_a_legend_has_only_the_labels_that_tell_tables_apart():
    labels = {"id": [1, 2], "iso": ["NA", "PE"], "code": [516, 604], "name": ["Namibia", "Peru"]}
    ax = mt.plots.survivors(national()[[0, 0]].with_labels(**labels))
    assert [text.get_text() for text in ax.get_legend().get_texts()] == [
        "Namibia, male",
        "Peru, male",
    ]


def test_the_plane_shows_the_range_and_the_point():
    ax = mt.plots.entry_plane(
        "mexico", "30q5/40q35", sex="male", tables=mt.lookup(MALE, sex="male")
    )
    close(ax.lines[-1].get_xydata(), [list(MALE.values())], rel=1e-9)
    assert ax.patches[0].get_path().contains_point(list(MALE.values()))
    with refused("two entries"):
        mt.plots.entry_plane("mexico", "e0", sex="male")


@pytest.mark.parametrize(
    ("words", "name", "start"),
    [
        (["lookup --sex male 5q0=0.1 45q15=0.25 --interval 0.95"], "p.png", b"\x89PNG"),
        (["lookup --sex male 5q0=0.1 e0=60 --plot-kind grid"], "p.svg", b"<?xml"),
        (["table", GRIDS / "mexico_national_lx.csv", "--plot-kind lx"], "p.pdf", b"%PDF"),
        (["smooth", GRIDS / "mexico_observed.csv"], "p.png", b"\x89PNG"),
        (
            ["smooth", GRIDS / "mexico_observed.csv", "--where population=Colima --plot-kind qx"],
            "p.png",
            b"\x89PNG",
        ),
        (
            ["curve", GRIDS / "mexico_national_lx.csv", "--where year=1980 --sex male"],
            "p.png",
            b"\x89PNG",
        ),
        (
            [
                "project",
                GRIDS / "mexico_national_lx.csv",
                "--where source=SPP --method li-lee --to 2000",
            ],
            "p.png",
            b"\x89PNG",
        ),
        (
            [
                "project",
                GRIDS / "mexico_national_lx.csv",
                "--where source=SPP --method markov --to 1985",
            ],
            "p.png",
            b"\x89PNG",
        ),
    ],
)
def test_commands_write_plots(words, name, start):
    run(*words, "--plot", name)
    assert Path(name).read_bytes().startswith(start)


def test_a_level_is_not_rounded():
    t = mt.lookup({"5q0": 0.05}, sex="male", model="world")
    assert "99.5% interval" in mt.plots.mortality(t, interval=0.995).get_legend_handles_labels()[1]


def test_a_control_character_in_a_label_leaves_a_valid_svg():
    write("area,sex,e0\nNorth\x01\x1b,male,60\nSouth,male,70\n")
    run("lookup --input t.csv --model world --plot plot.svg --summary")
    assert ElementTree.parse("plot.svg").getroot().tag.endswith("svg")
