"""What every local search looks like."""

import math

from numpy.random import Generator

from .types import Floats

SHORTEST_STEP = 1e-12  # at which a search that has no other reason to stop has converged


class AnySearch:
    """What a caller may ask of any local search, whether that sees one value or the constraints too."""

    wants_gradient = False  # whether the point asked for needs `tell_gradient` in place of `tell`

    @property
    def needs_gradient(self) -> bool:
        """Whether its next points are for a gradient, between two line searches."""
        return False

    @property
    def ridge_steps(self) -> Floats | None:
        """The steps that it can take along a ridge, as the columns of a matrix, if it follows one."""
        return None

    def handover(self) -> Floats | None:
        """Return its inverse Hessian, if line searches would now get further with that than it does."""
        return None

    def take_news(self, best: float, evaluations: float) -> None:
        """Learn the best value that any search has reached, and the evaluations that are left for this one."""

    def probed_point(self) -> Floats | None:
        """Return the point that it is trying or probing, and in further rows the probes of a gradient there.

        Idle workers can then begin on those. It is None for a search that takes no such differences.
        """
        return None


class LocalSearch(AnySearch):
    """Improves x, whose value is f, inside a box whose sides have width about 1. A failed point has value inf.

    Until it is `done`, `ask` for points and `tell` their values. `x` and `f` are the best so far.
    """

    def __init__(self, x: Floats, f: float, lower: Floats, upper: Floats) -> None:
        self.x, self.f, self.lower, self.upper = x, f, lower, upper
        self.done = False

    def ask(self) -> Floats:
        raise NotImplementedError

    def tell(self, values: Floats) -> None:
        raise NotImplementedError

    def tell_gradient(self, g: Floats) -> None:
        raise NotImplementedError

    def revise(self, f: float) -> None:
        """Take the value at the point whose probes are about to be told, as that of a probe may have stood in."""


class Resumable(LocalSearch):
    """A search that never ends. It can pause between two of its steps, and go on from another point."""

    spacing = 1e-8  # of its differences, if it takes any

    def __init__(self, lower: Floats, upper: Floats, rng: Generator, size: int) -> None:
        super().__init__(lower, math.inf, lower, upper)
        self.rng, self.size = rng, size

    @property
    def can_pause(self) -> bool:
        return True

    def resume(self, x: Floats, f: float, *others: object) -> "Resumable":
        """It takes the arguments of a factory of local searches."""
        self.x, self.f, self.done = x, f, False
        self._forget_step()
        return self

    def _forget_step(self) -> None:
        raise NotImplementedError
