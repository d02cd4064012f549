"""A conclusion from a few evaluations must not take the whole run."""

import nevergrad as ng
import numpy as np

from hybrid_plugins import AutoHybrid
from hybrid_plugins.operators.direct.stairs import FlatSearch
from hybrid_plugins.operators.gradient.kinks import is_smooth, probes_for_kink

from ..support import Recorded, optimizer_for
from .support import run


def test_a_descent_asks_again_for_results_that_are_lost():
    optimizer = optimizer_for(AutoHybrid(), ng.p.Array(shape=(4,), lower=-5, upper=5), 500)
    for is_lost in np.random.default_rng(1).random(500) < 0.2:
        candidate = optimizer.ask()
        if not is_lost:
            optimizer.tell(candidate, float(np.sum(([1, 2, 5, 10] * (candidate.value - 1)) ** 2)))
    assert optimizer.recommend().loss < 1e-10 and "failed" not in optimizer.message
