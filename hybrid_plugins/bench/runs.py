"""One run of one contestant on one problem."""

import hashlib
import math
import random
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from ..hosts.tracebacks import user_traceback
from ..problems.inexact import Inexact
from .cases import Case
from .contestants import Contestant, load_library, runner, with_its_files
from .guard import BrokenProblem, summary
from .libraries.names import Runner
from .libraries.trials import generators_kept, missing_package
from .meter import Meter
from .noise import NoiseCheck
from .records import KEY, NO_EVALUATION, Key, Record, for_sharing
from .targets import milestones

# pycma, minionpy and others have one random generator for the process, so the threads of a Dask worker take turns.
_ONE_RUN = threading.Lock()


@dataclass(frozen=True)
class Run:
    case: Case
    about: dict[str, Any]  # the problem's entry in the settings, with its budget and tolerance
    label: str
    contestant: Contestant
    number: int
    base_seed: int

    @property
    def key(self) -> Key:
        return self.about["problem"], self.about["instance"], self.label, self.number

    @property
    def title(self) -> str:
        return f"{self.label} on the problem {self.about['problem']}"

    @property
    def seed(self) -> int:
        """A seed that depends on neither the contestant, nor the order of runs, nor the workers."""
        text = f"{self.base_seed}/{self.about['problem']}/{self.about['instance']}/{self.number}"
        return int.from_bytes(hashlib.sha256(text.encode()).digest()[:4], "big") >> 2

    @property
    def errors(self) -> list[float]:
        """The errors at which the evaluations are noted."""
        about = self.about
        return milestones(about["suite"], about["optimum"], about["tolerance"], about["scale"] or 1.0)

    def execute(self) -> Record:
        """Make the run. A contestant's failure is recorded, unless it only lacks a package, which raises.

        So does a problem that has a mistake or cannot be loaded, with `BrokenProblem`.
        """
        load_library(self.contestant)
        with self.metered() as meter:
            failure = self._search_and_judge(meter)
        return self.record(meter, failure)

    @contextmanager
    def metered(self) -> Iterator[Meter]:
        """Give the problem behind its meter, in a process that is seeded, quiet, and uses one thread."""
        with _ONE_RUN, warnings.catch_warnings(), np.errstate(all="ignore"), threadpool_limits(1):
            warnings.simplefilter("ignore")
            np.random.seed(self.seed)  # some baselines draw from the global generators
            random.seed(self.seed)
            meter = self._meter()
            try:
                yield meter
            except BrokenProblem as error:
                raise BrokenProblem(f"the problem {self.about['problem']} {error}") from None

    def _meter(self) -> Meter:
        optimum, tolerance = self.about["optimum"], self.about["tolerance"]
        target = -math.inf if optimum is None or tolerance is None else optimum + tolerance
        levels = [optimum + error for error in self.errors]
        try:
            problem = self.case.problem(self.seed)
        except Exception as error:
            cause = error if isinstance(error, BrokenProblem) else user_traceback(error)
            raise BrokenProblem(f"the workers cannot load the problem {self.about['problem']}:\n{cause}") from None
        about = self.about
        return Meter(problem, about["budget"], about["seconds"], target, levels, about.get("equality_tolerances"))

    def _search_and_judge(self, meter: Meter) -> Exception | str | None:
        """Return why the contestant failed, if it did."""
        is_known = self.about["suite"] or self.about["machines"] or isinstance(meter.problem, Inexact)
        with generators_kept():
            noise = None if is_known else NoiseCheck(meter, self.seed)
        failure = None
        try:
            with with_its_files(self.contestant):
                attempt = runner(self.contestant)
                meter.start()
                self._spend(meter, attempt)
        except Exception as error:
            failure = error
        # Ask the guard and the meter, not the exception: libraries wrap ours in errors of their own.
        if meter.guard.broken:
            raise BrokenProblem(meter.guard.broken)
        if failure and not meter.finished:
            if missing := missing_package(failure):
                raise ModuleNotFoundError(f"{self.label} needs a package that the workers lack: {missing}")
            return failure
        if not meter.count:
            return NO_EVALUATION
        if noise:
            noise.judge()
        return None

    def _spend(self, meter: Meter, attempt: Runner) -> None:
        """Restart the contestant with a new seed whenever it stops before its budget does."""
        for restart in range(2**29):
            before = meter.count
            attempt(meter, self.seed + restart)
            if meter.finished:
                return
            if meter.count == before:
                raise RuntimeError("it stopped without evaluating a point")

    def record(self, meter: Meter | None, failure: Exception | str | None) -> Record:
        """`tracebacks` is not for storing. It has the first one of the problem, and that of the algorithm."""
        record: Record = dict(zip(KEY, self.key, strict=True))
        tracebacks = {}
        if isinstance(failure, Exception):
            tracebacks["algorithm"], failure = user_traceback(failure), for_sharing(summary(failure))
        record |= {"seed": self.seed, "status": "failed" if failure else "ok", "message": failure}
        if meter is None:
            record |= {"value": None, "violation": None, "evaluations": 0, "seconds": 0.0, "x": None, "trace": []}
            record |= {"hits": [], "raised": 0, "exception": None, "repeats": 0, "sample": None}
            return record | {"tracebacks": tracebacks}
        fault = meter.guard.first_fault
        if fault:
            tracebacks["problem"] = fault.traceback
        return record | {
            "value": meter.value,
            "violation": meter.violation,
            "evaluations": meter.count,
            "seconds": meter.elapsed,
            "x": meter.x,
            "trace": meter.full_trace(),
            "hits": list(zip(self.errors, meter.hits, strict=False)),
            "raised": meter.guard.raised,
            "exception": fault and for_sharing(fault.summary),
            "repeats": meter.repeats,
            "sample": meter.sample,
            "tracebacks": tracebacks,
        }
