"""How much sooner eight workers reach a design than one, on the simulated clock of the comparison of releases.

Each evaluation takes a lognormal time, and a free worker asks at once. A run ends at a good feasible point.
"""

from collections.abc import Iterator
from itertools import product

import numpy as np
import pandas as pd

from hybrid_plugins import AutoHybrid
from hybrid_plugins.bench.suites import SUITES
from hybrid_plugins.bench.targets import targets_of

from ..data import Data
from ..jobs import Job, Session, Team, by_run
from ..pages import Output, Table
from ..release.hosts import in_nevergrad, measure
from ..release.kinds import TIMED
from ..release.task import Task

DIM, PER_VARIABLE, ERROR, INSTANCES, WORKERS = 6, 300, 0.01, range(101, 121), (1, 8)
GROUPS = {"constrained": "eight g problems", "bbob": f"eight unimodal BBOB functions of {DIM} variables"}


def time_to_design(suite: str, function: int, instance: int, workers: int, kind: type = AutoHybrid) -> float:
    """Return the time on the clock, which is infinite if the budget ends first."""
    seed = 1000 * instance + function
    problem = SUITES[suite].make(function, DIM, instance, seed)
    optimum = problem.optimum if hasattr(problem, "optimum") else problem.pareto_front().item()
    unit, budget = targets_of(suite).unit(optimum), PER_VARIABLE * problem.n_var
    task = Task(problem, budget, (1e4, 10), optimum, unit, judge=lambda outcome: outcome.solved_at, enough=ERROR)
    return measure(task, in_nevergrad, kind, workers, seed)[1]


def times(session: Session, suite: str) -> pd.DataFrame:
    cases = list(product([function for name, function in TIMED if name == suite], INSTANCES))
    found = {workers: session.map(time_to_design, [(suite, *case, workers) for case in cases]) for workers in WORKERS}
    return by_run(cases, {str(workers): np.round(found[workers], 1) for workers in WORKERS})


STUDIES = {"sooner": [Job(suite, Team.AUTO, times, (suite,)) for suite in GROUPS]}


def outputs(data: Data) -> Iterator[Output]:
    tables = {label: data.runs("sooner")[suite] for suite, label in GROUPS.items()}
    tables["all sixteen"] = pd.concat(tables, names=["group"])
    one, many = map(str, WORKERS)
    rows = []
    for label, runs in tables.items():
        medians = runs.groupby([name for name in runs.index.names if name in ("group", "problem")]).median()
        shares = (f"{np.isfinite(runs[workers]).mean():.2f}" for workers in (one, many))
        rows.append([label, f"{(medians[one] / medians[many]).median():.1f}", *shares])
    yield Table("sooner", ["problems", "times as soon", "share with one worker", "with eight"], rows)
