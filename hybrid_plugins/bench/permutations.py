"""Two-sided p-values of the rank tests, exact for small samples whether or not they have ties.

If two algorithms are alike, every way to deal the observed ranks between them is equally likely. The p-value is twice
the share of the deals whose rank sum is as extreme as the observed one, on its side. Tied results share their mean
rank, which may end in a half, so the sums are counted in half ranks. SciPy would use the normal approximation as soon
as there is a tie, and with a few runs that errs in both directions.
"""

from functools import lru_cache

import numpy as np
from scipy import stats

from ..operators.types import Floats
from .power import is_exact

_MOST_PAIRS = 200  # for the exact signed-rank test, which then takes about 10 ms


def rank_sum_p(first: Floats, second: Floats) -> float:
    """Return the p-value of Wilcoxon's rank-sum test, given each sample's ranks among all."""
    if not is_exact(len(first), len(second)):
        return float(stats.mannwhitneyu(first, second, method="asymptotic").pvalue)
    smaller = min(first, second, key=len)
    return _two_sided(_sums_of_subsets(_halves(np.r_[first, second]), len(smaller)), sum(_halves(smaller)))


def signed_rank_p(ranks: Floats) -> float:
    """Return the p-value of Wilcoxon's signed-rank test, given the signed ranks of the differences other than zero."""
    if len(ranks) > _MOST_PAIRS:
        return float(stats.wilcoxon(ranks).pvalue)
    halves = _halves(np.abs(ranks))
    ways = np.zeros(sum(halves) + 1)
    ways[0] = 1
    for rank in halves:  # it is either among the positive ones or not
        ways[rank:] += ways[:-rank].copy()
    return _two_sided(ways, sum(_halves(ranks[ranks > 0])))


def _halves(ranks: Floats) -> tuple[int, ...]:
    return tuple(sorted(round(2 * rank) for rank in ranks.tolist()))


@lru_cache(maxsize=1024)
def _sums_of_subsets(ranks: tuple[int, ...], size: int) -> Floats:
    """Return for each sum the number of ways to choose `size` of these rising ranks that have it."""
    ways = np.zeros((size + 1, sum(ranks[-size:]) + 1))  # by how many are chosen so far, and by their sum
    ways[0, 0] = 1
    for i, rank in enumerate(ranks):
        # A choice matters only if it has room for this rank, and enough ranks are left to complete it.
        fewest, most = max(0, size - len(ranks) + i), min(i, size - 1)
        reach = sum(ranks[i - most : i]) + 1
        ways[fewest + 1 : most + 2, rank : rank + reach] += ways[fewest : most + 1, :reach].copy()
    return ways[size].copy()


def _two_sided(ways: Floats, observed: int) -> float:
    return min(1.0, float(2 * min(ways[: observed + 1].sum(), ways[observed:].sum()) / ways.sum()))
