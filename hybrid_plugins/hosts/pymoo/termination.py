"""What a pymoo termination says about the length of a run and about why it ended, and the default termination."""

import math
import time
from collections.abc import Sequence
from typing import Any

from pymoo.core.termination import TerminateIfAll, TerminateIfAny, Termination
from pymoo.termination.collection import TerminationCollection
from pymoo.termination.cv import ConstraintViolationTermination
from pymoo.termination.default import DefaultTermination
from pymoo.termination.delta import DeltaToleranceTermination
from pymoo.termination.fmin import MinimumFunctionValueTermination
from pymoo.termination.ftol import SingleObjectiveSpaceTermination
from pymoo.termination.max_eval import MaximumFunctionCallTermination
from pymoo.termination.max_gen import MaximumGenerationTermination
from pymoo.termination.max_time import TimeBasedTermination
from pymoo.termination.robust import RobustTermination
from pymoo.termination.xtol import DesignSpaceTermination

from ..answers.confirmed import Confirmed

_UNLIMITED = (math.inf, None)


def limits(termination: Termination, algorithm: Any) -> tuple[float, float | None]:
    """Return the evaluations at which a termination is sure to stop, and the progress toward its limits.

    Only evaluations, generations and time make progress: a tolerance says nothing of how far off it is.
    """
    if isinstance(termination, MaximumFunctionCallTermination):
        if type(most := termination.n_max_evals) is int and most > 0:  # the usual case, at every batch
            return most, algorithm.evaluator.n_eval / most
        most = _limit("n_eval", termination.n_max_evals)
        return _UNLIMITED if most is None else (math.ceil(most), algorithm.evaluator.n_eval / most)
    if isinstance(termination, Confirmed) and termination.budget:
        return termination.budget, algorithm.evaluator.n_eval / termination.budget
    if isinstance(termination, MaximumGenerationTermination):
        most = _limit("n_gen", termination.n_max_gen)
        return _UNLIMITED if most is None else (math.inf, algorithm._running.generations() / most)
    if isinstance(termination, TimeBasedTermination):
        most = _limit("time", termination.max_time)
        elapsed = 0.0 if algorithm.start_time is None else time.time() - algorithm.start_time
        return _UNLIMITED if most is None else (math.inf, elapsed / most)
    if isinstance(termination, RobustTermination):
        return math.inf, limits(termination.termination, algorithm)[1]
    parts = [limits(part, algorithm) for part in _parts(termination)]
    if not parts:
        return _UNLIMITED
    caps, shares = [cap for cap, _ in parts], [share for _, share in parts if share is not None]
    if isinstance(termination, TerminateIfAll):
        return max(caps), min(shares, default=None)
    return min(caps), max(shares, default=None)


def criteria(termination: Termination) -> list[Termination]:
    """Return the simple criteria that a termination is made of."""
    if isinstance(termination, RobustTermination):
        return criteria(termination.termination)
    parts = _parts(termination)
    return [criterion for part in parts for criterion in criteria(part)] if parts else [termination]


def _all_parts(termination: Termination) -> list[Termination]:
    parts = [termination.termination] if isinstance(termination, RobustTermination) else _parts(termination)
    return [termination, *(inner for part in parts for inner in _all_parts(part))]


def rewind(termination: Termination) -> None:
    """Make a termination forget the run that it has followed."""
    for part in _all_parts(termination):
        part.perc, part.force_termination = 0.0, False
        if isinstance(part, RobustTermination):
            part.history.clear()
        elif isinstance(part, DeltaToleranceTermination):
            part.data, part.counter = None, 0
        elif isinstance(part, Converged):
            part.checks = 0


def catch_up(termination: Termination, algorithm: Any) -> None:
    """Update a new termination as if it had been there at the end of the algorithm's last generation."""
    algorithm.has_next()  # which lets a loaded algorithm of ours finish that generation
    if algorithm.is_initialized:
        mend_targets(criteria(termination))
        algorithm.n_iter -= 1
        try:
            termination.update(algorithm)
        finally:
            algorithm.n_iter += 1


def exceeded_limits(termination: Termination, algorithm: Any) -> list[str]:
    """Say which limits of a termination that has caught up are lower than before, and than what the run has spent."""
    spent = {"n_max_evals": algorithm.evaluator.n_eval, "n_max_gen": (algorithm.n_iter or 1) - 1}
    found = []
    for (attribute, count), name in zip(spent.items(), ("n_eval", "n_gen"), strict=True):
        old, new = (
            min(getattr(criterion, attribute, None) or math.inf for criterion in criteria(whole))
            for whole in (algorithm.termination, termination)
        )
        if termination.has_terminated() and new < min(old, count):
            found.append(f"the budget is now {name}={new}, and {count} are spent")
    return found


def generations(criteria: list[Termination]) -> float:
    """Return the least limit on generations."""
    given = (c.n_max_gen for c in criteria if isinstance(c, MaximumGenerationTermination))
    return min(filter(None, given), default=math.inf)


def wanted_confirmations(criteria: list[Termination]) -> int:
    return max((c.count for c in criteria if isinstance(c, Confirmed)), default=0)


def is_timed(criteria: list[Termination]) -> bool:
    return any(isinstance(c, TimeBasedTermination) and c.max_time < math.inf for c in criteria)


def _parts(termination: Termination) -> Sequence[Termination]:
    if isinstance(termination, TerminationCollection):
        return termination.terminations
    return termination.criteria if isinstance(termination, TerminateIfAny | TerminateIfAll | DefaultTermination) else ()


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


class Descended(Converged):
    """Stops as soon as a local search has ended, since that tests its own end."""

    def _update(self, algorithm: Any) -> float:
        return float(algorithm._search.strategy.has_converged)


class Target(MinimumFunctionValueTermination):
    """Stops at a feasible value of `fmin` or less. pymoo divides the two numbers, which needs both to be positive."""

    def _update(self, algorithm: Any) -> float:
        return float(any(best.feas and -math.inf < best.F.min() <= self.fmin for best in algorithm.opt))


def mend_targets(criteria: Sequence[Termination]) -> None:
    """Turn pymoo's criteria for a target into ours, in place, as they may be parts of a larger termination."""
    for criterion in criteria:
        if type(criterion) is MinimumFunctionValueTermination:
            criterion.__class__ = Target


_REASONS = {
    MaximumFunctionCallTermination: "the budget of evaluations is spent",
    MaximumGenerationTermination: "the limit on generations is reached",
    TimeBasedTermination: "the time is up",
    MinimumFunctionValueTermination: "the target value is reached",
    SingleObjectiveSpaceTermination: "the best value changes by less than ftol",
    DesignSpaceTermination: "the best point moves by less than xtol",
    ConstraintViolationTermination: "the violation meets its tolerance, or no longer changes",
    Confirmed: "the budget of evaluations is spent",  # if the searches agree, the result says that instead
    Converged: "the search has converged",
}


def reason(termination: Termination, is_spent: bool = False) -> str | None:
    """Say which criterion has ended the run, if any has. `is_spent` stands for an evaluation limit."""
    if not isinstance(termination, Termination):  # a new one, given as a tuple
        return None
    if termination.force_termination:
        return "terminate() was called"
    if not termination.has_terminated():
        return _REASONS[MaximumFunctionCallTermination] if is_spent else None
    while isinstance(termination, RobustTermination):
        termination = termination.termination
    reasons = [reason(part) for part in _parts(termination)]
    reasons += [text for kind, text in _REASONS.items() if isinstance(termination, kind)]
    return " and ".join(dict.fromkeys(filter(None, reasons))) or f"{type(termination).__name__} is met"


def default_termination(evaluations: int, convergence: type[Converged]) -> Termination:
    return TerminateIfAny(MaximumFunctionCallTermination(evaluations), convergence())
