"""Pickles, copies, histories and more budget."""

import copy
import pickle
import subprocess
import sys
from pathlib import Path

import nevergrad as ng
import numpy as np
import pytest
from pymoo.optimize import minimize
from pymoo.problems import get_problem

from hybrid_plugins.algorithms import ALGORITHMS

from ..kit import joins
from ..support import Recorded, bowl, eager, optimizer_for, ripples, solve, step
from .marks import hosts_only


def repickled(thing):
    return pickle.loads(pickle.dumps(thing))


@pytest.mark.parametrize("clone", [repickled, hosts_only(copy.deepcopy)])
def test_pymoo_cloned_at_every_step(Algorithm, clone):
    unbroken, problem = Recorded(ripples), Recorded(ripples)
    solve("pymoo", eager(Algorithm), unbroken, 150)
    algorithm = eager(Algorithm).setup(Recorded(), termination=("n_eval", 150), seed=1)
    while algorithm.has_next():
        asked = algorithm.ask()
        algorithm = clone(algorithm)
        algorithm.tell(infills=asked.set("F", problem.evaluate(asked.get("X"))))
        algorithm = clone(algorithm)
    assert problem.values == unbroken.values


def test_nevergrad_pickled_with_asks_pending(Algorithm):
    def run(clone):
        optimizer, problem, pending = optimizer_for(eager(Algorithm), budget=120, workers=3), Recorded(ripples), []
        for count in range(120):
            pending.append(optimizer.ask())
            optimizer = clone(optimizer) if count % 11 == 0 else optimizer
            if len(pending) == 3:
                optimizer.tell(pending[0], problem.call(pending.pop(0).value))
        return problem.values, optimizer.phases

    assert run(repickled) == run(lambda optimizer: optimizer)


@pytest.mark.parametrize("moment", ["ask", hosts_only("tell")])
def test_nevergrad_dumped_from_inside_minimize(Algorithm, moment, tmp_path):
    path, unbroken, rest = tmp_path / "run.pkl", Recorded(), Recorded()
    optimizer = optimizer_for(eager(Algorithm), budget=100)
    optimizer.register_callback(moment, lambda o, *_: o.dump(path) if o.num_tell == 60 else None)
    best = optimizer.minimize(lambda x: unbroken.call(x))
    assert ng.optimizers.base.Optimizer.load(path).minimize(rest.call).loss == best.loss
    assert rest.values == [min(unbroken.values[:60]), *unbroken.values[60:]]  # the first call checks the objective


def test_loading_in_a_new_process(tmp_path):
    runs = []
    for Algorithm in ALGORITHMS.values():
        algorithm = eager(Algorithm).setup(Recorded(ripples), termination=("n_eval", 200), seed=1)
        for _ in range(8):
            algorithm.next()
        optimizer = optimizer_for(eager(Algorithm), budget=60)
        step(optimizer, bowl, 45)
        runs.append((optimizer, algorithm))
    (tmp_path / "runs.pkl").write_bytes(pickle.dumps(runs))
    script = """if True:
        import pickle, sys
        runs = pickle.load(open(sys.argv[1], "rb"))
        from tests.support import bowl
        print([(o.minimize(bowl).loss, a.run().X.tolist()) for o, a in runs])
    """
    command = [sys.executable, "-c", script, tmp_path / "runs.pkl"]
    printed = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True, text=True, check=True).stdout
    assert printed.strip() == str([(o.minimize(bowl).loss, a.run().X.tolist()) for o, a in runs])


def test_history(Algorithm):
    def run(generations, **options):
        return minimize(get_problem("rastrigin", n_var=3), eager(Algorithm), ("n_gen", generations), seed=1, **options)

    short, long = run(15, save_history=True), run(45, save_history=True)
    assert long.X.tolist() == run(45).X.tolist()
    # On so small a budget AutoHybrid keeps its points for a model, and a pair is still collecting paused searches.
    growth = 4.2 if Algorithm.__name__ == "AutoHybrid" or joins(Algorithm) else 3.6
    assert len(pickle.dumps(long.history)) < growth * len(pickle.dumps(short.history))
    best = [entry.opt[0].f for entry in long.history]
    assert [entry.n_gen for entry in long.history] == list(range(1, 46))
    assert (np.diff(best) <= 0).all() and best[0] > best[-1] == long.F[0]


def test_more_budget_in_pymoo(Algorithm):
    problem = Recorded(ripples)
    first = minimize(problem, Algorithm(), ("n_eval", 103), seed=1)
    first.algorithm.termination = ("n_eval", 1000)
    assert minimize(problem, first.algorithm, copy_algorithm=False).F[0] == min(problem.values) < first.F[0]
    assert len(problem.X) == 1000


def test_more_budget_in_nevergrad(Algorithm):
    optimizer, problem = optimizer_for(Algorithm(), budget=50), Recorded(ripples)
    first = optimizer.minimize(problem.call).loss
    optimizer.budget = 500
    assert optimizer.minimize(problem.call).loss == min(problem.values) < first
    assert len(problem.X) == 500
