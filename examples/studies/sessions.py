"""Where the runs of a job are made."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
from joblib import Memory, Parallel, delayed, parallel_config

from hybrid_plugins.bench import load, store
from hybrid_plugins.bench.records import Key
from hybrid_plugins.bench.resuming import Resumption
from hybrid_plugins.bench.workers import Records, Task, on_processes

from .release.samples import plan_of


@dataclass
class Session:
    """Finished runs stay in `folder`, so an interrupted job resumes. `only` limits a comparison to a sample."""

    folder: Path
    processes: int
    only: Collection[Key] | None = None

    def compare(self, contestants: dict[str, Any], **options: Any) -> pd.DataFrame:
        """Return what `compare` does, but draw no report, and keep the workers for the next job.

        Other libraries get `compare`'s own workers, which outlive a crash in compiled code.
        """
        plan = plan_of(contestants, **options)
        if self.only is not None:
            plan = plan._replace(runs=[run for run in plan.runs if run.key in self.only])
        has_libraries = any(getattr(run.contestant, "library", None) for run in plan.runs)
        execute = partial(on_processes, workers=self.processes) if has_libraries else self._execute
        with store.opened(self.folder) as folder:
            Resumption(folder, plan, execute).complete(progress=True)
        return load(self.folder)

    def _execute(self, tasks: Sequence[Task]) -> Records:
        yield from self._parallel()(delayed(task.execute)() for task in tasks)

    def map(self, function: Callable[..., Any], calls: Iterable[tuple[Any, ...]]) -> list[Any]:
        stored = Memory(self.folder, verbose=0).cache(function)
        return list(self._parallel()(delayed(stored)(*arguments) for arguments in calls))

    def _parallel(self) -> Parallel:
        with parallel_config("loky", inner_max_num_threads=1):
            return Parallel(self.processes, return_as="generator", batch_size=1)
