import forecasts
import pytest
import wpp

from tests.support import outside


@pytest.fixture(scope="module")
def tables():
    found = wpp.read(outside("wpp2019_mx.csv.gz"))
    return found[found.labels["country"] % 7 == 0]


@pytest.mark.parametrize("name", forecasts.METHODS)
def test_no_implausible_forecast_is_silent(tables, name):
    assert set(forecasts.counts(tables, name)) <= set(forecasts.OUTCOMES)
