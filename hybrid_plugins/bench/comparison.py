"""Running a comparison."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from tqdm import tqdm

from . import store
from .plan import Contestants, Sources, gather_cases, make_plan
from .runs import Run
from .workers import on_dask, on_processes


def run_missing(
    folder: Path, settings: dict[str, Any], runs: list[Run], workers: int | None, scheduler: str | None, progress: bool
) -> None:
    """Execute and store the runs that the folder does not hold yet."""
    with store.appending(folder, settings) as (records, add):
        finished = {(r["problem"], r["instance"], r["algorithm"], r["run"]) for r in records}
        missing = [run for run in runs if run.key not in finished]
        fresh = on_dask(missing, scheduler) if scheduler else on_processes(missing, workers)
        for record in tqdm(fresh, total=len(runs), initial=len(runs) - len(missing), unit="run", disable=not progress):
            add(record)
