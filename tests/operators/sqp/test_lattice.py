import itertools

import numpy as np

from hybrid_plugins.operators.sqp.integer_program import IntegerProgram
from hybrid_plugins.operators.sqp.lattice import LatticeDescent


def descend(results, x, upper, is_integer, **options):
    x, upper, rng = np.array(x, float), np.array(upper, float), np.random.default_rng(0)
    search = LatticeDescent(x, results(x), 0 * upper, upper, np.array(is_integer), upper, rng, **options)
    asked = []
    while not search.done:
        asked += (points := list(search.ask()))
        search.tell(np.array([results(point) for point in points]))
    return search, np.array(asked)


def test_the_model_has_a_slope_for_each_direction():
    model = IntegerProgram(np.array([[2.0, 1.0]]), np.array([[-5.0]]), np.array([True, False]), np.ones(2))
    assert model.change(np.array([[3, 0.5], [-2, -0.5]])).tolist() == [[6.5], [-10.5]]


def test_a_step_lets_the_real_variable_follow_and_avoids_excluded_points():
    """The cost falls with the integer, which the real variable has to make up for, and that can rise by 2.5."""
    up, down = np.array([[3.0, 1.0], [-1.0, -1.0]]), np.array([[-3.0], [1.0]])
    model, rng = IntegerProgram(up, down, np.array([True, False]), np.full(2, 5.0)), np.random.default_rng(0)
    problem = np.array([-1e-3, 0]), np.array([-9, -1.0]), np.array([9, 2.5])
    step = model.solve(rng, *problem, set())
    assert np.allclose(step, [-2, 2])
    assert np.allclose(model.solve(rng, *problem, {model.key(step)}), [-1, 1])


def test_it_comes_near_the_best_of_unevenly_spaced_sizes_from_an_infeasible_start():
    sizes = np.array([1, 1.2, 2, 2.1, 3, 4.5, 5, 7, 7.2, 9])

    def results(x):
        areas = sizes[x.astype(int)]
        return np.array([areas @ [1, 2, 3], (1 / areas) @ [3, 2, 4] - 2.5])

    lattice = np.array([results(np.array(x)) for x in itertools.product(range(10), repeat=3)])
    search, asked = descend(results, [0, 0, 0], [9, 9, 9], [True] * 3)
    assert search.y[1] <= 0 and (asked == asked.round()).all()
    assert search.y[0] <= 1.1 * lattice[lattice[:, 1] <= 0, 0].min()


def test_it_stops_after_its_first_probes_if_both_neighbours_are_worse_everywhere():
    search, asked = descend(lambda x: np.array([x % 2 @ [1, 1], -1]), [2, 4], [9, 9], [True] * 2, tests_order=True)
    assert not search.has_order and len(asked) == 4
