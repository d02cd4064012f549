"""Small problems of the sorts that people bring, on which a run succeeds with some chance and not for every seed."""

import nevergrad as ng
import numpy as np
from pymoo.core.variable import Choice
from scipy.optimize import LinearConstraint, milp, rosen
from scipy.stats import ortho_group

from .cliffs import with_noise
from .noise import YES_OR_NO
from .task import Array, Formula, Task, in_box, squares


def crashes(seed: int, wall: float) -> Task:
    """A bowl of which a fifth of the calls give NaN, or 1e6 for an even seed. Below the wall, all of them do."""
    rng, failure = np.random.default_rng([seed, 1]), np.nan if seed % 2 else 1e6
    least = max(0, wall - 1) ** 2

    def crashing(x: Array) -> float:
        return failure if x[0] < wall or rng.random() < 0.2 else squares(x - 1)

    def error(x: Array) -> float:
        return np.inf if x is None or x[0] < wall else squares(x - 1) - least

    return Task(in_box(crashing, 4, -5, 5), 600, (10, 1e-5), judge=lambda outcome: error(outcome.x))


def ten_games(seed: int) -> Task:
    """One of ten options loses a game in ten, and the others about half. The error is 1 for any other."""
    rng, best = np.random.default_rng([seed, 1]), seed % 10
    chances = np.where(np.arange(10) == best, 0.1, rng.uniform(0.45, 0.6, 10))
    problem = Formula(lambda x: rng.random() < chances[x["option"]], vars={"option": Choice(options=list(range(10)))})
    return Task(problem, 300, YES_OR_NO, exact=lambda x: x["option"] != best)


def noisy_bits(seed: int) -> Task:
    """The sum of four bits, with noise as large as one of them."""
    return Task(in_box(with_noise(np.sum, 1, seed), 4, 0, 1, vtype=bool), 600, YES_OR_NO, exact=np.sum)


def noisy_bowl_on_a_plane(seed: int) -> Task:
    """A noisy bowl of five variables, whose sum must be 0."""

    def exact(x: Array) -> float:
        return squares(x - 1) if abs(x.sum()) <= 1e-4 else np.inf

    problem = in_box(with_noise(lambda x: squares(x - 1), 0.1, seed), 5, -5, 5, H=np.sum, n_eq_constr=1)
    return Task(problem, 600, (10, 1e-3), 5, exact=exact)


def portfolio(seed: int) -> Task:
    """Ten weights that sum to one, with the least variance."""
    variances = np.arange(1, 11)
    problem = in_box(lambda x: variances @ x**2, 10, 0, 1, H=lambda x: x.sum() - 1, n_eq_constr=1)
    return Task(problem, 600, (1, 1e-4), 1 / np.sum(1 / variances))


def knapsack(seed: int) -> Task:
    """A hundred items, of which a tenth of the weight fits. The error is the lost share of the profit."""
    profits, weights = np.random.default_rng(seed).integers(1, 100, (2, 100))
    room = weights.sum() // 10
    least = milp(-profits, integrality=1, bounds=(0, 1), constraints=LinearConstraint(weights, ub=room)).fun
    problem = in_box(lambda x: -profits @ x, 100, 0, 1, G=lambda x: weights @ x - room, n_ieq_constr=1, vtype=bool)
    return Task(problem, 6000, (1, 1e-3), least, -least)


def far_integers(seed: int) -> Task:
    """Four integers without bounds, of which one is far from its initial value."""
    problem = in_box(lambda x: np.abs(x - [300, -20, 5, 70_000]).sum(), 4, -1e9, 1e9)
    return Task(problem, 800, (1e5, 0.5), parametrization=ng.p.Array(shape=(4,)).set_integer_casting())


def tiny_start(seed: int) -> Task:
    """A bowl without bounds, whose initial value is tiny only so that it is not 0."""
    problem = in_box(lambda x: squares(x - 1), 3, -1e9, 1e9)
    return Task(problem, 200, (10, 1e-6), parametrization=ng.p.Array(init=np.full(3, 1e-8)))


def many_stairs(seed: int) -> Task:
    """Thirty variables, each with a staircase of its own."""
    return Task(in_box(lambda x: np.floor(20 * np.abs(x - 0.3)).sum(), 30, 0, 1), 2000, (100, 0.5))


def rotated_stairs(seed: int) -> Task:
    """Steps that get finer toward the minimum of a rotated bowl, so that there is never a gradient."""
    matrix = np.geomspace(1, 10, 5)[:, None] * ortho_group.rvs(5, random_state=seed)
    return Task(in_box(lambda x: np.floor(np.log2(1 + 1e6 * squares(matrix @ (x - 1)))), 5, -5, 5), 2000, (30, 0.5))


def classifier(seed: int) -> Task:
    """The share of 400 points that a plane in 40 dimensions puts on the wrong side."""
    rng = np.random.default_rng(seed)
    points = rng.normal(size=(400, 40))
    labels = points @ rng.normal(size=40) > 0
    return Task(in_box(lambda x: np.mean((points @ x > 0) != labels), 40, -1, 1), 1500, (0.5, 0.01))


def plateau(seed: int) -> Task:
    """A bowl that is cut off so low that a first sample may lie wholly on the plateau."""
    return Task(in_box(lambda x: min(9, squares(x - 1)), 4, -5, 5), 100, (9, 1e-6))


def island(seed: int) -> Task:
    """A rippled island in a flat sea, with a guess on its shore."""

    def rippled(x: Array) -> float:
        return min(30, squares(x - 37) + np.sum(1 - np.cos(2 * np.pi * (x - 37))))

    return Task(in_box(rippled, 3, 0, 100), 600, (30, 1e-4), x0=37 + np.random.default_rng(seed).uniform(-2.5, 2.5, 3))


def steep_basin(seed: int) -> Task:
    """A guess on the high rim of a narrow basin. It is worse than random points, which lie on a low plateau."""

    def basin(x: Array) -> float:
        return 1e4 * squares(x - 1) if squares(x - 1) < 1 else 1

    return Task(in_box(basin, 5, -5, 5), 60, (1, 1e-8), x0=np.full(5, 1.1))


def printed_valley(seed: int) -> Task:
    """Rosenbrock's function plus 1, printed with six digits, with a good guess in generous bounds."""
    return Task(in_box(lambda x: float(f"{1 + rosen(x):.6g}"), 3, -900, 900), 400, (10, 1e-4), 1, x0=np.full(3, 0.5))


def idle_variables(seed: int) -> Task:
    """Beale's function of two variables, among 49 that have no effect."""
    targets, powers = np.array([1.5, 2.25, 2.625]), np.arange(1, 4)
    return Task(in_box(lambda x: squares(targets - x[7] * (1 - x[30] ** powers)), 51, -4.5, 4.5), 320, (10, 1e-6))
