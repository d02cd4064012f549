"""One run of one contestant on one problem."""

import hashlib
import math
import random
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from pymoo.core.algorithm import Algorithm
from threadpoolctl import threadpool_limits

from .cases import Case
from .contestants import runner
from .meter import Meter

Record = dict[str, Any]


@dataclass(frozen=True)
class Run:
    case: Case
    about: dict[str, Any]  # the problem's entry in the settings, with its budget and tolerance
    label: str
    contestant: str | Algorithm
    number: int
    base_seed: int

    @property
    def key(self) -> tuple[str, int, str, int]:
        return self.about["problem"], self.about["instance"], self.label, self.number

    @property
    def seed(self) -> int:
        """A seed that depends on neither the contestant, nor the order of runs, nor the workers."""
        text = f"{self.base_seed}/{self.about['problem']}/{self.about['instance']}/{self.number}"
        return int.from_bytes(hashlib.sha256(text.encode()).digest()[:4], "big") >> 2

    def execute(self) -> Record:
        """Run the contestant, restarting it with a new seed whenever it stops before its budget does."""
        optimum, tolerance = self.about["optimum"], self.about["tolerance"]
        target = -math.inf if optimum is None or tolerance is None else optimum + tolerance
        meter = None
        try:
            with warnings.catch_warnings(), np.errstate(all="ignore"):
                warnings.simplefilter("ignore")
                attempt = runner(self.contestant)
                np.random.seed(self.seed)  # some baselines draw from the global generators
                random.seed(self.seed)
                with threadpool_limits(1):
                    meter = Meter(self.case.problem(self.seed), self.about["budget"], self.about["seconds"], target)
                    for restart in range(2**29):
                        before = meter.count
                        attempt(meter, self.seed + restart)
                        if meter.finished:
                            break
                        if meter.count == before:
                            raise RuntimeError("it stopped without evaluating a point")
        except Exception as error:
            # Ask the meter, not the exception: libraries wrap `Finished` in errors of their own.
            if meter is None or not meter.finished:
                return self.record(meter, f"{type(error).__name__}: {error}")
        return self.record(meter, None)

    def record(self, meter: Meter | None, failure: str | None) -> Record:
        record: Record = dict(zip(("problem", "instance", "algorithm", "run"), self.key, strict=True))
        record |= {"seed": self.seed, "status": "failed" if failure else "ok", "message": failure}
        if meter is None:
            return record | {"value": None, "violation": None, "evaluations": 0, "seconds": 0.0, "x": None, "trace": []}
        return record | {
            "value": meter.value,
            "violation": meter.violation,
            "evaluations": meter.count,
            "seconds": meter.elapsed,
            "x": meter.x,
            "trace": meter.full_trace(),
        }
