"""`solve`: its arguments, and their checks. The run itself is in ``hosts/solve``, which the first call imports."""

import os
from concurrent.futures import Executor
from contextlib import closing
from numbers import Integral
from typing import TYPE_CHECKING, Any

from pymoo.core.callback import Callback
from pymoo.core.problem import Problem
from pymoo.operators.repair.rounding import RoundingRepair
from pymoo.operators.sampling.rnd import PermutationRandomSampling

from . import _checks as check
from .algorithms.auto import AutoHybrid
from .hosts.answers.confirmed import Confirmed
from .hosts.pymoo.algorithm import HybridAlgorithm, overridden_hooks
from .search.schedule import EVALUATIONS_PER_VARIABLE

if TYPE_CHECKING:
    from .hosts.solve.calls import Objective
    from .hosts.solve.pool import Pool
    from .hosts.solve.result import Solution


def solve(
    f: Any,
    bounds: Any = None,
    budget: int | Confirmed | None = None,
    workers: int | Executor = 1,
    timeout: float | None = None,
    seed: int | None = None,
    journal: str | os.PathLike[str] | None = None,
    known: Any = None,
    *,
    algorithm: HybridAlgorithm | None = None,
    stop: Confirmed | None = None,
    x0: Any = None,
    progress: bool | None = None,
    calls_at_once: int | None = None,
) -> "Solution":
    """Minimise a slow function: keep every worker busy, outlive hangs and crashes, and write down each result.

    An exception, a crash or a timeout is a failed evaluation. If the first 20 calls all fail so, the run stops with the
    traceback. Ctrl-C ends the run, which then returns the best result so far.

    Parameters
    ----------
    f : The objective, or a pymoo problem. A function returns a number, `Residuals`, or a dict with pymoo's keys: the
        value ``"F"``, inequalities ``"G"`` that are met at 0 and below, equalities ``"H"``, and any other outputs.
    bounds : A pair of bounds for each variable, and `f` gets an array. Or a dict of pairs and of pymoo's variables,
        such as ``Integer`` and ``Choice``, and `f` gets a dict. Or a Nevergrad parametrization, and `f` is called as
        Nevergrad would call it. A pymoo problem has its own.
    budget : The number of evaluations, with those that the journal already has.
    workers : The number of processes that make the calls, each with its own copy of `f`. With 0 they are made in this
        process, as for a debugger. It may also be a ``concurrent.futures.Executor``, or a Dask client.
    timeout : The seconds after which a call is ended, with the programs that it has started. It needs our processes.
    seed : The seed of the search. With several workers, the points also depend on the order in which the calls end.
    journal : A CSV file that gets a row for each evaluation as it ends. If it has rows, the run goes on from them,
        after one more call has shown that the objective is the same.
    known : Earlier results, as a pandas DataFrame or the path of a CSV file with the columns of a journal. They cost
        no budget, apart from an evaluation of the best one, which shows that they still hold.
    algorithm : An instance of one of our algorithms; by default ``AutoHybrid()``.
    stop : `Confirmed`, to end the run once independent searches agree. Then the budget may be left out.
    x0 : A guess, or several, to evaluate first.
    progress : Whether to show a progress bar; by default in a terminal or a notebook.
    calls_at_once : How many calls to give an executor at the same time; by default as many as it has workers, or
        if it does not say, as this machine has processors.

    Returns
    -------
    pymoo.core.result.Result
        It has ``X``, ``F``, ``G``, ``H``, ``CV``, ``success``, ``message``, ``phases``, ``noise``, ``fit``,
        ``confirmations``, ``alternatives``, ``prices`` and ``summary()``, as in pymoo,
        and `plot_run` draws it. ``outputs`` are the other outputs at ``X``, ``table`` is a DataFrame of all
        evaluations with the journal's columns, ``evaluations`` counts them, and ``is_interrupted`` tells of Ctrl-C.

    Examples
    --------
    >>> result = solve(lambda x: (x["width"] - 2) ** 2 + x["gap"], {"width": (0, 5), "gap": (1, 3)}, 40, seed=1)
    >>> round(result.X["width"], 2), len(result.table)
    (2.0, 40)
    """
    from .hosts.solve.journal import opened
    from .hosts.solve.run import Run
    from .hosts.solve.spaces import space_of

    if isinstance(f, Problem) and isinstance(bounds, Integral) and budget is None:
        bounds, budget = None, int(bounds)
    algorithm = _checked(AutoHybrid() if algorithm is None else algorithm)
    if isinstance(budget, Confirmed):
        budget, stop = None, budget
    if not isinstance(stop, Confirmed | None):
        raise TypeError(f"stop must be Confirmed(...), got {stop!r}")
    seed = check.optional_integer("seed", algorithm.seed if seed is None else seed, 0)
    known = algorithm.known if known is None else known
    _check_files(journal, known)
    space = space_of(f, bounds, algorithm.x0 if x0 is None else x0, algorithm)
    algorithm._check_size(len(space.layout.names))
    if stop is not None:
        limits = [limit for limit in (budget, stop.budget) if limit is not None]
        budget = min(limits, default=EVALUATIONS_PER_VARIABLE * len(space.layout.names))
    budget = check.integer("budget", int(budget) if isinstance(budget, float) and budget.is_integer() else budget, 1)
    with opened(journal) as file, closing(_pool(space.objective, workers, timeout, calls_at_once)) as pool:
        if getattr(algorithm, "workers", 1) not in (1, pool.size):
            raise ValueError(f"the algorithm plans for other workers than the {pool.size} of solve; leave its own out")
        run = Run(space, algorithm, pool, file, progress)
        run.prepare(budget, seed, known, 0 if stop is None else stop.count)
        return run.finish(algorithm.return_least_infeasible)


def _checked(algorithm: Any) -> HybridAlgorithm:
    """Refuse the options that would have no effect."""
    if not isinstance(algorithm, HybridAlgorithm):
        raise TypeError(f"algorithm must be an instance of one of our algorithms, such as JSO(); got {algorithm!r}")
    algorithm._check_built()
    used = {
        "sampling": not isinstance(algorithm.sampling, PermutationRandomSampling | None),
        "repair": not isinstance(algorithm.repair, RoundingRepair | None),
        "callback": type(algorithm.callback) is not Callback,
        "use_gradient": getattr(algorithm, "use_gradient", False),
        "save_history": algorithm.save_history,
        **{name: getattr(algorithm, name) is not None for name in ("termination", "archive")},
    }
    if names := [name for name, is_used in used.items() if is_used] + list(overridden_hooks(algorithm)):
        raise ValueError(f"the algorithm's {names[0]} works only in pymoo's minimize, and not in solve")
    return algorithm


def _check_files(journal: Any, known: Any) -> None:
    if not isinstance(journal, str | os.PathLike | None):
        raise TypeError(f"journal must be the path of a file, got {journal!r}")
    if journal and isinstance(known, str | os.PathLike) and os.path.realpath(journal) == os.path.realpath(known):
        raise ValueError("known is the journal itself. A run goes on from its journal anyway, so leave known out")


def _pool(objective: "Objective", workers: Any, timeout: float | None, calls_at_once: int | None) -> "Pool":
    from .hosts.solve.executors import OnExecutor
    from .hosts.solve.pool import InProcess
    from .hosts.solve.processes import Processes

    if hasattr(workers, "get_executor"):  # a Dask client
        workers = workers.get_executor()
    if timeout is not None:
        timeout = check.number("timeout", timeout, 0, strict=True)
    if hasattr(workers, "submit"):
        if timeout is not None:
            raise ValueError(
                "an executor cannot end a call that is running, so timeout needs a number of workers. On a cluster, "
                "let the objective limit its own time, as subprocess.run(..., timeout=...) does"
            )
        return OnExecutor(objective, workers, check.optional_integer("calls_at_once", calls_at_once, 1))
    if calls_at_once is not None:
        raise ValueError("calls_at_once is for an executor; a number of workers says it already")
    if check.integer("workers", workers, 0):
        return Processes(objective, int(workers), timeout)
    if timeout is not None:
        raise ValueError("a call in this process cannot be ended, so timeout needs at least one worker")
    return InProcess(objective)
