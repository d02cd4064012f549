"""The ablation can switch off a stage or a part by its name."""

import numpy as np
import pytest
from pymoo.optimize import minimize

from hybrid_plugins import AutoHybrid
from hybrid_plugins.auto.settings import PARTS, Settings

from ..support import Noisy, Recorded, bowl, printed_ripples, ripples
from .test_lookahead import Workers, valley


def visited(without, seed, make, budget, workers=1):
    class Variant(AutoHybrid):
        _settings = Settings(without=frozenset(without))

    problem = make()
    minimize(problem, Variant(workers=workers), ("n_eval", budget), seed=seed)
    return problem.values


KINDS = {
    "cmaes": (Recorded, 400),
    "sqp": (lambda: Recorded(outputs={"G": np.sum}), 100),
    "trust region": (Recorded, 40),
    "surrogate": (lambda: Recorded(ripples), 600),
    "noise measurement": (lambda: Recorded(printed_ripples), 400),
    "screening": (lambda: Recorded(bowl, 30, 0, 1, vtype=bool), 100),
    "temperature": (lambda: Recorded(lambda x: np.sin(x @ np.arange(20.0) ** 2), 20, 0, 1, vtype=bool), 800),
    "holding": (lambda: Recorded(lambda x: ripples(x[:3]), 6), 900),
    "lattice": (lambda: Recorded(bowl, 3, -9, 9, {"G": np.sum}, vtype=int), 100),
    "retries": (lambda: Recorded(lambda x: np.nan if x[0] > 0 else bowl(x), 3), 100),
    "margins": (lambda: Recorded(bowl, 2, outputs={"G": Noisy(np.sum)}), 400),
    "bandit": (lambda: Recorded(Noisy(bowl), 1, 0, 5, vtype=int), 100),
    "order of failures": (lambda: Recorded(lambda x: np.nan if x[0] > 0 else ripples(x), 3), 600),
    **dict.fromkeys(["controls", "logarithms", "plateau rounds"], (lambda: Recorded(bowl, 3, 0.0, 1e6), 400)),
    **dict.fromkeys(["races", "widening"], (lambda: Recorded(Noisy(bowl), 2), 800)),
    **dict.fromkeys(["sr1", "side stages", "model generations"], (Recorded, 900, 16)),
}


@pytest.mark.parametrize("part", ["cmaes", *sorted(set(PARTS) - {"lookahead"})])
def test_each_part_of_the_ablation_can_be_switched_off(part):
    """Not every run needs the part. The first one that does ends the test."""
    assert any(visited([part], seed, *KINDS[part]) != visited([], seed, *KINDS[part]) for seed in range(20))


def test_the_lookahead_can_be_switched_off(monkeypatch):
    """It needs workers that ask one by one, which pymoo's do not."""
    whole, variant = Workers(3, 8), Workers(3, 8)
    whole.run(valley, 100)
    monkeypatch.setattr(AutoHybrid, "_settings", Settings(without=frozenset(["lookahead"])))
    variant.run(valley, 100)
    assert not np.array_equal(whole.asked, variant.asked)


def test_runs_differ_only_by_what_is_switched_off():
    assert visited(["no such part"], 1, Recorded, 400) == visited([], 1, Recorded, 400)
