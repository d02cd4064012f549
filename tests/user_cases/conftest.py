"""A test here runs on one algorithm of each family, and with `host` in both hosts.

The others differ from those only in operators that their own tests cover. A case about what does differ is marked
`every_algorithm`, and ``--all-algorithms`` treats all so.
"""

import pytest

from hybrid_plugins.algorithms import ALGORITHMS

# A step inside each generation; an archive and DFP; a shrinking population with CMA-ES and L-BFGS; stages.
FAMILIES = ["DEHLS", "RJADETALS", "JSOCMAESLBFGS", "AutoHybrid"]


def pytest_generate_tests(metafunc):
    if "Algorithm" in metafunc.fixturenames:
        is_full = metafunc.config.getoption("all_algorithms") or metafunc.definition.get_closest_marker(
            "every_algorithm"
        )
        names = list(ALGORITHMS) if is_full else FAMILIES
        metafunc.parametrize("Algorithm", [ALGORITHMS[name] for name in names], ids=names)


@pytest.fixture(params=["pymoo", "nevergrad"])
def host(request):
    return request.param
