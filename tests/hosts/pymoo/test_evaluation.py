"""The quick ways through pymoo give what its own would."""

import numpy as np
import pytest
from pymoo.core.problem import Problem
from pymoo.optimize import minimize
from pymoo.problems import get_problem
from pymoo.util.display.single import SingleObjectiveOutput

from hybrid_plugins import JSO, AutoHybrid
from hybrid_plugins.hosts.pymoo import running
from hybrid_plugins.hosts.pymoo.evaluation import has_short_cut, objective


@pytest.mark.parametrize("Algorithm", [JSO, AutoHybrid])
@pytest.mark.parametrize("name", ["sphere", "g6", "g7"])
def test_verbose_prints_pymoos_numbers_without_building_populations(Algorithm, name, capsys, monkeypatch):
    def table(**options):
        minimize(get_problem(name), Algorithm(**options), ("n_eval", 400), seed=1, verbose=True)
        return [line.split("|") for line in capsys.readouterr().out.splitlines()[3:]]

    usual, built, build = table(output=SingleObjectiveOutput()), [], running.to_population
    monkeypatch.setattr(running, "to_population", lambda *arguments: built.append(1) or build(*arguments))
    ours = table()
    assert [[cell.strip() for cell in row[:-1]] for row in ours] == [[cell.strip() for cell in row] for row in usual]
    assert len(built) <= 2 < len(ours)


class Giving(Problem):
    def __init__(self, outputs, **options):
        super().__init__(n_var=2, xl=0, xu=1, **options)
        self.outputs = outputs

    def _evaluate(self, X, out, *args, **kwargs):
        out.update(self.outputs)


@pytest.mark.parametrize(
    "outputs",
    [{"F": np.ones(3)}, {"F": np.arange(3)}, {"F": [np.ones(3)]}, {}, {"F": np.ones(3), "note": ["a", "b", "c"]}],
)
def test_the_short_cut_returns_what_evaluate_does(outputs):
    problem, X = Giving(outputs), np.zeros((3, 2))
    np.testing.assert_equal(
        objective(problem, X), problem.evaluate(X, return_values_of=["F"], return_as_dictionary=True)
    )


def test_a_problem_with_more_to_it_takes_the_long_way():
    class Counting(Giving):
        def do(self, *args, **kwargs):
            return super().do(*args, **kwargs)

    patched = Giving({})
    patched.evaluate = print
    assert has_short_cut(Giving({})) and not has_short_cut(Counting({}))
    for problem in (patched, Giving({}, callback=print), Giving({}, replace_nan_values_by=1.0)):
        assert objective(problem, np.zeros((3, 2))) is None
