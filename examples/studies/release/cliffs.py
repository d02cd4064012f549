"""Problems on either side of a size at which a method changes, and problems with a user's guess."""

from collections.abc import Callable
from typing import Any

import nevergrad as ng
import numpy as np

from .task import Array, Task, in_box, squares


def with_noise(exact: Callable[[Any], float], deviation: float, seed: int) -> Callable[[Any], float]:
    rng = np.random.default_rng([seed, 1])
    return lambda x: exact(x) + rng.normal(0, deviation)


def funnel(seed: int, budget: int) -> Task:
    """A noisy logarithmic funnel from a guess. One more evaluation in the budget should do no harm."""

    def exact(x: Array) -> float:
        return np.log(1e-8 + squares(x - 1))

    problem = in_box(with_noise(exact, 0.1, seed), 3, -5, 5)
    return Task(problem, budget, (20, 0.01), np.log(1e-8), exact=exact, x0=np.full(3, 2.0))


def chain(seed: int, dim: int) -> Task:
    """A bowl under a chain of equalities. The figure is the value, whose least is about 14 at 200 variables."""

    def links(x: Array) -> Array:
        return np.diff(x) - 0.01 * np.cos(x[:-1])

    return Task(in_box(lambda x: squares(x - 1), dim, -2, 2, H=links, n_eq_constr=dim - 1), 4000, (1000, 15))


def branches(seed: int, count: int) -> Task:
    """A choice among bowls of five settings each, with floors from 0 to 0.3. Only the chosen one's settings count."""
    rng = np.random.default_rng(seed)
    centres, floors = rng.uniform(0.1, 0.9, (count, 5)), rng.permutation(np.linspace(0, 0.3, count))

    def loss(x: Array) -> float:
        return floors[int(x[0])] + np.geomspace(2, 0.1, 5) @ (x[1:] - centres[int(x[0])]) ** 2

    def flatten(value: dict[str, float]) -> list[float]:
        return [value[name] for name in ["branch", *"abcde"]]

    options = [ng.p.Dict(branch=k, **{name: ng.p.Scalar(lower=0, upper=1) for name in "abcde"}) for k in range(count)]
    return Task(in_box(loss, 6, 0, count), 50, (1, 1e-4), parametrization=ng.p.Choice(options), flatten=flatten)


def noisy_well(seed: int) -> Task:
    """A narrow well in a noisy plain, with a guess on its slope."""

    def exact(x: Array) -> float:
        return 1 - np.exp(-squares(x - 3))

    return Task(in_box(with_noise(exact, 0.02, seed), 5, 0, 10), 400, (1, 1e-3), exact=exact, x0=np.full(5, 3.4))


def central_guess(seed: int) -> Task:
    """A narrow well in a flat plain. The guess, whose value is 0.16, happens to be the centre of the box."""
    return Task(in_box(lambda x: min(1, squares(x - 7.2)), 4, 2, 12), 200, (1, 1e-6), x0=np.full(4, 7.0))


def huge_box(seed: int, bound: float) -> Task:
    """A bowl with a guess nearby, and bounds that stand for no bounds."""
    return Task(in_box(lambda x: squares(x - 1), 2, -bound, bound), 300, (10, 1e-8), x0=np.zeros(2))


def wide_integers(seed: int) -> Task:
    """Two integers up to a billion, of which the order of magnitude matters."""
    return Task(in_box(lambda x: squares(np.log10(x / [20, 5000])), 2, 1, 10**9, vtype=int), 150, (1e2, 1e-4))


def falling_cap(seed: int) -> Task:
    """A noisy running time, which is cut off at 1.5 times the lowest so far."""
    rng, lowest = np.random.default_rng([seed, 1]), np.inf

    def exact(x: Array) -> float:
        return 1 + squares(x - 1)

    def capped(x: Array) -> float:
        nonlocal lowest
        value = min(exact(x) * rng.lognormal(0, 0.02), 1.5 * lowest)
        lowest = min(lowest, value)
        return value

    return Task(in_box(capped, 4, -5, 5), 600, (10, 1e-3), 1.0, exact=exact)
