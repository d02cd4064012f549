"""The policy: the manual's table says what it does, and it starts the stages that suit each kind of problem."""

import re
from pathlib import Path

import numpy as np
import pytest
from pymoo.operators.sampling.rnd import PermutationRandomSampling
from pymoo.optimize import minimize

from hybrid_plugins import AutoHybrid
from hybrid_plugins.auto import policy
from hybrid_plugins.auto.scheduler import Scheduler
from hybrid_plugins.auto.settings import Settings
from hybrid_plugins.auto.stages import STAGES

from ..support import Noisy, Recorded, bowl, printed_ripples, ripples

PAGE = (Path(__file__).parents[2] / "docs" / "autohybrid.md").read_text(encoding="utf-8")


def test_the_manuals_table_is_the_policy():
    table = re.search(r"\| stage \| needs variables \| when .*?\n\| ---.*?\n(.*?)\n\n", PAGE, re.DOTALL)[1]
    rows = [tuple(cell.strip() for cell in line.split("|")[1:4]) for line in table.splitlines()]
    assert rows == [(rule.stage, rule.needs, rule.when) for rule in policy.POLICY]


def test_every_stage_has_one_rule():
    assert sorted(rule.stage for rule in policy.POLICY) == sorted(STAGES)


def started(problem, budget, monkeypatch, **options):
    """Return the stages in the order in which they first start."""
    names, start = [], Scheduler._start
    monkeypatch.setattr(Scheduler, "_start", lambda self, name: names.append(name) or start(self, name))
    minimize(problem, AutoHybrid(**options), ("n_eval", budget), seed=1)
    return list(dict.fromkeys(names))


@pytest.mark.parametrize(
    ("problem", "budget", "options", "first"),
    [
        (Recorded(ripples), 900, {}, ["sample", "first descent", "scan"]),
        (Recorded(ripples), 900, {"x0": np.zeros(5)}, ["first descent", "scan"]),
        (Recorded(n_var=100), 250, {}, ["cmaes"]),
        (Recorded(ripples, vtype=int), 60, {}, ["bayesian"]),
        (Recorded(ripples, vtype=int), 900, {}, ["cmaes"]),
        (Recorded(bowl, 30, 0, 1, vtype=bool), 300, {}, ["annealing"]),
        (Recorded(ripples, 12), 200, {"sampling": PermutationRandomSampling()}, ["annealing"]),
        (Recorded(n_var=201), 1500, {}, ["sample", "opening", "sweep", "redraw", "blocks", "halving", "steps"]),
    ],
    ids=["smooth", "guess", "no time for gradients", "tuning", "integers", "bits", "order", "many variables"],
)
def test_the_first_stages(problem, budget, options, first, monkeypatch):
    assert started(problem, budget, monkeypatch, **options)[: len(first)] == first


def visited(without, seed, make, budget, workers=1, x0=None):
    class Variant(AutoHybrid):
        _settings = Settings(without=frozenset(without))

    problem = make()
    minimize(problem, Variant(workers=workers), ("n_eval", budget), seed=seed, x0=x0)
    return problem.values


KINDS = {
    "sqp": (lambda: Recorded(outputs={"G": np.sum}), 100),
    "trust region": (Recorded, 40),
    "surrogate": (lambda: Recorded(ripples), 600),
    "noise measurement": (lambda: Recorded(printed_ripples), 400),
    "screening": (lambda: Recorded(bowl, 30, 0, 1, vtype=bool), 100),
    "temperature": (lambda: Recorded(lambda x: np.sin(x @ np.arange(20.0) ** 2), 20, 0, 1, vtype=bool), 800),
    "holding": (lambda: Recorded(lambda x: ripples(x[:3]), 6), 900),
    "near hops": (lambda: Recorded(ripples, 3), 900, 1, np.ones(3)),
    "lattice": (lambda: Recorded(bowl, 3, -9, 9, {"G": np.sum}, vtype=int), 100),
    "retries": (lambda: Recorded(lambda x: np.nan if x[0] > 0 else bowl(x), 3), 100),
    "margins": (lambda: Recorded(bowl, 2, outputs={"G": Noisy(np.sum)}), 400),
    "bandit": (lambda: Recorded(Noisy(bowl), 1, 0, 5, vtype=int), 100),
    "order of failures": (lambda: Recorded(lambda x: np.nan if x[0] > 0 else ripples(x), 3), 600),
    **dict.fromkeys(["twins", "logarithms", "plateau rounds"], (lambda: Recorded(bowl, 3, 0.0, 1e6), 400)),
    **dict.fromkeys(["races", "widening"], (lambda: Recorded(Noisy(bowl), 2), 800)),
    **dict.fromkeys(["sr1", "side stages", "model generations"], (Recorded, 900, 16)),
}


@pytest.mark.parametrize("part", policy.PARTS)
def test_each_part_of_the_ablation_can_be_switched_off(part):
    """Not every run needs the part. The first one that does ends the test."""
    assert any(visited([part], seed, *KINDS[part]) != visited([], seed, *KINDS[part]) for seed in range(20))


def test_runs_differ_only_by_what_is_switched_off():
    assert visited(["no such part"], 1, Recorded, 400) == visited([], 1, Recorded, 400)
