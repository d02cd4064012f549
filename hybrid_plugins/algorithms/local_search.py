"""The base of the public local searches, and of a user's own."""

import re
from dataclasses import dataclass
from functools import partial
from typing import ClassVar

from numpy.typing import ArrayLike

from .. import _checks as check
from ..hosts.pymoo.algorithm import HybridAlgorithm
from ..hosts.pymoo.termination import Descended
from ..operators.own_search import OwnSearch, State
from ..operators.types import Floats
from ..search.local.lagrangian import penalised
from ..search.local.protocol import LocalRun, Start
from ..search.local.restarts import Restarts
from ..search.polish import Factory
from ..search.protocol import Context


@dataclass(eq=False, repr=False, kw_only=True)
class LocalSearch(HybridAlgorithm):
    """A search from one point, which runs alone or as a part of `Memetic`. Derive from it to write your own.

    Your class defines `propose`, and usually `learn`. It then has budgets, bounds, constraints, failed points, mixed
    variables and checkpoints as the others do. One object runs many searches, so keep what changes in the `State`.

    Parameters
    ----------
    step : The length of the first step, as a share of each variable's range. By default it suits a point that may be
        far from a minimum, and in `Memetic` it is at most the spread of the population.

    Examples
    --------
    >>> import numpy as np
    >>> from pymoo.optimize import minimize
    >>> from pymoo.problems import get_problem
    >>> class Compass(LocalSearch):
    ...     def propose(self, state):
    ...         moves = state.step * np.eye(len(state.x))
    ...         return state.x + np.vstack([moves, -moves])
    ...
    ...     def learn(self, state, X, values):
    ...         if values.min() >= state.f:
    ...             state.step /= 2
    >>> bool(minimize(get_problem("sphere", n_var=3), Compass(), seed=1).F[0] < 1e-15)
    True
    """

    step: float | None = None

    _usual_step: ClassVar[float] = 0.1  # from a point of which nothing is known
    _goes_by_slopes: ClassVar[bool] = False  # if so, its end is tested, and it learns how inexact the values are
    _convergence = Descended

    def begin(self, state: State) -> None:
        """Add any attributes of your own to the state of a new search."""

    def propose(self, state: State) -> ArrayLike | None:
        """Return the next point, or a row for each of several, or None to end the search."""
        raise NotImplementedError

    def learn(self, state: State, X: Floats, values: Floats) -> None:
        """Take the points as they were evaluated, and their values, which are inf for a failure.

        ``state.x`` and ``state.f`` are still those from before. Afterwards they are set to the best point so far,
        so a search that also goes uphill keeps its position in an attribute of its own.
        """

    def _check(self) -> None:
        super()._check()
        if self.step is not None:
            check.number("step", self.step, 0, 1, strict=True)
        kind = type(self)
        if all(getattr(kind, name) is getattr(LocalSearch, name) for name in ("propose", "_factory", "_run_from")):
            raise TypeError(f"{kind.__name__} has no points to try: a LocalSearch must define propose(self, state)")

    @property
    def _phase(self) -> str:
        """The class's name in words, such as "trust region"."""
        return re.sub(r"(?<=[a-z])(?=[A-Z])", " ", type(self).__name__).lower()

    def _factory(self, start: Start) -> Factory:
        """Return what makes the operator, which sees one number for each point."""
        population = start.box.to_unit(start.others.X)
        return partial(OwnSearch, rules=self, step=start.step, population=population, rng=start.context.rng)

    def _run_from(self, start: Start) -> LocalRun:
        """This is all that `Memetic` and the restarts call. A search that sees more than one number replaces it."""
        return penalised(start, self._factory, self._phase)

    def _strategy(self, context: Context) -> Restarts:
        return Restarts(context, self)
