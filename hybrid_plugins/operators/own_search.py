"""A local search that is written as two or three short methods, as a user's own is."""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from .bounds import clip
from .local_search import SHORTEST_STEP, LocalSearch
from .types import Floats


@dataclass
class State:
    """One run of a local search. The search may keep any attributes of its own here.

    Points hold the real variables alone, each divided by its range, so a step of 0.1 means the same in all of them.
    Under constraints the values include a penalty, and a new run begins whenever that changes. One also begins with
    other units if a variable ends up tiny beside its range, or travels far beyond it.

    Attributes
    ----------
    x : The best point so far.
    f : Its value.
    step : At first the length of the first step. The search ends if it sets this below 1e-12.
    lower : The lower bounds. Points beyond the bounds are clipped.
    upper : The upper bounds.
    population : The members of the DE when the search began, a row for each. It has no rows if the search runs alone.
    rng : The run's ``numpy.random.Generator``. With any other source of random numbers, a seed would not repeat a run.
    """

    x: Floats
    f: float
    step: float
    lower: Floats
    upper: Floats
    population: Floats
    rng: Generator

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(f"the state has no attribute {name!r}. Set those of your own in begin(self, state)")


class Rules(Protocol):
    def begin(self, state: State) -> None: ...

    def propose(self, state: State) -> ArrayLike | None: ...

    def learn(self, state: State, X: Floats, values: Floats) -> None: ...


class OwnSearch(LocalSearch):
    """Calls the `rules`, and keeps their `State` up to date."""

    def __init__(
        self, x: Floats, f: float, lower: Floats, upper: Floats, supplied: bool, *, rules: Rules, **others: Any
    ) -> None:
        super().__init__(x, f, lower, upper)
        self.rules, self.state = rules, State(x.copy(), f, lower=lower.copy(), upper=upper.copy(), **others)
        rules.begin(self.state)
        self._propose()

    def ask(self) -> Floats:
        return self.X

    def tell(self, values: Floats) -> None:
        self.rules.learn(self.state, self.X.copy(), values.copy())
        if values.min() < self.f:
            self.x, self.f = self.X[values.argmin()], float(values.min())
        self.state.x, self.state.f = self.x.copy(), self.f
        self._propose()

    def _propose(self) -> None:
        proposed = self.rules.propose(self.state) if np.max(self.state.step) >= SHORTEST_STEP else None
        if proposed is None or not np.size(proposed):
            self.done = True
            return
        X, name = np.atleast_2d(np.asarray(proposed, dtype=float)), f"{type(self.rules).__name__}.propose"
        if X.shape[1:] != self.x.shape:
            raise ValueError(
                f"{name} must return a point of {len(self.x)} numbers, or several as rows; got shape {X.shape}"
            )
        if np.isnan(X).any():
            raise ValueError(f"{name} has returned NaN. Note that the value of a failed point is inf")
        self.X = clip(X, self.lower, self.upper)
