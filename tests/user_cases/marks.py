import pytest


def hosts_only(*values):
    """A case of a test's parameters for which one DE and AutoHybrid are enough."""
    return pytest.param(*values, marks=pytest.mark.hosts_only)


# For what a search does alike in both hosts. Nevergrad's own ask and tell take several times as long as the search.
MOSTLY_PYMOO = pytest.mark.parametrize("host", ["pymoo", hosts_only("nevergrad")])
