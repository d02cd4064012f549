"""How often `Confirmed` stops at a wrong point, and what it spends."""

from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from pymoo.core.problem import ElementwiseProblem, Problem
from pymoo.core.variable import Choice, Real
from pymoo.optimize import minimize
from scipy.optimize import minimize as descend

from hybrid_plugins import AutoHybrid, Confirmed
from hybrid_plugins.problems import BBOB

from ..data import Data
from ..jobs import UNSEEN, Job, Session, Team, by_run
from ..pages import Output, Table

COUNTS = 2, 3, 5
DIM = 4
BUDGET = 1000  # for each variable
WRONG = 1e-3  # a point with a larger error
REACHED = 1e-6  # a value this close to the result has reached it
KINDS = {"one minimum": (1, 2, 5, 9, 10, 11, 12, 14), "rugged": (3, 15, 16, 17, 20, 21, 22), "mixed": (3, 6)}


class Beam(ElementwiseProblem):
    """The cheapest beam of several random materials that is strong and stiff enough, and not too slender."""

    def __init__(self, materials: int, instance: int) -> None:
        sizes = {"width": Real(bounds=(0.1, 10)), "height": Real(bounds=(0.1, 20))}
        super().__init__(vars=sizes | {"material": Choice(options=[f"m{i}" for i in range(materials)])}, n_ieq_constr=3)
        strengths, stiffnesses, luck = np.exp(np.random.default_rng(instance).uniform(-1, 1, (3, materials)))
        self.properties = np.c_[strengths, stiffnesses, strengths ** (2 / 3) * luck**0.3]
        self.optimum = min(self._least(material) for material in range(materials))

    def _results(self, width: float, height: float, material: int) -> np.ndarray:
        strength, stiffness, price = self.properties[material]
        loads = 30 / (strength * width * height**2), 100 / (stiffness * width * height**3), height / (5 * width)
        return np.r_[price * width * height, np.array(loads) - 1]

    def _least(self, material: int) -> float:
        room = {"type": "ineq", "fun": lambda u: -self._results(*np.exp(u), material)[1:]}
        return descend(lambda u: self._results(*np.exp(u), material)[0], [0, 1.5], constraints=room, tol=1e-10).fun

    def _evaluate(self, x: dict[str, Any], out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        results = self._results(x["width"], x["height"], int(x["material"][1:]))
        out["F"], out["G"] = results[0], results[1:]


def one_run(kind: str, number: int, instance: int, count: int) -> tuple[float, ...]:
    """Return whether it was confirmed, whether it is wrong, its evaluations, and those that first got there."""
    problem: Problem = Beam(number, instance) if kind == "mixed" else BBOB(number, DIM, instance)
    values: list[float] = []

    def note(X: np.ndarray, out: dict[str, np.ndarray]) -> None:
        values.extend(np.where((out["G"] <= 0).all(axis=1), out["F"][:, 0], np.inf) if "G" in out else out["F"][:, 0])

    problem.callback = note
    result = minimize(problem, AutoHybrid(), Confirmed(count, BUDGET * problem.n_var), seed=instance)
    first = next((calls for calls, value in enumerate(values, 1) if value <= result.F[0] + REACHED), np.nan)
    return float(result.confirmations >= count), float(result.F[0] > problem.optimum + WRONG), len(values), first


def runs_of(session: Session, kind: str, count: int) -> pd.DataFrame:
    cases = list(product(KINDS[kind], UNSEEN if kind == "mixed" else UNSEEN[:4]))
    found = np.array(session.map(one_run, [(kind, *case, count) for case in cases]))
    return by_run(cases, dict(zip(("stopped", "wrong", "evaluations", "first"), found.T, strict=True)))


STUDIES = {
    "confirming": [Job(f"{kind} {count}", Team.AUTO, runs_of, (kind, count)) for kind in KINDS for count in COUNTS]
}


def outputs(data: Data) -> Iterator[Output]:
    rows = []
    for kind, count in product(KINDS, COUNTS):
        runs = data.runs("confirming")[f"{kind} {count}"]
        shares = (runs["stopped"] * runs["wrong"]).mean(), 1 - runs["stopped"].mean()
        ratio = (runs["evaluations"] / runs["first"]).median()
        cells = [*(f"{share:.0%}" for share in shares), f"{runs['evaluations'].median():,.0f}", f"{ratio:.1f}"]
        rows.append([kind if count == COUNTS[0] else "", count, len(runs), *cells])
    header = ["problems", "k", "runs", "stop at a wrong point", "spend the budget", "evaluations", "times the first"]
    yield Table("confirming", header, rows)
