"""The public functions: running a comparison, loading its runs, and writing its report."""

import sys
import tempfile
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from .. import _checks as check
from . import store
from .pages.files import check_target
from .plan import Contestants, Sources, gather_cases, make_plan
from .power import too_few_runs
from .published import read_published
from .records import KEY, without_folders
from .resuming import Resumption
from .workers import Records, Task, on_dask, on_processes, signals_as_interrupt

if TYPE_CHECKING:
    import pandas as pd

    from .pages.report import Report

Folder = str | PathLike[str]


@signals_as_interrupt()
def compare(
    algorithms: Contestants,
    *,
    suite: str | Sequence[str] | None = None,
    dim: int | None = None,
    functions: Sequence[int] | None = None,
    instances: Sequence[int] | None = None,
    problems: Sources | None = None,
    bounds: ArrayLike | None = None,
    reading: Mapping[str, Any] | None = None,
    budget: int | str | None = None,
    seconds: float | str | None = None,
    runs: int = 5,
    seed: int = 0,
    tolerance: float | None = None,
    out: Folder | None = None,
    published: Folder | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
) -> "pd.DataFrame":
    """Run every algorithm on every problem, and return a row per run.

    Parameters
    ----------
    algorithms : names such as "JSO", "DEHLS(order=8)", "pymoo:DE" or "mine.py:MyJSO", or pymoo algorithms; a dict
        labels them.
    suite : the name of a suite, or several. `dim`, `functions` and `instances` choose from it.
    problems : pymoo problems, functions of x, "module:name", "file.py:name", or files of processing times, from which
        `instances` chooses. A dict names them.
    bounds : for a function of x, (low, high) together with `dim`, or such a pair for each variable.
    reading : for a file of processing times, options of `BlockingFlowShop.from_file`, such as {"columns": [2, 3]}.
    budget : evaluations per run, such as 3000 or "200D". The default is "10000D", or an assorted problem's own.
    seconds : a budget in time instead, such as 5 or "0.01mn", which is 10 ms times machines times jobs.
    runs : the runs of each algorithm on each instance of each problem.
    seed : all the runs' seeds follow from it.
    tolerance : a run ends this close to a known optimum, and its error counts as 0. The default is the last target: a
        suite's own, or for your problems 1e-8, and less if their values are small. It is 1e-20 for the gear train, and
        off for flow shops.
    out : the folder for the runs and the report. Runs that it holds already are not repeated, and the report covers
        them all.
    published : a CSV file of published results to set beside these in the report.
    workers : local processes; by default one per core.
    scheduler : the address of a Dask scheduler to use instead.
    progress : whether to show a progress bar, and to say if the runs are too few for a test.
    """
    if workers is not None:
        check.integer("workers", workers, 1, 1024)
        if scheduler is not None:
            raise ValueError("give workers or scheduler, not both")
    if out is not None:
        check_target(Path(out))
    cases = gather_cases(suite, dim, functions, instances, problems, bounds, reading)
    for case in cases:
        if case.reading:
            print(case.reading, file=sys.stderr)
    plan = make_plan(cases, algorithms, budget, seconds, runs, seed, tolerance)
    settings = plan.settings
    if published is not None:
        read_published(Path(published), settings["problems"])  # fail before the runs, not after
    if progress and (notice := too_few_runs(settings)):
        print(notice, file=sys.stderr)
    with tempfile.TemporaryDirectory() if out is None else nullcontext(out) as folder:
        with store.opened(Path(folder)) as opened:
            Resumption(opened, plan, partial(_execute, workers, scheduler)).complete(progress)
        if out is not None:
            report(out, published=published)
        stored = load(folder)
    is_asked_for = stored.set_index(list(KEY)).index.isin([run.key for run in plan.runs])
    return stored[is_asked_for].reset_index(drop=True)


def _execute(workers: int | None, scheduler: str | None, tasks: Sequence[Task]) -> Records:
    return on_dask(tasks, scheduler) if scheduler and tasks else on_processes(tasks, workers)


def load(*folders: Folder, traces: bool = False) -> "pd.DataFrame":
    """Return a row for each run that the folders hold, in the order of problems, algorithms and runs.

    The columns are `suite`, `function`, `dim`, `problem`, `instance`, `algorithm`, `run` and `seed`; `status`, which is
    "ok" or "failed", with its `message`; the best point `x` with its `value`, `error` and `violation`; `targets`, the
    share of those that it reached; `evaluations`, `seconds`, and `raised`, the points at which the objective did.

    `value` is inf for a run without a feasible point, and NaN for a failed one. For a flow shop or a tour, `x` holds
    random keys.

    With `traces`, a run has a row for each of up to 59 marks of its budget, with the best `value` and `error` after so
    many `evaluations`, or under a time limit after so many `seconds`; the other of the two is NaN. The columns up to
    `run` say which run it is. All runs on a problem have the same marks, as one that ended early keeps its last value.
    Failed runs are left out.
    """
    stored = store.read_all(folders)
    from .results import Results

    results = Results(stored)
    return results.traces() if traces else results.public


def report(*folders: Folder, out: Folder | None = None, published: Folder | None = None) -> Path:
    """Write the report of one or more stored comparisons, and return the path of ``report.html``.

    `out` is the folder to write to; for a single comparison it defaults to its own. `published` is a CSV
    file of results to set beside these.
    """
    if out is None and len(folders) > 1:
        raise ValueError("a report of several folders needs out, the folder to write to")
    target = Path(out if out is not None else folders[0] if folders else "")
    check_target(target)
    return analyse(folders, published).write(target)


def analyse(folders: Sequence[Folder], published: Folder | None) -> "Report":
    stored = store.read_all(folders)
    _shorten_paths(stored)
    papers = None if published is None else read_published(Path(published), stored.problems)
    from .pages.report import Report

    return Report(stored, papers)


def _shorten_paths(stored: store.Stored) -> None:
    """A problem or an algorithm from a file is named by its path. A report leaves out the folders."""
    problems = _shortened([about["problem"] for about in stored.problems])
    for entry in (*stored.problems, *stored.records):
        entry["problem"] = problems.get(entry["problem"], entry["problem"])
    labels = _shortened([label for label in stored.algorithms if ".py:" in label])
    for record in stored.records:
        record["algorithm"] = labels.get(record["algorithm"], record["algorithm"])
    stored.algorithms[:] = [labels.get(label, label) for label in stored.algorithms]
    for settings in (header["settings"] for header in stored.headers):
        settings["algorithms"] = {labels.get(label, label): name for label, name in settings["algorithms"].items()}


def _shortened(names: list[str]) -> dict[str, str]:
    """Return each name without its folders, or nothing if two differ in those alone."""
    short = {name: without_folders(name) for name in names}
    return short if len(set(short.values())) == len(short) else {}
