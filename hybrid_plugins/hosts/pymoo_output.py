"""What a run tells a pymoo user: the table of ``verbose=True``, and the result's message."""

from typing import Any

from pymoo.core.termination import Termination
from pymoo.util.display.column import Column
from pymoo.util.display.single import SingleObjectiveOutput

from ..search.search import Search
from .pymoo_termination import reason


class PhaseOutput(SingleObjectiveOutput):
    """pymoo's usual columns, and the phase that ended the generation."""

    def initialize(self, algorithm: Any) -> None:
        super().initialize(algorithm)
        self.columns += [Column("phase", width=10, func=_phase)]


def _phase(algorithm: Any) -> str | None:
    search = getattr(algorithm, "_search", None)
    return search and search.phase


def message(search: Search, termination: Termination, is_feasible: bool, is_fixed: bool) -> str:
    """Say why the run ended, and what it learned of the problem."""
    outcome = "stopped" if is_feasible else "found no feasible point"
    if is_fixed:
        cause: str | None = "every variable is fixed"
    elif search.strategy.is_exhausted:
        cause = "the search space is exhausted, as every point has been tried"
    else:
        cause = reason(termination, search.context.evaluations >= search.limit)
    if cause is None:
        return f"still running after {search.context.evaluations} evaluations"
    return "; ".join([f"{outcome} after {search.context.evaluations} evaluations: {cause}", *search.strategy.findings])
