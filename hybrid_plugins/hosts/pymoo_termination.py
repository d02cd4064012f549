"""What a pymoo termination says about the length of a run, and the default termination."""

import math
import time
from typing import Any

from pymoo.core.termination import TerminateIfAll, TerminateIfAny, Termination
from pymoo.termination.collection import TerminationCollection
from pymoo.termination.default import DefaultTermination
from pymoo.termination.max_eval import MaximumFunctionCallTermination
from pymoo.termination.max_gen import MaximumGenerationTermination
from pymoo.termination.max_time import TimeBasedTermination
from pymoo.termination.robust import RobustTermination

_UNLIMITED = (math.inf, None)


def limits(termination: Termination, algorithm: Any) -> tuple[float, float | None]:
    """Return the evaluations at which a termination is sure to stop, and the progress toward its limits.

    Only evaluations, generations and time make progress: a tolerance says nothing of how far off it is.
    """
    if isinstance(termination, MaximumFunctionCallTermination):
        most = _limit("n_eval", termination.n_max_evals)
        return _UNLIMITED if most is None else (math.ceil(most), algorithm.evaluator.n_eval / most)
    if isinstance(termination, MaximumGenerationTermination):
        most = _limit("n_gen", termination.n_max_gen)
        return _UNLIMITED if most is None else (math.inf, ((algorithm.n_iter or 1) - 1) / most)
    if isinstance(termination, TimeBasedTermination):
        most = _limit("time", termination.max_time)
        elapsed = 0.0 if algorithm.start_time is None else time.time() - algorithm.start_time
        return _UNLIMITED if most is None else (math.inf, elapsed / most)
    if isinstance(termination, RobustTermination):
        return math.inf, limits(termination.termination, algorithm)[1]
    if isinstance(termination, TerminationCollection):
        parts = [limits(part, algorithm) for part in termination.terminations]
    elif isinstance(termination, TerminateIfAny | TerminateIfAll | DefaultTermination):
        parts = [limits(part, algorithm) for part in termination.criteria]
    else:
        return _UNLIMITED
    caps, shares = [cap for cap, _ in parts], [share for _, share in parts if share is not None]
    if isinstance(termination, TerminateIfAll):
        return max(caps), min(shares, default=None)
    return min(caps), max(shares, default=None)


def _limit(name: str, value: float | None) -> float | None:
    if value is None or value == math.inf:
        return None
    if not value > 0:
        raise ValueError(f"the termination's {name} must be positive, got {value!r}")
    return value


class Converged(Termination):
    """Stops when the search has looked converged at three checks in a row, ten generations apart."""

    checks = 0

    def _update(self, algorithm: Any) -> float:
        if algorithm.n_iter % 10 == 0:
            self.checks = self.checks + 1 if algorithm._search.strategy.has_converged else 0
        return float(self.checks >= 3)


def default_termination(evaluations: int) -> Termination:
    return TerminateIfAny(MaximumFunctionCallTermination(evaluations), Converged())
