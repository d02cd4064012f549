"""The uses that the hosts' manuals show for one objective, where no other user case has them."""

from concurrent.futures import ThreadPoolExecutor

import nevergrad as ng
import numpy as np
import pytest
from pymoo.constraints.from_bounds import ConstraintsFromBounds
from pymoo.core.evaluator import Evaluator
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.sampling import Sampling
from pymoo.core.termination import NoTermination
from pymoo.operators.repair.rounding import RoundingRepair
from pymoo.operators.sampling.lhs import LHS
from pymoo.operators.sampling.rnd import BinaryRandomSampling, IntegerRandomSampling
from pymoo.optimize import minimize
from pymoo.problems import get_problem
from pymoo.problems.single.knapsack import create_random_knapsack_problem
from pymoo.problems.static import StaticProblem
from pymoo.termination.max_gen import MaximumGenerationTermination
from pymoo.util.display.column import Column
from pymoo.util.display.output import Output

from hybrid_plugins import AutoHybrid, as_nevergrad

from ..support import Recorded, bowl, optimizer_for

pytestmark = [pytest.mark.hosts_only, pytest.mark.filterwarnings("ignore:Lambda as", "ignore:Ignoring since timer")]


def test_samplings_for_each_kind_of_variable(Algorithm):
    integers = {"sampling": IntegerRandomSampling(), "repair": RoundingRepair()}
    for problem, options, kind in [
        (create_random_knapsack_problem(10), {"sampling": BinaryRandomSampling()}, "b"),
        (Recorded(n_var=4, vtype=int), integers, "i"),
        (ConstraintsFromBounds(Recorded(), remove_bonds=False), {"sampling": LHS()}, "f"),
    ]:
        result = minimize(problem, Algorithm(**options), ("n_gen", 3), seed=1, save_history=True)
        assert result.X.dtype.kind == kind and result.F[0] <= result.history[-2].opt[0].f and len(result.history) == 3


class Subsets(Sampling):
    def _do(self, problem, n_samples, random_state=None, **kwargs):
        return random_state.random((n_samples, problem.n_var)).argsort(axis=1) < 5


def test_a_subset_without_bounds_whose_sampling_gives_masks(Algorithm):
    costs = np.random.default_rng(0).permutation(20)
    problem = Recorded(lambda x: costs[x].sum(), 20, None, None, outputs={"G": lambda x: (x.sum() - 5) ** 2})
    result = minimize(problem, Algorithm(sampling=Subsets()), ("n_eval", 600), seed=1)
    assert result.X.sum() == 5 and (result.F[0] == 10 or Algorithm is not AutoHybrid)


def test_a_start_from_stored_values_and_a_longer_run(Algorithm):
    problem, X = get_problem("g1"), np.random.default_rng(0).random((150, 13))
    F, G = problem.evaluate(X)
    stored = Evaluator().eval(StaticProblem(problem, F=F, G=G), Population.new(X=X))
    algorithm = Algorithm(sampling=stored)
    minimize(problem, algorithm, ("n_gen", 2), seed=1, copy_algorithm=False)
    algorithm.termination = MaximumGenerationTermination(5)
    result = minimize(problem, algorithm, copy_algorithm=False)
    assert algorithm.n_gen == 6 and result.F[0] <= F[(G <= 0).all(axis=1)].min()


def test_a_loop_of_ones_own_on_a_problem_without_an_objective(Algorithm):
    problem = Problem(n_var=3, xl=-5, xu=5)
    algorithm, values = Algorithm().setup(problem, termination=NoTermination(), seed=1), []
    for _ in range(10):
        asked = algorithm.ask()
        values += map(bowl, asked.get("X"))
        algorithm.tell(infills=Evaluator().eval(StaticProblem(problem, F=np.c_[values[-len(asked) :]]), asked))
    assert algorithm.result().F[0] == min(values)


def test_an_output_of_ones_own(Algorithm, capsys):
    class Spread(Output):
        def __init__(self):
            super().__init__()
            self.columns += [Column("spread", func=lambda algorithm: np.std(algorithm.pop.get("X")))]

    minimize(Recorded(), Algorithm(), ("n_gen", 4), seed=1, output=Spread(), verbose=True)
    lines = capsys.readouterr().out.splitlines()
    assert "spread" in lines[1] and len(lines) == 3 + 4


def test_nevergrads_callbacks_with_threads(Algorithm, tmp_path):
    settings = ng.p.Instrumentation(ng.p.Array(shape=(2,)), ng.p.Choice("ab"), "fixed", y=ng.p.Scalar())
    optimizer, logger = optimizer_for(Algorithm(), settings, 30, 2), ng.callbacks.ParametersLogger(tmp_path / "log")
    optimizer.register_callback("tell", logger)
    optimizer.register_callback("tell", ng.callbacks.OptimizerDump(tmp_path / "dump"))
    optimizer.enable_pickling()
    with ThreadPoolExecutor(2) as executor:
        best = optimizer.minimize(lambda x, *_, y: bowl(x) + abs(y), executor=executor, batch_mode=True)
    assert min(entry["#loss"] for entry in logger.load()) == best.loss and len(logger.load()) == 30
    assert as_nevergrad(Algorithm()).load(tmp_path / "dump").num_tell == 29


@pytest.mark.parametrize("constraint", [lambda x: x[0] >= 2, lambda x: x[0] - 2], ids=["yes/no", "number"])
def test_a_cheap_constraint_registered_on_the_optimizer(Algorithm, constraint):
    optimizer = optimizer_for(Algorithm(), 2, 200)
    optimizer.parametrization.register_cheap_constraint(constraint)
    best = optimizer.minimize(bowl)
    assert best.value[0] >= 2 and best.loss < 1.3
