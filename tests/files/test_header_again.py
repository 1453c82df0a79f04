"""A header of bare ages that comes again at a page break."""

import modeltables as mt
from tests.support import quietly, write


def test_the_ages_of_a_repeated_header_are_not_counted():
    header, counts = "area,0,1,2,3,4,5\n", ",9,8,7,6,5,4\n"
    path = write(f"{header}North{counts}{header}South{counts}")
    frame = quietly(mt.tidy, path, column="deaths", sex="male", sum_over="area")
    assert frame["deaths"].tolist() == [18, 16, 14, 12, 10, 8]
