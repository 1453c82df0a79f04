"""The codes and names of places that grids/countries.csv does not have."""

import re

# The DHS Program's two letters, where they are not those of ISO 3166.
DHS = {
    **{"BT": "BWA", "BU": "BDI", "DR": "DOM", "EK": "GNQ", "ES": "SLV", "GU": "GTM"},
    **{"IA": "IND", "KK": "KAZ", "KY": "KGZ", "LB": "LBR", "MB": "MDA", "MD": "MDG"},
    **{"NC": "NIC", "NI": "NER", "NM": "NAM"},
}

# The Human Mortality Database's populations. A part of a country takes that country's pattern.
PARTS = {
    "DEU": "DEUTNP;DEUTE;DEUTW;East Germany;West Germany",
    "FRA": "FRATNP;FRACNP",
    "GBR": "GBR_NP;GBRTENW;GBRCENW;GBR_SCO;GBR_NIR;England and Wales;Scotland;Northern Ireland;"
    "Inglaterra y Gales;Escocia;Irlanda del Norte",
    "NZL": "NZL_NP;NZL_MA;NZL_NM;New Zealand Maori;New Zealand Non-Maori",
}

# The UN's code, the ISO code, the model of the region, and the names with any other codes.
FORMER_STATES = (
    (200, "CSK", "europe", "Czechoslovakia;Checoslovaquia;OWID_CZS"),
    (230, "", "africa", "Ethiopia (former);Ethiopia PDR"),
    (278, "DDR", "europe", "German Democratic Republic;República Democrática Alemana;OWID_GDR"),
    (280, "", "europe", "Federal Republic of Germany (former);OWID_GFR"),
    (530, "ANT", "latin-america", "Netherlands Antilles;Antillas Neerlandesas;532;AN"),
    (582, "PCI", "world", "Pacific Islands (Trust Territory)"),
    (720, "YMD", "asia", "Democratic Yemen;South Yemen;Yemen del Sur"),
    (736, "", "africa", "Sudan (former)"),
    (810, "SUN", "europe", "Soviet Union;USSR;Union of Soviet Socialist Republics;URSS;"
     "Unión Soviética;SU;OWID_USS"),
    (886, "", "asia", "Yemen Arab Republic;North Yemen;Yemen del Norte"),
    (890, "YUG", "europe", "Yugoslavia;Socialist Federal Republic of Yugoslavia;YU;OWID_YGS"),
    (891, "SCG", "europe", "Serbia and Montenegro;Federal Republic of Yugoslavia;CS;OWID_SRM"),
)  # fmt: skip

NUMBERS_OF_GROUPS = range(900, 6000)  # the UN Population Division's codes for groups of countries
GROUP_CODES = (
    # The World Bank's, with three letters and with two
    "wld afe afw arb bea bec bhi bla bmn bss caa cea ceb ceu cla cme csa css dea dec dla dmn dns "
    "dsa dsf dss eap ear eas eca ecs emu euu fcs fxs hic hpc ibb ibd ibt ida idb idx inx lac lcn "
    "ldc lic lmc lmy lte mde mea mic mna nac naf nrs nxs oed oss pre pss pst rrs sas ssa ssf sst "
    "sxz tea tec tla tmn tsa tss umc xzn "
    "1a 1w 4e 6f 6n 6x 7e 8s a4 a5 a9 b1 b2 b3 b4 b6 b7 b8 c4 c5 c6 c7 c8 c9 d2 d3 d4 d5 d6 d7 eu "
    "f1 f6 m1 m2 n6 oe r6 s1 s2 s3 s4 t2 t3 t4 t5 t6 t7 v1 v2 v3 v4 xc xd xe xf xg xh xi xj xl xm "
    "xn xo xp xq xt xu xy z4 z7 zb zf zg zh zi zj zq zt "
    # The WHO's regions, and those of the UN's M49
    "afr amr emr eur sear wpr 1 2 5 9 11 13 14 15 17 18 19 21 29 30 34 35 39 53 54 57 61 142 143 "
    "145 150 151 154 155 199 202 419 432 722"
)
# A name that is no country's is that of a group if it has one of these words,
SIGNS_OF_GROUP = re.compile(
    r"countries|paises|regions?|regiones|income|ingresos?|dividend|dividendo|excluding|excluido"
    r"|classifi(ed|cation)|situations|ida|ibrd|birf|aif|lldcs?|sids|g7|g20|g77|brics?|union|group"
    r"|community|organi[sz]ation|association|cooperation|council|agreement|league|baltics|small"
    r"|pequenos|ece|eca|eclac|escap|escwa|unfpa|unicef|sdg|wb"
)
# or if it is made of these words alone.
WORDS_OF_GROUP = re.compile(
    r"world|mundo|mundial|global|afri[ck]an?|asian?|europ[ea]a?n?|americas?|oceania|caribe|caribbean"
    r"|latin[ao]?(america)?|pacific[o]?|(north|south|east|west)(ern)?|middle|central|sub|saharan"
    r"|norte|sur|oriental|occidental|subsahariana|arab|euro|area|oecd|ocde|members|states"
    r"|low|lower|upper|high|altos?|bajos?|medianos?|least|less|more|developed|developing"
    r"|melanesia|polynesia|total|only|blend|who|un|owid|wrl|(north|south)eastern|mediterranean"
    r"|eu2[78]|20\d\d|australia|new|zealand|afghanistan|pakistan|commonwealth|nations|arabe|zona"
    r"|miembros|meridional|oriente|medio|al|sahara|el"
)
