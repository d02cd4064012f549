"""A hybrid of your own: jSO with a new mutation, whose best point now and then gets a new local search.

``python examples/new_hybrid.py`` runs it in both hosts. docs/how-to/pairs.md compares it with its parts.
"""

import numpy as np
from pymoo.optimize import minimize
from pymoo.problems import get_problem

from hybrid_plugins import JSO, Memetic, Parents, as_nevergrad
from hybrid_plugins.local import LocalSearch, State


def rand_to_pbest(parents: Parents) -> np.ndarray:
    """Start at a random member in place of the target, and move toward one of the best fifth."""
    a, b, c = parents.donors(3)
    return a + parents.F * (parents.pbest(0.2) - a) + parents.F * (b - c)


class Compass(LocalSearch):
    """Try a step along each axis in both directions, and halve the step when none of them gains."""

    def propose(self, state: State) -> np.ndarray:
        moves = state.step * np.eye(len(state.x))
        return state.x + np.vstack([moves, -moves])

    def learn(self, state: State, X: np.ndarray, values: np.ndarray) -> None:
        if values.min() >= state.f:
            state.step /= 2


MyJSO = JSO(mutation=rand_to_pbest)
hybrid = Memetic(MyJSO, Compass(), every=5)

if __name__ == "__main__":
    print(minimize(get_problem("rastrigin"), hybrid, ("n_eval", 1000), seed=1).phases)
    print(as_nevergrad(hybrid)(3, budget=300).minimize(lambda x: float(x @ x)).loss)
