"""A test here runs on the algorithms that differ in what it tests, and with `host` in both hosts.

That is one of each family, unless it is marked `every_algorithm` or `hosts_only`, which can also mark one case of its
parameters. ``--all-algorithms`` overrules this.
"""

import pytest

from hybrid_plugins.algorithms import ALGORITHMS

from ..kit import KIT

# A swarm; a choice for each trial; a step inside each generation; an archive and DFP; a shrinking population with
# CMA-ES and L-BFGS; stages.
FAMILIES_OF_THE_KIT = ["BFGS", "JSO_CMAES"]  # a local search alone, and one in a pair
FAMILIES = [*FAMILIES_OF_THE_KIT, "OLPSO", "SaDE", "DEHLS", "RJADETALS", "JSOCMAESLBFGS", "AutoHybrid"]
FOR_THE_HOSTS = FAMILIES[-2:]


def pytest_generate_tests(metafunc):
    if "Algorithm" in metafunc.fixturenames:
        marked = metafunc.definition.get_closest_marker
        names = FOR_THE_HOSTS if marked("hosts_only") else FAMILIES
        if marked("every_algorithm"):
            names = [*ALGORITHMS, *FAMILIES_OF_THE_KIT]
        if metafunc.config.getoption("all_algorithms"):
            names = [*ALGORITHMS, *KIT]
        metafunc.parametrize("Algorithm", [(ALGORITHMS | KIT)[name] for name in names], ids=names)


def pytest_collection_modifyitems(config, items):
    def is_spare(item):
        Algorithm = item.callspec.params.get("Algorithm") if hasattr(item, "callspec") else None
        return Algorithm and item.get_closest_marker("hosts_only") and Algorithm.__name__ not in FOR_THE_HOSTS

    if not config.getoption("all_algorithms"):
        items[:] = [item for item in items if item.get_closest_marker("every_algorithm") or not is_spare(item)]


@pytest.fixture(params=["pymoo", "nevergrad"])
def host(request):
    return request.param
