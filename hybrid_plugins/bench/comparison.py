"""Running a comparison."""

import tempfile
from collections.abc import Sequence
from contextlib import nullcontext
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd
from tqdm import tqdm

from .. import _checks as check
from . import reporting, store
from .plan import Contestants, Sources, gather_cases, make_plan
from .published import read_published
from .results import load
from .runs import Run
from .workers import on_dask, on_processes


def compare(
    algorithms: Contestants,
    *,
    suite: str | Sequence[str] | None = None,
    dim: int | None = None,
    functions: Sequence[int] | None = None,
    instances: Sequence[int] | None = None,
    problems: Sources | None = None,
    budget: int | str | None = None,
    seconds: float | str | None = None,
    runs: int = 5,
    seed: int = 0,
    tolerance: float | None = None,
    out: str | PathLike[str] | None = None,
    published: str | PathLike[str] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
) -> pd.DataFrame:
    """Run every algorithm on every problem, and return a row per run.

    Parameters
    ----------
    algorithms : names such as "JSO", "DEHLS(order=8)" or "pymoo:DE", or pymoo algorithms; a dict labels them.
    suite : the name of a suite, or several. `dim`, `functions` and `instances` choose from it.
    problems : pymoo problems, "module:name", or files of processing times; a dict names them.
    budget : evaluations per run, such as 3000 or "200D". The default is "10000D".
    seconds : a budget in time instead, such as 5 or "0.01mn".
    runs : the runs of each algorithm on each instance of each problem.
    seed : all the runs' seeds follow from it.
    tolerance : a run ends this close to a known optimum, and its error counts as 0. The default is 1e-8.
    out : the folder for the runs and the report. Runs that it holds already are not repeated.
    published : a CSV file of published results to set beside these in the report.
    workers : local processes; by default one per core.
    scheduler : the address of a Dask scheduler to use instead.
    progress : whether to show a progress bar.
    """
    check.optional_integer("workers", workers, 1)
    if workers is not None and scheduler is not None:
        raise ValueError("give workers or scheduler, not both")
    cases = gather_cases(suite, dim, functions, instances, problems)
    settings, planned = make_plan(cases, algorithms, budget, seconds, runs, seed, tolerance)
    if published is not None:
        read_published(Path(published), pd.DataFrame(settings["problems"]))  # fail before the runs, not after
    with tempfile.TemporaryDirectory() if out is None else nullcontext(out) as folder:
        run_missing(Path(folder), settings, planned, workers, scheduler, progress)
        if out is not None:
            reporting.report(out, published=published)
        return load(folder)


def run_missing(
    folder: Path, settings: dict[str, Any], runs: list[Run], workers: int | None, scheduler: str | None, progress: bool
) -> None:
    """Execute and store the runs that the folder does not hold yet."""
    with store.appending(folder, settings) as (records, add):
        finished = {(r["problem"], r["instance"], r["algorithm"], r["run"]) for r in records}
        missing = [run for run in runs if run.key not in finished]
        fresh = on_dask(missing, scheduler) if scheduler and missing else on_processes(missing, workers)
        for record in tqdm(fresh, total=len(runs), initial=len(runs) - len(missing), unit="run", disable=not progress):
            add(record)
