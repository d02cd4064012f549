"""A local search that sees each constraint's value, inside a box."""

from collections.abc import Callable

import numpy as np

from ..operators.sqp.multipliers import multipliers
from ..operators.sqp.sqp import SQP
from ..operators.types import Floats, Mask
from .points import Points
from .protocol import Batch, Context

# Makes the search from a start, its result, the bounds, and whether the host supplies all derivatives, and
# how many of the last constraints are halves of equalities.
Factory = Callable[[Floats, Floats, Floats, Floats, bool, int], SQP]

_LAST_STEP = 1e-4  # gradients that were measured further from the end may have changed too much for its multipliers


def has_constraint_values(context: Context, point: Points) -> bool:
    """Return whether some constraint has a number at this point, as a yes/no constraint has not."""
    return context.constraints is not None and bool(np.isfinite(context.constraints(point)).any())


def constraint_results(points: Points, values: Floats, known: Mask) -> Floats:
    """Return rows of the objective and the `known` constraints' `values`. Breaking any other is a failure."""
    Y = np.concatenate((points.Y[:, :1], values.compress(known, axis=1)), axis=1)
    if Y.shape[1] <= len(known):
        Y[(values[:, ~known] > 0).any(axis=1), 0] = np.inf
    return np.fmin(Y, np.inf)  # which turns NaN into inf


class ConstrainedPolish:
    """Is used like a `Polish` from one point. It moves the continuous variables only, divided by their scale.

    The search sees the constraints that have a number at its start. Breaking any other is a failure.
    """

    def __init__(self, context: Context, start: Points, factory: Factory, phase: str) -> None:
        assert context.constraints is not None
        self.box, self.read, self.factory, self.phase = context.box, context.constraints, factory, phase
        self.results = [start]
        self.halves = 2 * context.constraints.equalities if context.constraints.sizes else 0
        self._start(start, context.has_jacobians)

    def _start(self, point: Points, supplied: bool) -> None:
        box, self.known = self.box, np.isfinite(self.read(point)[0])
        x, lower, upper = map(box.to_unit, (point.X[0], box.lower, box.upper))
        y = constraint_results(point, self.read(point), self.known)[0]
        halves = int(self.known[len(self.known) - self.halves :].sum())
        self.search = self.factory(x, y, lower, upper, supplied, halves)

    @property
    def searches(self) -> list[SQP]:
        return [self.search]

    def multipliers(self) -> Floats | None:
        """Return one for each inequality and equality, if the search has ended at a minimum."""
        search, inequalities = self.search, self.read.inequalities
        count = inequalities + self.read.equalities
        is_measured = np.abs(search.x - search.measured_at).max(initial=0) <= _LAST_STEP
        if not (search.done and is_measured) or len(self.known) != count + self.read.equalities:
            return None
        own = np.flatnonzero(self.known[:count])  # the second halves of the equalities say nothing new
        y, J, bounds = search.y[: len(own) + 1], search.J[: len(own) + 1], np.array([search.lower, search.upper])
        if (found := multipliers(search.x, y, J, bounds, own >= inequalities, search.step)) is None:
            return None
        values = np.zeros(count)
        values[own] = found
        return values

    def ask(self) -> Batch | None:
        if self.search.done:
            return None
        X = self.box.from_unit(self.search.ask(), self.results[0].X)
        return Batch(X, self.phase, None, self.search.wants_gradient, self.search.wants_gradient)

    def probed_point(self) -> Floats | None:
        X = None if self.search.done else self.search.probed_point()
        return None if X is None else self.box.from_unit(X, self.results[0].X)

    def feasible_neighbour(self, cutoff: float) -> Floats | None:
        x = self.search.feasible_neighbour(cutoff)
        return None if x is None else self.box.from_unit(x[None], self.results[0].X)[0]

    def revise(self, point: Points) -> None:
        if (values := self.read(point)).shape[1] == len(self.known):
            self.search.revise(constraint_results(point, values, self.known)[0])

    def tell(self, points: Points) -> None:
        row, values = points.best_row(), self.read(points)
        if points.key(row) < self.results[0].key():
            self.results = [points.take([row])]
        if values.shape[1] > len(self.known):  # Nevergrad reveals its constraints only as they are told
            self._start(points.take([row]), supplied=False)
        elif not self.search.wants_gradient:
            self.search.tell(constraint_results(points, values, self.known))
        elif points.gradients is None or points.jacobians is None:
            self.search.done = True
        else:
            J = np.vstack((points.gradients[0], points.jacobians[0, self.known]))
            self.search.tell_gradient(J[:, self.box.continuous] * self.box.widths)
