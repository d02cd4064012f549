"""Two textbook methods, which are the strongest simple peers on bits and on orders."""

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.result import Result

from hybrid_plugins import RandomKeys


class Walk(Algorithm):
    def run(self) -> Result:
        self.walk(self.problem.n_var, int(self.termination.n_max_evals), self.random_state)
        return self.result()

    def value(self, x: np.ndarray) -> float:
        return self.problem.evaluate(x[None], return_values_of=["F"], return_as_dictionary=True)["F"][0, 0]


class OnePlusOne(Walk):
    """Flips each bit with chance 1/n, and at least one. It accepts ties."""

    def walk(self, n: int, budget: int, rng: np.random.Generator) -> None:
        x = rng.random(n) < 0.5
        f = self.value(x)
        for _ in range(budget):
            while not (flips := rng.random(n) < 1 / n).any():
                pass
            if (new := self.value(x ^ flips)) <= f:
                x, f = x ^ flips, new


class Annealing(Walk):
    """Swaps, insertions and reversals, cooled from 20% to 1% of the mean change in the first 100 steps."""

    def walk(self, n: int, budget: int, rng: np.random.Generator) -> None:
        order, changes = rng.permutation(n).tolist(), []
        f = self.value(RandomKeys.encode(order))
        for step in range(budget):
            moved, (i, j), kind = order.copy(), rng.choice(n, 2, replace=False), rng.integers(3)
            if kind == 0:
                moved[i], moved[j] = moved[j], moved[i]
            elif kind == 1:
                moved.insert(j, moved.pop(i))
            else:
                moved[min(i, j) : max(i, j) + 1] = moved[min(i, j) : max(i, j) + 1][::-1]
            new = self.value(RandomKeys.encode(moved))
            if step < 100:
                changes.append(abs(new - f))
                heat = 0.2 * np.mean(changes)
            if new <= f + heat * 0.05 ** (step / budget) * rng.exponential():
                order, f = moved, new
