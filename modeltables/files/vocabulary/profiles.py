"""What is known of each publisher's files, beyond what their headers say."""

import re
from collections.abc import Collection, Mapping
from typing import NamedTuple

from modeltables.files.layout.layout import Layout
from modeltables.files.layout.roles import state
from modeltables.files.vocabulary.words import plain


class Profile(NamedTuple):
    name: str
    signature: str  # forms, parted by semicolons, that must each match a header in plain words
    roles: Mapping[str, str] = {}  # the form of a header as written, and its role
    purpose: str | None = None  # "tables" or "entries", if it is for one alone
    sex: str | None = None  # where the file names none
    level: float | None = None  # of its bounds
    files: Mapping[str, str] = {}  # the form of the file's name, and the role of unnamed values
    ages: Mapping[str, str] = {}  # the age that a header stands for


_WHO_BOUNDS = {"Low|FactValueNumericLow|.*_NL": "low", "High|FactValueNumericHigh|.*_NU": "high"}
WHO_DATABASE = "WHO Mortality Database"
# Where a country reports a wider group, it is in its first column, and the others are blank.
_WHO_AGES = (*map(str, (*range(5), *range(5, 100, 5))), "unknown")
IHME = "IHME"
_IHME_ROLES = {"lower": "low", "upper": "high", "(measure|metric|sex|age|age_group)_id": "ignore"}
_EUROSTAT_FILES = {"(?i)demo_(r_)?ml(if)?exp": "ex"}
_WPP_ENTRIES = {"LEx": "e0", "IMR": "1q0 per 1000", "Q5": "5q0 per 1000"}
_WPP_ENTRIES |= {f"LE{age}": f"e{age}" for age in (15, 65, 80)}
_WPP_ENTRIES |= {
    f"Q{start:02}{stop}": f"{stop - start}q{start} per 1000"
    for start, stop in ((0, 40), (0, 60), (15, 50), (15, 60))
}

PROFILES = (
    Profile(
        "US Social Security Administration",
        "q x;l x;n x;12a x",
        {r"[DMAN]\(x\)|(12)?a\(x\)": "ignore"},  # these are at interest
    ),
    Profile("commutation columns", "d ?x;n ?x;c ?x", {r"[DNSCMRAa]\W?x\W?": "ignore"}),
    Profile(
        "CDC WONDER",
        "notes;.*age.* code;deaths",
        {r"Notes|.* Code|.*Rate.*|% of Total.*": "ignore"},
    ),
    Profile(
        "UN World Population Prospects, R package",
        "country code;age",
        purpose="tables",
        files={r"mxF\b": "mx female", r"mxM\b": "mx male"},
    ),
    Profile(
        "UN World Population Prospects",
        "locid;time;lex",
        {
            **{
                name + sex: f"{role} {sex or 'both'}"
                for name, role in _WPP_ENTRIES.items()
                for sex in ("", "Male", "Female")
            },
            "LocID|ISO3_code|Location|Variant|Time": "label",
            ".*": "ignore",
        },
        "entries",
    ),
    Profile(
        "Eurostat",
        "geo;dataflow|structure id",
        {"DATAFLOW|STRUCTURE_ID": "indicator", "LAST UPDATE|freq|Time frequency": "ignore"},
        "entries",
    ),
    Profile(
        "Eurostat",
        "geo;indic de|obs value",
        {"DATAFLOW|STRUCTURE.*|LAST UPDATE|freq|OBS_FLAG|CONF_STATUS": "ignore"},
        files=_EUROSTAT_FILES,
    ),
    Profile("Eurostat", "geo;unit", {"freq": "ignore"}, "entries", files=_EUROSTAT_FILES),
    Profile(
        "Destatis",
        "statisti(cs|k) code;1 (variable attribute|auspraegung) label",
        {
            r"\d_(variable_attribute|Auspraegung)_[lL]abel": "dimension",
            "value_variable_label": "indicator",
            "time|Zeit": "year",
            r".*_([cC]ode|[lL]abel|unit|q)": "ignore",
        },
    ),
    Profile(
        "Statistics Canada",
        "ref date;dguid;vector;value",
        {
            "REF_DATE": "year",
            "DGUID|UOM.*|SCALAR.*|VECTOR|COORDINATE|STATUS|SYMBOL|TERMINATED|DECIMALS": "ignore",
        },
    ),
    Profile(
        "UNICEF",
        "ref area.*|geographic area;indicator.*;obs value.*;lower bound.*",
        {"LOWER_BOUND.*": "low", "UPPER_BOUND.*": "high", "STD_ERR.*": "se"},
        "entries",
        level=0.9,
    ),
    Profile("World Bank", "country code;indicator code", purpose="entries", sex="both"),
    Profile(
        "World Bank",
        "country code;series code;series name",
        {"Series (Name|Code)": "indicator"},
        "entries",
        sex="both",
    ),
    Profile(
        "Our World in Data",
        "entity;code;year",
        {"(Period l|L)ife expectancy": "e0"},
        "entries",
        sex="both",
    ),
    Profile(
        "WHO",
        "gho code;numeric",
        {
            **_WHO_BOUNDS,
            "StdErr": "se",
            r"Value|StdDev|PUBLISHSTATE.*|.*\(URL\)|(START|END)YEAR": "ignore",
        },
        "entries",
        level=0.95,
    ),
    Profile(
        "WHO",
        "indicatorcode;spatialdim;numericvalue",
        {
            **_WHO_BOUNDS,
            "NumericValue": "values",
            "SpatialDim": "label",
            r"Dim\d": "dimension",
            "TimeDim": "year",
            r"Id|Value|Date|Comments|.*Type|TimeDimension.*|Parent.*|DataSource.*": "ignore",
        },
        level=0.95,
    ),
    Profile(
        "WHO",
        "indicatorcode;spatialdimvaluecode;factvaluenumeric",
        {
            **_WHO_BOUNDS,
            r"Dim\d": "dimension",
            "Value.*|.* type|Is.*|Parent.*|Fact(?!ValueNumeric$).*|Language|Date.*": "ignore",
        },
        "entries",
        level=0.95,
    ),
    Profile(
        "WHO",
        "ind code;dim time;.* n",
        {
            **_WHO_BOUNDS,
            "IND_CODE|IND_NAME": "indicator",
            "DIM_SEX": "sex",
            "RATE_PER_1000_N": "values per 1000",
            "AMOUNT_N": "values",
            "IND_.*|.*_TYPE|DIM_PUBLISH.*": "ignore",
        },
        "entries",
        level=0.95,
    ),
    Profile(
        "Human Mortality Database, input files",
        "popname;ageinterval;ldb",
        {"AgeInterval": "width", r"Access|RefCode|NoteCode\d": "ignore"},
        "tables",
    ),
    Profile(
        WHO_DATABASE,
        "frmat;(deaths|pop)2;(deaths|pop)26",
        {r"(IM_)?Frmat|IM_Deaths\d|(Deaths|Pop)1|Lb": "ignore"},
        "tables",
        ages={
            f"{name}{number}": age
            for name in ("Deaths", "Pop")
            for number, age in enumerate(_WHO_AGES, start=2)
        },
    ),
    Profile(
        "UN Data Portal",
        "indicatorid;locationid;timeid;value",
        {"Age(Id|End|Mid)|(Time|Variant|Category|Estimate.*)Id|Source.*|Author": "ignore"},
    ),
    Profile(IHME, "age( group)? name;val", _IHME_ROLES, level=0.95),
    Profile(IHME, "measure;metric;age;val;upper;lower", _IHME_ROLES, level=0.95),
    Profile("UN IGME", "uncertainty bounds;iso code|region name", purpose="entries", level=0.9),
    Profile(
        "Demographic and Health Surveys",
        "indicatorid;surveyid;characteristiclabel;value",
        {
            "Indicator(Id)?": "indicator",
            "CILow": "low",
            "CIHigh": "high",
            "SurveyId|SurveyYear": "label",
            "(?!Characteristic(Label|Cat)|ByVariableLabel|CountryName|ISO3|Value$).*": "ignore",
        },
        "entries",
        sex="both",
        level=0.95,
    ),
    Profile(
        "Russian Fertility and Mortality Database",
        "year;reg;group;sex;dra?a0",
        {r"DrA?a\d+": "mx per 1000000"},
        "tables",
    ),
)

# Publishers' codes for their indicators, as roles.
_CODES = {
    "DEATHRATE|LIFE_0000000029": "mx",
    "PROBDEATH|LIFE_0000000030": "qx",
    "SURVIVORS|LIFE_0000000031": "lx",
    "NUMBERDYING|LIFE_0000000032": "dx",
    "PYLIVED|LIFE_0000000033": "Lx",
    "TOTPYLIVED|LIFE_0000000034": "Tx",
    r"ESTAT:DEMO_(R_)?ML(IF)?EXP\w*\(.*|LIFEXP|LIFE_0000000035": "ex",
    "PROBSURV": "px",
    r"INFMORRT|CME_MRY0|MDG_0000000001|SP\.DYN\.IMRT(\.MA|\.FE)?\.IN": "1q0 per 1000",
    r"CME_MRY0T4|MDG_0000000007|SH\.DYN\.MORT(\.MA|\.FE)?": "5q0 per 1000",
    "CM_ECM[RT]_C_IMR": "1q0 per 1000",
    "CM_ECM[RT]_C_U5M": "5q0 per 1000",
    "CM_ECM[RT]_C_CMR|CME_MRY1T4": "4q1 per 1000",
    r"CME_MRY5T9|SH\.DYN\.0509(\.MA|\.FE)?": "5q5 per 1000",
    r"CME_MRY10T14|SH\.DYN\.1014(\.MA|\.FE)?": "5q10 per 1000",
    r"CME_MRY15T19|SH\.DYN\.1519(\.MA|\.FE)?": "5q15 per 1000",
    r"CME_MRY20T24|SH\.DYN\.2024(\.MA|\.FE)?": "5q20 per 1000",
    r"CME_MRY5T14|SH\.DYN\.0514": "10q5 per 1000",
    r"CME_MRY10T19|SH\.DYN\.1019": "10q10 per 1000",
    "CME_MRY15T24": "10q15 per 1000",
    "CME_MRY5T24": "20q5 per 1000",
    r"WHOSIS_000004|SP\.DYN\.AMRT\.(MA|FE)": "45q15 per 1000",
    r"WHOSIS_000001|DM_LIFE_EXP|SP\.DYN\.LE00(\.MA|\.FE)?\.IN": "e0",
    "WHOSIS_000015": "e60",
}
# WHO passes on UNICEF's estimates of child mortality, with their 90% bounds.
LEVELS = {"MDG_0000000001": 0.9, "MDG_0000000007": 0.9}


def role_of_code(text: str) -> str | None:
    """The role that an indicator's code stands for. SDMX may put a name after a colon."""
    known = (r for form, r in _CODES.items() if re.fullmatch(f"({form})(:.*)?", text))
    role = next(known, None)
    if role and (sex := re.search(r"\.(MA|FE)\b", text)):
        return f"{role} male" if sex[1] == "MA" else f"{role} female"
    return role


def is_sdmx(layout: Layout) -> bool:
    """Whether a file has the headers of SDMX, the format of UNICEF, Eurostat and others."""
    return any(re.fullmatch("ref area.*|obs value.*", plain(name)) for name in layout.names)


def apply_profile(layout: Layout, purpose: str, file_name: str, chosen_by: Collection[str]) -> None:
    """State the roles that the publisher of a file is known to use, if it is recognised.

    A column that the user chooses rows by stays a label, though it is otherwise not needed.
    """
    names = list(map(plain, layout.names))
    for profile in PROFILES:
        forms = map(re.compile, profile.signature.split(";"))
        if profile.purpose in (None, purpose) and all(any(map(f.fullmatch, names)) for f in forms):
            layout.publisher, layout.sex, layout.level = profile.name, profile.sex, profile.level
            by_name = (role for form, role in profile.files.items() if re.search(form, file_name))
            layout.by_file_name = next(by_name, None)
            for column in layout.columns:
                matching_roles = (
                    r for form, r in profile.roles.items() if re.fullmatch(form, column.name)
                )
                if role := next(matching_roles, None):
                    state(
                        column, "label" if role == "ignore" and column.name in chosen_by else role
                    )
                elif column.name in profile.ages:
                    state(column, "deaths" if column.name.startswith("Deaths") else "exposure")
                    column.age, column.series, column.words = profile.ages[column.name], "", []
            return
