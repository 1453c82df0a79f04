"""Rows that hold no counts, in files with the ages across the top."""

import modeltables as mt
from tests.support import quietly, write


def tidy(text, **options):
    return quietly(mt.tidy, write(text.replace("|", "\n")), column="deaths", **options)


def test_a_heading_with_a_code_is_passed_over():
    text = "code,area,0-4,5-9,10-14,15-19,20+|900,World,,,,,|156,China,1,2,3,4,5"
    assert tidy(text, sex="male")["deaths"].tolist() == [1, 2, 3, 4, 5]
