import pytest

from tests.web.support import Client


@pytest.fixture
def client():
    return Client()
