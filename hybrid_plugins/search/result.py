"""What a run has achieved, in the same terms for every host."""

import math
from typing import NamedTuple

from .points import Points
from .protocol import Context, Strategy
from .trace import Trace

CONFIRMED = "enough independent searches have reached the result"  # as a cause of the end


class Result(NamedTuple):
    point: Points  # the best one, or under noise the one that is believed best
    value: float  # under noise, the mean of its values
    noise: float | None  # their deviation, if the strategy has found them noisy
    success: bool  # whether the point has a value and meets the constraints
    evaluations: int
    confirmations: int  # the independent searches that have reached it
    findings: list[str]  # what the run has learned of the problem, as phrases for the user

    @classmethod
    def of(cls, context: Context, strategy: Strategy, trace: Trace) -> "Result | None":
        """There is none before the first evaluation."""
        best = context.best
        if context.constraints and context.near_best and best:
            best = context.constraints.best_result(Points.join([best, context.near_best]), trace.first_value)
        point, value, noise = strategy.belief or (best, None, None)
        if point is None:
            return None
        success = context.constraints.are_met(point, as_result=True) if context.constraints else not point.cv[0]
        value = point.key()[1] if value is None else value
        confirmations = strategy.confirmations(point) if success else 0
        return cls(point, value, noise, success, context.evaluations, confirmations, strategy.findings)

    @property
    def violation(self) -> float:
        return self.point.key()[0]

    @property
    def failure(self) -> str | None:
        """Say why the point is of no use at all, if every evaluation has failed."""
        if self.violation < math.inf:
            return None
        return f"all {self.evaluations} evaluations failed: the objective or a constraint was NaN or infinite"

    def message(self, cause: str | None) -> str:
        """Say how the run stands and what it has learned. `cause` is why it has ended, if it has."""
        if self.failure:
            return self.failure
        if cause is None:
            lack = "" if self.success else ", with no feasible point so far"
            return f"still running after {self.evaluations} evaluations{lack}"
        outcome, findings = "stopped", self.findings
        if self.confirmations > 1 and cause != CONFIRMED:
            findings = [*findings, f"{self.confirmations} independent searches reached this result"]
        if self.value == math.inf:
            findings = ["the objective had no value at the least infeasible point, nor at any feasible one", *findings]
        if not self.success:
            outcome, findings = "found no feasible point", [f"the least violation is {self.violation:.3g}", *findings]
        return "; ".join([f"{outcome} after {self.evaluations} evaluations: {cause}", *findings])
