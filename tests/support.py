"""Objectives that record their calls, and one way to run an algorithm in either host."""

from collections import deque
from dataclasses import dataclass
from typing import Any

import nevergrad as ng
import numpy as np
from pymoo.core.problem import Problem
from pymoo.optimize import minimize

from hybrid_plugins import as_nevergrad


def bowl(x):
    return float(np.sum((x - 1) ** 2))


def ripples(x):
    return bowl(x) + float(np.sum(3 * (1 - np.cos(4 * np.cumsum(x - 1)))))


def is_small(x):
    return bool(x.sum() <= 1)


def printed(value, digits=6):
    return float(f"{value:.{digits}g}")


def printed_ripples(x):
    return printed(ripples(x))


class Noisy:
    """A function f with normal noise of deviation 0.1 + 0.05·|f|."""

    def __init__(self, f, seed=0):
        self.f, self.rng = f, np.random.default_rng([seed, 99])

    def __call__(self, x):
        value = self.f(x)
        return value + (0.1 + 0.05 * abs(value)) * self.rng.standard_normal()


class Recorded(Problem):
    """By default Σ(x − 1)² on [−5, 5]⁵. `outputs` maps further output names to functions of one x."""

    def __init__(self, f=bowl, n_var=5, xl=-5.0, xu=5.0, outputs=None, **problem):
        outputs = outputs or {}
        counts = {"n_ieq_constr": int("G" in outputs), "n_eq_constr": int("H" in outputs)}
        super().__init__(n_var=n_var, xl=xl, xu=xu, **counts, **problem)
        self.f, self.outputs = f, outputs
        self.X, self.values, self.batches = [], [], []

    def call(self, x):
        value = self.f(x)
        self.X.append(x.copy())
        self.values.append(value)
        return value

    def _evaluate(self, X, out, *args, **kwargs):
        out["F"] = np.array([self.call(x) for x in X])
        self.batches.append(len(X))
        for name, function in self.outputs.items():
            out[name] = np.array([function(x) for x in X])


@dataclass
class Outcome:
    x: Any
    f: float
    phases: dict


def optimizer_for(algorithm, parametrization=None, budget=None, workers=1, seed=1):
    if parametrization is None:
        parametrization = ng.p.Array(shape=(5,), lower=-5.0, upper=5.0)
    optimizer = as_nevergrad(algorithm)(parametrization, budget=budget, num_workers=workers)
    optimizer.parametrization.random_state = np.random.RandomState(seed)
    return optimizer


def solve(host, algorithm, problem, budget, seed=1):
    if host == "pymoo":
        result = minimize(problem, algorithm, ("n_eval", budget), seed=seed)
        return Outcome(result.X, result.F[0], result.phases)
    parametrization = ng.p.Array(shape=(problem.n_var,), lower=problem.xl, upper=problem.xu)
    optimizer = optimizer_for(algorithm, parametrization, budget, seed=seed)
    best = optimizer.minimize(problem.call)
    return Outcome(best.value, best.loss, optimizer.phases)


def eager(algorithm_class, **options):
    """Return the algorithm set so that all its phases occur within a few hundred evaluations."""
    settings = {"pop_size": 10, "kappa": 3, "elite_start": 0.1, "stagnation_limit": 1, "sigma": 5.0, "local_share": 0.5}
    settings |= {"learning_period": 5, "descent_rate": 1.0}
    fields = algorithm_class.__dataclass_fields__
    return algorithm_class(**{name: value for name, value in settings.items() if name in fields} | options)


def step(optimizer, f, times=1):
    for _ in range(times):
        candidate = optimizer.ask()
        optimizer.tell(candidate, f(*candidate.args, **candidate.kwargs))


def serve(optimizer, f):
    """Keep all workers busy, with results out of order, and return the values that were tried."""
    out, tried = deque(), []
    while optimizer.num_tell < optimizer.budget:
        while len(out) < optimizer.num_workers and optimizer.num_ask < optimizer.budget:
            out.append(optimizer.ask())
        out.rotate(optimizer.num_tell % 3)
        tried.append(out[0].value)
        optimizer.tell(out.popleft(), f(tried[-1]))
    return tried


def stopping_below(goal, optimizer, after=0):
    """Let `minimize` end at a loss below the goal, but not before `after` tells. It plans for the whole budget."""
    losses = [np.inf]
    optimizer.register_callback("tell", lambda _, candidate, loss: losses.append(min(losses[-1], loss)))
    optimizer.register_callback("ask", ng.callbacks.EarlyStopping(lambda o: o.num_tell >= after and losses[-1] < goal))
    return optimizer


def stop_below(goal, after=0):
    """Return a callback that ends a run in pymoo at a feasible value below the goal, but not before `after` calls."""

    def callback(algorithm):
        if algorithm.evaluator.n_eval >= after and algorithm.opt[0].feas and algorithm.opt[0].f < goal:
            algorithm.termination.terminate()

    return callback
