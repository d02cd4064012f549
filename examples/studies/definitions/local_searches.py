"""The local searches on their own, beside SciPy's and pycma's, on the problems that each is made for.

Both sides get the same start, take their own finite differences, and restart from random points when they stop early.
"""

import warnings
from collections.abc import Iterator
from contextlib import suppress
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
import scipy.optimize
from pymoo.core.problem import Problem
from pymoo.optimize import minimize
from pymoo.problems import get_problem

from hybrid_plugins import local
from hybrid_plugins.problems import BBOB

from ..data import Data
from ..jobs import UNSEEN, Job, Session, Team, by_run
from ..pages import Output, Table

ERROR, VIOLATION, PER_VARIABLE, INSTANCES = 1e-5, 1e-6, 2000, UNSEEN[:8]
SMOOTH = 1, 2, 8, 9, 10, 11, 12, 14
UNIMODAL = 1, 2, 6, 8, 9, 10, 11, 12, 13, 14
# By search: its peer, and its problems as a function's number and a dimension. A g problem has its own dimension.
CONTESTS = {
    "BFGS": ("BFGS", list(product(SMOOTH, (5, 20)))),
    "LBFGS": ("L-BFGS-B", list(product((1, 8, 9, 12, 14), (20, 60)))),
    "SQP": ("SLSQP", [(number, 0) for number in (1, 4, 5, 6, 7, 9, 10, 11, 15, 16, 18, 19)]),
    "CMAES": ("pycma", list(product(UNIMODAL, (4, 12)))),
}


class Over(Exception):
    """The target is reached, or the budget is spent."""


class Counted(Problem):
    """Counts the different points, as SLSQP asks for the objective and the constraints in separate calls."""

    def __init__(self, inner: Problem) -> None:
        counts = {"n_ieq_constr": inner.n_ieq_constr, "n_eq_constr": inner.n_eq_constr}
        super().__init__(n_var=inner.n_var, xl=inner.xl, xu=inner.xu, **counts)
        optimum = inner.optimum if hasattr(inner, "optimum") else inner.pareto_front().item()
        self.inner, self.target = inner, optimum + ERROR * (max(1, abs(optimum)) if inner.n_constr else 1)
        self.calls, self.is_solved, self.known = 0, False, {}

    def _evaluate(self, X: Any, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        F, G, H = self.inner.evaluate(X, return_values_of=["F", "G", "H"])
        out.update(F=F, G=G, H=H)
        is_hit = (F[:, 0] <= self.target) & (np.hstack((G, np.abs(H))).max(axis=1, initial=0) <= VIOLATION)
        self.is_solved = bool(is_hit.any())
        self.calls += int(is_hit.argmax()) + 1 if self.is_solved else len(X)
        if self.is_solved or self.calls >= PER_VARIABLE * self.n_var:
            raise Over

    def output(self, name: str, x: Any) -> Any:
        if x.tobytes() not in self.known:
            self.known[x.tobytes()] = out = {}
            self._evaluate(x[None], out)
        return self.known[x.tobytes()][name][0]


def _peer(name: str, problem: Counted, x0: Any, seed: int) -> None:
    if name == "pycma":
        import cma

        options = {"bounds": [problem.xl, problem.xu], "seed": seed, "verbose": -9}
        es = cma.CMAEvolutionStrategy(x0, 0.2 * (problem.xu - problem.xl)[0], options)
        while not es.stop():
            es.tell(X := es.ask(), problem.evaluate(np.array(X))[:, 0].tolist())
        return
    # At their default tolerances they would stop before the target.
    settings: dict[str, Any] = {"options": {"maxiter": 10**6, "gtol": 1e-10}}
    if name != "BFGS":
        settings = {"bounds": np.c_[problem.xl, problem.xu], "options": {"maxiter": 10**6, "ftol": 1e-13}}
    if name == "L-BFGS-B":
        settings["options"] |= {"gtol": 1e-10, "maxfun": 10**9}
    if name == "SLSQP":
        kinds = [("ineq", "G", problem.n_ieq_constr), ("eq", "H", problem.n_eq_constr)]
        settings["options"]["maxiter"] = 1000
        settings["constraints"] = [
            {"type": kind, "fun": lambda x, key=key: -problem.output(key, x)} for kind, key, count in kinds if count
        ]
    scipy.optimize.minimize(lambda x: problem.output("F", x)[0], x0, method=name, **settings)


def evaluations(search: str, is_ours: bool, function: int, dim: int, instance: int) -> int:
    """Return the evaluations to the target, or minus those that a run has spent in vain."""
    problem = Counted(BBOB(function, dim, instance) if dim else get_problem(f"g{function}"))
    rng = np.random.default_rng([function, dim, instance])
    with suppress(Over), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        while True:
            x0, seed = rng.uniform(problem.xl, problem.xu), int(rng.integers(1, 2**31))
            if is_ours:
                budget = "n_eval", PER_VARIABLE * problem.n_var
                minimize(problem, getattr(local, search)(x0=x0), budget, seed=seed)
            else:
                _peer(CONTESTS[search][0], problem, x0, seed)
    return problem.calls if problem.is_solved else -problem.calls


def runs(session: Session, search: str, is_ours: bool) -> pd.DataFrame:
    cases = list(product(CONTESTS[search][1], INSTANCES))
    counts = session.map(evaluations, [(search, is_ours, *problem, instance) for problem, instance in cases])
    labels = [(f"F{number} in {dim}-D" if dim else f"g{number}", instance) for (number, dim), instance in cases]
    return by_run(labels, {"ours" if is_ours else "peer": counts})


STUDIES = {
    "local-searches": [
        Job(search, team, runs, (search, team is Team.PUBLISHED), [column])
        for search in CONTESTS
        for team, column in ((Team.PUBLISHED, "ours"), (Team.PEERS, "peer"))
    ]
}


def ratios(counts: pd.DataFrame) -> pd.Series:
    """Return for each problem our expected evaluations over the peer's. One that never succeeds is granted one hit."""
    expected = counts.abs().groupby("problem").sum() / (counts > 0).groupby("problem").sum().clip(lower=1)
    return expected["ours"] / expected["peer"]


def outputs(data: Data) -> Iterator[Output]:
    rows = []
    for search, (peer, problems) in CONTESTS.items():
        counts = data.runs("local-searches")[search]
        found, solved = ratios(counts), (counts > 0).mean()
        mean, worst = f"**{np.exp(np.log(found).mean()):.2f}**", f"{found.max():.1f} on {found.idxmax()}"
        shares = [f"{solved[side]:.0%}" for side in ("ours", "peer")]
        rows.append([f"`{search}`", peer, len(problems), mean, f"{found.median():.2f}", worst, *shares])
    header = ["search", "peer", "problems", "mean ratio", "median", "largest", "our runs solved", "the peer's"]
    yield Table("local-searches", header, rows)
