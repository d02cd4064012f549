"""A test here runs on the algorithms that differ in what it tests, and with `host` in both hosts.

That is one of each family, unless it is marked `every_algorithm` or `hosts_only`, which can also mark one case of its
parameters. ``--all-algorithms`` overrules this.
"""

import pytest

from hybrid_plugins.algorithms import ALGORITHMS

# A swarm; a choice for each trial; a step inside each generation; an archive and DFP; a shrinking population with
# CMA-ES and L-BFGS; stages.
FAMILIES = ["OLPSO", "SaDE", "DEHLS", "RJADETALS", "JSOCMAESLBFGS", "AutoHybrid"]
FOR_THE_HOSTS = FAMILIES[-2:]


def pytest_generate_tests(metafunc):
    if "Algorithm" in metafunc.fixturenames:
        marked = metafunc.definition.get_closest_marker
        names = FOR_THE_HOSTS if marked("hosts_only") else FAMILIES
        if metafunc.config.getoption("all_algorithms") or marked("every_algorithm"):
            names = list(ALGORITHMS)
        metafunc.parametrize("Algorithm", [ALGORITHMS[name] for name in names], ids=names)


def pytest_collection_modifyitems(config, items):
    def is_spare(item):
        Algorithm = item.callspec.params.get("Algorithm") if hasattr(item, "callspec") else None
        return Algorithm and item.get_closest_marker("hosts_only") and Algorithm.__name__ not in FOR_THE_HOSTS

    if not config.getoption("all_algorithms"):
        items[:] = [item for item in items if item.get_closest_marker("every_algorithm") or not is_spare(item)]


@pytest.fixture(params=["pymoo", "nevergrad"])
def host(request):
    return request.param
