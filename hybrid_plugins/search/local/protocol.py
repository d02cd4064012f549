"""What any local search is given at its start, and how it is then driven."""

from dataclasses import replace
from typing import ClassVar, NamedTuple, Protocol

from ...operators.types import Floats
from ..box import Box
from ..points import Points
from ..protocol import Batch, Context


class Roughness(NamedTuple):
    """How inexact the values are. The defaults stand for exact ones."""

    step: float = 0.0  # the best for a forward difference
    deviation: float = 0.0  # of the objective's errors

    def at(self, f: float) -> float:
        """Return the deviation in values like f. It was measured near them, so it is taken to be constant."""
        return self.deviation


class Start(NamedTuple):
    """A search moves the real variables of `box`, and measures its lengths in units of that box's widths."""

    context: Context
    box: Box
    point: Points
    step: float  # the length of the first step
    evaluations: float  # that it may expect
    others: Points  # the population around it, which is empty if it runs alone
    roughness: Roughness

    @property
    def view(self) -> Context:
        """The context as it is now, with the search's own box."""
        return replace(self.context, box=self.box)


class LocalRun(Protocol):
    """One search from one point. Each batch is told before the next is asked for."""

    def ask(self) -> Batch | None:
        """Return the next points to evaluate, or None once it has ended."""

    def tell(self, points: Points) -> None:
        """Take their results."""

    def multipliers(self) -> Floats | None:
        """Return one for each constraint, if it has ended at a minimum and knows them."""


class Method(Protocol):
    """A kind of local search, with the user's parameters. `algorithms.local_search` explains the members."""

    step: float | None
    _usual_step: ClassVar[float]
    _goes_by_slopes: ClassVar[bool]

    @property
    def _phase(self) -> str: ...

    def _run_from(self, start: Start) -> LocalRun: ...
