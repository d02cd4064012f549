"""Everything that a stage may read."""

from typing import NamedTuple

from ..search.protocol import Context
from .findings import Findings
from .problem import Problem
from .settings import Settings
from .state import State

LEAST_LONG_HORIZON = 200  # evaluations per variable that a run without a budget assumes, so that CMA-ES converges


class Run(NamedTuple):
    problem: Problem  # what is given
    state: State  # what has been learned
    settings: Settings  # what the ablation has switched off
    context: Context  # what the host keeps up to date: the box, the counts, the best point, the random generator

    @classmethod
    def start(cls, context: Context, settings: Settings) -> "Run":
        problem = Problem.of(context)
        return cls(problem, State(problem, settings, context), settings, context)

    @property
    def findings(self) -> Findings:
        return self.state.findings

    @property
    def left(self) -> float:
        """The evaluations that the run is expected to have left."""
        return self.context.budget * (1 - self.context.progress)

    @property
    def long_term_budget(self) -> float:
        """The budget for a choice that cannot be made again. A run without one may well go on beyond its horizon."""
        return max(self.context.budget, self.context.is_open_ended * LEAST_LONG_HORIZON * self.problem.dim)

    def has_left(self, per_variable: float) -> bool:
        return self.left >= per_variable * self.problem.dim
