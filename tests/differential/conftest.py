import pytest

from tests.fast.routes import ROUTES, thresholds


@pytest.fixture(params=ROUTES)
def route(request):
    with thresholds(ROUTES[request.param]):
        yield request.param
