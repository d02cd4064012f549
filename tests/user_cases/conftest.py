"""Every test here runs on every algorithm, and with `host` in both hosts."""

import pytest

from hybrid_plugins.algorithms import ALGORITHMS


@pytest.fixture(params=ALGORITHMS.values(), ids=ALGORITHMS)
def Algorithm(request):
    return request.param


@pytest.fixture(params=["pymoo", "nevergrad"])
def host(request):
    return request.param
