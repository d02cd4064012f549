"""A Nevergrad parametrization as the problem of `solve`."""

from collections.abc import Sequence

import numpy as np
from nevergrad.parametrization import parameter as p
from numpy.random import Generator

from ...operators.types import Floats
from ...search.points import Points
from ...search.search import Build, Search
from ...search.spares import Ticket
from ..nevergrad.asking import begun, next_candidate
from ..nevergrad.variables import Variables
from ..pymoo.constraints import violation
from ..tables.of_nevergrad import NevergradLayout
from .calls import Objective, WithArguments
from .spaces import Space

_TRIES = 500  # for a point that meets the cheap constraints, as in Nevergrad's own ``ask``


class _WithEqualities(NevergradLayout):
    def record(self, x: Floats, value: float, G: Sequence[float], H: Sequence[float]) -> Points:
        point = super().record(x, value, G, ())
        if not H:
            return point
        cv = point.cv + violation(np.empty((1, 0)), np.array([H]))
        return Points.measured(point.X, np.array([value]), cv, np.array([[*point.outputs[0, 1:], *H]]))


class NevergradSpace(Space):
    def __init__(self, f: Objective, parametrization: p.Parameter, x0: object) -> None:
        if x0 is not None:
            raise ValueError("x0 is not for a Nevergrad parametrization, whose initial value is its guess")
        if not parametrization.dimension:
            raise ValueError("the parametrization has no variables")
        self.variables = Variables(parametrization)
        self.objective, self.layout = WithArguments(f), _WithEqualities(self.variables)

    def search(self, build: Build, rng: Generator, workers: int) -> Search:
        box, meaning = self.variables.box, self.variables.meaning
        is_noisy = None if self.variables.parametrization.function.deterministic else True
        return Search(build, box, rng, in_rounds=False, workers=workers, meaning=meaning, is_noisy=is_noisy)

    def begin(self, search: Search, budget: int) -> None:
        self.running = begun(self.variables, search, budget)

    def ask(self, search: Search) -> Ticket:
        if not self.variables.constrained:
            return search.ask_one()
        for _ in range(_TRIES):
            if (ticket := next_candidate(self.running, _TRIES)[0]) is not None:
                return ticket
        raise ValueError("no point was found that meets the cheap constraints; give an initial value that does")

    def argument(self, x: Floats) -> object:
        candidate = self.variables.candidate(x)
        return candidate.args, candidate.kwargs

    def value(self, x: Floats) -> object:
        return self.variables.candidate(x).value
