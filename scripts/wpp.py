"""The UN's World Population Prospects as observed patterns, and the models built on them."""

import numpy as np

import modeltables as mt
from modeltables.table.labels import dates_of

MODELS = {
    "world": None,
    "africa": "Africa",
    "asia": "Asia",
    "europe": "Europe",
    "latin-america": "Latin America and the Caribbean",
}
# The UN's download names no region, so these are the M49 codes of each one's countries.
COUNTRIES = {
    "africa": """
        12 24 72 108 120 132 140 148 174 175 178 180 204 226 231 232 262 266 270 288 324 384 404
        426 430 434 450 454 466 478 480 504 508 516 562 566 624 638 646 654 678 686 690 694 706
        710 716 728 729 732 748 768 788 800 818 834 854 894
    """,
    "asia": """
        4 31 48 50 51 64 96 104 116 144 156 158 196 268 275 344 356 360 364 368 376 392 398 400
        408 410 414 417 418 422 446 458 462 496 512 524 586 608 626 634 682 702 704 760 762 764
        784 792 795 860 887
    """,
    "europe": """
        8 20 40 56 70 100 112 191 203 208 233 234 246 250 276 292 300 336 348 352 372 380 412 428
        438 440 442 470 492 498 499 528 578 616 620 642 643 674 688 703 705 724 752 756 804 807
        826 830 831 832 833
    """,
    "latin-america": """
        28 32 44 52 68 76 84 92 136 152 170 188 192 212 214 218 222 238 254 308 312 320 328 332
        340 388 474 484 500 531 533 534 535 558 591 600 604 630 652 659 660 662 663 670 740 780
        796 850 858 862
    """,
}
FIRST_AGGREGATE = 900  # codes from here on are regions and other groups of countries
BOYS = 1.05 / 2.05  # the share of births that are male


def read(path: str, last_year: int = 2020) -> mt.LifeTable:
    """Abridged national tables of the three sexes, labelled by country code and year."""
    found = mt.read_tables(path).abridged()
    labels = {name.lower(): values for name, values in found.labels.items()}
    country = labels.get("country_code", labels.get("locid"))
    if country is None or not dates_of(labels):
        raise SystemExit(f"{path} needs a column LocID or country_code, and a Time or period.")
    country, year = country.astype(int), dates_of(labels)[0].mean(axis=0)
    keep = (country < FIRST_AGGREGATE) & (year <= last_year)
    if "variant" in labels:
        keep &= np.isin(labels["variant"], ["Medium", "Estimates"])
    rows = np.lexsort([year, country, found.sex])
    rows = rows[keep[rows]]
    tables = mt.LifeTable.from_qx(
        found.qx[rows],
        ages=found.ages,
        sex=found.sex[rows],
        ax=found.ax[rows],
        labels={"country": country[rows], "year": year[rows]},
    )
    return tables if "both" in tables.sex else mt.LifeTable.concat([tables, both_sexes(tables)])


def both_sexes(tables: mt.LifeTable) -> mt.LifeTable:
    """The tables of a birth cohort of boys and girls together."""
    male, female = (tables[tables.sex == sex] for sex in ("male", "female"))
    if not all(np.array_equal(male.labels[name], female.labels[name]) for name in male.labels):
        raise SystemExit("each country and period needs a male and a female table.")
    lx, dx, lived = (
        BOYS * column(male) + (1 - BOYS) * column(female)
        for column in (lambda t: t.lx, lambda t: t.dx, lambda t: t.ax * t.dx)
    )
    return mt.LifeTable.from_qx(
        dx / lx, ages=male.ages, sex="both", ax=lived / dx, labels=male.labels
    )


def members(tables: mt.LifeTable, name: str) -> np.ndarray:
    """Which tables a model describes."""
    if name == "world":
        return np.ones(len(tables), bool)
    return np.isin(tables.labels["country"], [int(code) for code in COUNTRIES[name].split()])


def build(tables: mt.LifeTable, name: str, edition: str = "2019") -> mt.Model:
    own = members(tables, name)
    years = tables.labels["year"]
    half = np.diff(np.unique(years))[0] // 2
    count = len(np.unique(tables.labels["country"][own]))
    credit = (
        f"{count} countries{f' of {MODELS[name]}' * (name != 'world')}, "
        f"{np.floor(years.min() - half):.0f}-{np.ceil(years.max() + half):.0f}. "
        "Data: United Nations, Department of Economic and Social Affairs, Population Division, "
        f"World Population Prospects {edition}, CC BY 3.0 IGO. "
        "Many of those tables are themselves partly modelled."
    )
    background = None if own.all() else tables[~own]
    # The grid is only a fallback here, and a finer one would not fit in the package.
    return mt.build_model(tables[own], background=background, step=0.1, name=name, credit=credit)
