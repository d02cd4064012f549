"""Problems on which a wrong conclusion from a few evaluations can take the whole run."""

from collections.abc import Callable
from typing import Any

import nevergrad as ng
import numpy as np
from scipy.linalg import expm
from scipy.optimize import least_squares, linear_sum_assignment, linprog
from scipy.stats import ortho_group

from .task import Array, Outcome, Task, in_box, squares


def beams(seed: int) -> Task:
    """Choose a section for each of 24 loads from an ordered list. One that is too weak has a steep penalty."""
    sections = sorted((b * h, b * h * h) for b in range(1, 5) for h in range(2, 11, 2))
    loads = np.random.default_rng(seed).uniform(10, 350, 24)

    def costs(area: Any, strength: Any) -> Array:
        return area + 1000 * (2 - strength / loads) * (strength < loads)

    least = np.min([costs(*section) for section in sections], axis=0).sum()
    problem = in_box(lambda x: costs(x[::2], x[1::2]).sum(), 48, 0, 400)
    choices = ng.p.TransitionChoice(sections, repetitions=24)
    return Task(problem, 720, (10, 0.01), least, least, parametrization=choices, flatten=np.ravel)


def increasing(seed: int, condition: float) -> Task:
    """A smooth bowl of six variables, which a cheap yes/no constraint keeps in increasing order."""
    matrix = np.geomspace(1, condition**0.5, 6)[:, None] * ortho_group.rvs(6, random_state=seed)
    array = ng.p.Array(shape=(6,), lower=0, upper=10)
    array.register_cheap_constraint(lambda x: bool(np.all(np.diff(x) > 0)))
    problem = in_box(lambda x: squares(matrix @ (x - [1, 2, 4, 5, 7, 9])), 6, 0, 10)
    return Task(problem, 600, (1e2, 1e-8), parametrization=array)


def stairs_in_a_bowl(seed: int) -> Task:
    """The figure is the number of evaluations that go to the search for stairs on a round bowl, which has none."""

    def on_stairs(outcome: Outcome) -> float:
        return outcome.phases["stairs"].evaluations if "stairs" in outcome.phases else 0

    task = increasing(seed, 1)
    return Task(task.problem, 600, (600, 30), judge=on_stairs, parametrization=task.parametrization)


def storage(seed: int) -> Task:
    """Thirty orders fill or empty a store, and are clipped to what it can hold. The error is the lost profit."""
    prices = np.sin(0.7 * np.arange(30)) + 0.3 * np.cos(2.1 * np.arange(30))

    def cost(orders: Array) -> float:
        levels = [0.0]
        for order in orders.tolist():
            levels.append(min(max(levels[-1] + order, 0.0), 3.0))
        return prices @ np.diff(levels)

    sums = np.tri(30)
    least = linprog(prices, np.vstack([sums, -sums]), np.repeat([3, 0], 30), bounds=(-1, 1)).fun
    return Task(in_box(cost, 30, -1, 1), 2500, (1, 1e-3), least, -least)


def _fitting(model: Callable[[Array], Array], truth: Any, noise: float, box: Any, budget: int, seed: int) -> Task:
    """Only the sum of squares is told. The error is its relative excess over the minimum near the truth."""
    signal = model(np.array(truth))
    readings = signal + np.random.default_rng(seed).normal(0, noise, signal.shape)
    least = 2 * least_squares(lambda p: model(p) - readings, truth, bounds=box, x_scale=truth).cost
    problem = in_box(lambda p: squares(model(p) - readings), len(truth), *map(np.array, box))
    return Task(problem, budget, (1e3, 1e-3), least, least)


def three_peaks(seed: int) -> Task:
    """Three Gaussian peaks on a floor. The bounds start at 0, but a logarithmic scale does not suit the centres."""
    t = np.linspace(0, 100, 200)[:, None]

    def model(p: Array) -> Array:
        return np.exp(-0.5 * ((t - p[1:9:3]) / (p[2:9:3] + 1e-12)) ** 2) @ p[0:9:3] + p[9]

    box = [0] * 10, [1000, 100, 50] * 3 + [100]
    return _fitting(model, [40, 30, 4, 25, 42, 6, 12, 70, 3, 5], 0.5, box, 1500, seed)


def reactions(seed: int) -> Task:
    """Five first-order reactions among five species, with rates near 1e-4 in [0, 1]. It is smooth, but steep."""
    sources, products = [0, 0, 2, 2, 4], [1, 2, 3, 4, 2]

    def model(rates: Array) -> Array:
        matrix = np.zeros((5, 5))
        matrix[products, sources] = rates
        step, amounts = expm(3000 * (matrix - np.diag(matrix.sum(axis=0)))), [np.array([100.0, 0, 0, 0, 0])]
        for _ in range(10):
            amounts.append(step @ amounts[-1])
        return np.ravel(amounts[1:])

    truth = 1e-4 * np.random.default_rng([seed, 1]).lognormal(0, 0.7, 5)
    return _fitting(model, truth, 0.7, ([0] * 5, [1] * 5), 1500, seed)


def films(seed: int) -> Task:
    """The thickness, density and roughness of three films, from the fringes of their X-ray reflectivity."""
    q = np.linspace(0.015, 0.25, 100)

    def model(p: Array) -> Array:
        """Parratt's recursion from the substrate up, in ångströms. It returns the logarithm of the reflectivity."""
        k = np.sqrt(q**2 / 4 - 4e-6 * np.pi * np.array([0, *p[3:6], 20])[:, None] + 0j)
        faces = (k[:-1] - k[1:]) / (k[:-1] + k[1:]) * np.exp(-2 * k[:-1] * k[1:] * p[6:, None] ** 2)
        amplitude = faces[3]
        for film in (2, 1, 0):
            below = amplitude * np.exp(2j * k[film + 1] * p[film])
            amplitude = (faces[film] + below) / (1 + faces[film] * below)
        return np.log10(np.abs(amplitude) ** 2 + 1e-9)

    box = [20, 90, 50, 5, 35, 15] + [1] * 4, [120, 280, 200, 30, 70, 50] + [8] * 4
    return _fitting(model, [60, 180, 110, 14, 55, 32, 3, 5, 4, 3], 0.02, box, 6000, seed)


def lost_results(seed: int) -> Task:
    """A bowl of eight variables with a condition of 100, where a fifth of the asks are never told."""
    centre, scales = np.random.default_rng(seed).uniform(-3, 3, 8), np.geomspace(1, 10, 8)
    return Task(in_box(lambda x: squares(scales * (x - centre)), 8, -5, 5), 1500, (1e2, 1e-6), lost=0.2)


def assignment(seed: int) -> Task:
    """Eight jobs for eight workers, as 64 bits with a constraint (1 − sum)² ≤ 0 for each row and column."""
    costs = np.random.default_rng(seed).uniform(1, 100, (8, 8))
    least = costs[linear_sum_assignment(costs)].sum()

    def misses(x: Array) -> Array:
        table = x.reshape(8, 8)
        return (1 - np.concatenate([table.sum(axis=0), table.sum(axis=1)])) ** 2

    problem = in_box(lambda x: costs.ravel() @ x, 64, 0, 1, G=misses, n_ieq_constr=16, vtype=bool)
    return Task(problem, 6000, (3, 0.01), least, least)
