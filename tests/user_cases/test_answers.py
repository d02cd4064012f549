"""What a result says beyond its best point: confirmations, alternatives, prices and the summary."""

import pickle

import nevergrad as ng
import numpy as np
import pytest
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.core.problem import ElementwiseProblem
from pymoo.core.termination import TerminateIfAny
from pymoo.core.variable import Choice, Real
from pymoo.optimize import minimize
from pymoo.problems import get_problem
from pymoo.problems.functional import FunctionalProblem
from pymoo.termination.max_eval import MaximumFunctionCallTermination

from hybrid_plugins import JSO, AutoHybrid, Confirmed, Residuals, solve
from hybrid_plugins.search.answers.minima import Minima, Reached
from hybrid_plugins.search.box import Box
from hybrid_plugins.search.points import Points


def bowl(x):
    return float(((x - [1, 2, 7]) ** 2).sum())


def bowl_problem(**options):
    return FunctionalProblem(3, bowl, xl=-5, xu=5, **options)


def bowl_optimizer(name="AutoHybrid", budget=2000):
    parameters = ng.p.Array(shape=(3,), lower=-5, upper=5)
    parameters.random_state.seed(1)
    return ng.optimizers.registry[name](parameters, budget)


class Beam(ElementwiseProblem):
    PRICES = (("<b>steel</b>", 250, 7.8), ("aluminium", 150, 8.1), ("wood", 20, 0.9), ("foam", 0.01, 0.1))

    def __init__(self):
        choice = Choice(options=[name for name, *_ in self.PRICES])
        super().__init__(
            vars={"width": Real(bounds=(0.5, 5)), "height": Real(bounds=(0.5, 10)), "material": choice}, n_ieq_constr=1
        )

    def _evaluate(self, x, out):
        strength, price = next(row[1:] for row in self.PRICES if row[0] == x["material"])
        out["area"] = x["width"] * x["height"]
        out["F"], out["G"] = price * out["area"], 600 / (out["area"] * x["height"] * strength) - 1


@pytest.mark.parametrize(
    "termination", [Confirmed(3), Confirmed(3, 900), TerminateIfAny(Confirmed(3), MaximumFunctionCallTermination(900))]
)
def test_pymoo_stops_at_so_many_confirmations(termination):
    result = minimize(bowl_problem(), AutoHybrid(), termination, seed=1)
    assert result.confirmations == 3 and result.algorithm.evaluator.n_eval < 400 and "independent" in result.message
    assert result.F[0] == pytest.approx(4)


def test_nevergrad_and_solve_stop_too(tmp_path):
    optimizer = bowl_optimizer()
    optimizer.register_callback("ask", Confirmed(2))
    assert optimizer.confirmations == 0 and optimizer.minimize(bowl).loss == pytest.approx(4)
    assert optimizer.confirmations == 2 and optimizer.num_tell < 300 and "independent" in optimizer.message
    options = {"workers": 0, "seed": 1, "journal": tmp_path / "run.csv"}
    first, again = (solve(bowl, [(-5, 5)] * 3, Confirmed(2), **options) for _ in range(2))
    assert first.confirmations == again.confirmations == 2 and first.evaluations == again.evaluations < 300


def test_a_fit_is_confirmed_by_another_fit():
    result = solve(lambda x: Residuals([*(x - 1), x.sum()]), [(-5, 5)] * 2, Confirmed(2), workers=0, seed=1)
    assert result.confirmations == 2 and result.evaluations < 60 and "standard error" in str(result.summary())


def test_the_budget_of_confirmed_holds_if_no_searches_agree():
    result = minimize(get_problem("rastrigin", n_var=10), AutoHybrid(), Confirmed(5, 50), seed=1)
    assert result.algorithm.evaluator.n_eval == 50 and result.confirmations == 1 and "budget" in result.message


def test_a_plateau_confirms_nothing():
    assert (
        minimize(
            FunctionalProblem(6, lambda x: 1.0, xl=-1, xu=1), AutoHybrid(), Confirmed(2, 300), seed=1
        ).confirmations
        == 1
    )


def test_confirmed_is_refused_where_it_could_never_stop():
    for algorithm in (JSO(), DE()):
        with pytest.raises(TypeError, match="needs AutoHybrid"):
            minimize(bowl_problem(), algorithm, Confirmed(2))
    for name, event, words in [
        ("JSO", "ask", "AutoHybrid"),
        ("DE", "ask", "AutoHybrid"),
        ("AutoHybrid", "tell", '"ask"'),
    ]:
        (optimizer := bowl_optimizer(name)).register_callback(event, Confirmed(2))
        with pytest.raises(TypeError, match=words):
            optimizer.minimize(bowl)
    with pytest.raises(ValueError, match="count"):
        Confirmed(1)


def test_a_search_that_goes_on_from_another_counts_once_and_removes_that_ones_end():
    def at(x):
        return Points.measured(np.array([[x]]), np.array([x * x]))

    minima = Minima(Box(np.array([-1.0]), np.array([1.0]), np.array([False])))
    minima.add(Reached(at(0.3), frozenset([1]), True))
    minima.add(Reached(at(0.0), frozenset([minima.origin_at(at(0.3))]), True), start=at(0.3))
    assert [one.point.X.item() for one in minima.reached] == [0.0]
    assert [minima.confirmations(at(0.0), 1, Reached(at(1e-5), frozenset([origin]), False)) for origin in (1, 2)] == [
        1,
        2,
    ]


def test_descents_with_one_material_do_not_confirm_it():
    class WithoutPopulations(AutoHybrid):
        _settings = type(AutoHybrid._settings)(frozenset({"cmaes", "short de", "de"}))

    result = minimize(Beam(), WithoutPopulations(), ("n_eval", 600), seed=1)
    assert result.X["material"] == "wood" and result.confirmations == 1


def test_every_option_has_a_descent_before_a_run_is_confirmed():
    result = minimize(Beam(), AutoHybrid(), Confirmed(2, 600), seed=1)
    best = result.alternatives.groupby("material")["value"].min()
    least = {name: price * 0.5 * np.sqrt(1200 / strength) for name, strength, price in Beam.PRICES[:3]}
    assert result.X["material"] == "wood" and best.to_dict() == pytest.approx(least, rel=0.3)


@pytest.mark.parametrize("algorithm", [AutoHybrid(), JSO()], ids=repr)
def test_the_alternatives_hold_the_best_of_each_material_that_was_feasible(algorithm):
    seen, problem = {}, Beam()

    def note(X, out):
        for x, f, g in zip(X, out["F"][:, 0], out["G"][:, 0], strict=True):
            seen[x["material"]] = min(seen.get(x["material"], np.inf), f if g <= 0 else np.inf)

    problem.callback = note
    result = minimize(problem, algorithm, ("n_eval", 200), seed=1)
    table = result.alternatives
    assert list(table) == ["width", "height", "material", "value", "g0", "area"] and table["value"][0] == result.F[0]
    assert table.groupby("material")["value"].min().to_dict() == {name: f for name, f in seen.items() if f < np.inf}
    problem.callback = None
    assert pickle.loads(pickle.dumps(result.algorithm)).result().alternatives.equals(table)


def test_the_alternatives_hold_both_basins_and_one_bowl_has_none():
    wells = FunctionalProblem(1, lambda x: (x[0] ** 2 - 1) ** 2 + 1e-6 * x[0], xl=-2, xu=2)
    assert minimize(wells, AutoHybrid(), ("n_eval", 1500), seed=1).alternatives["x0"].round(1).tolist() == [-1, 1]
    assert len(minimize(bowl_problem(), AutoHybrid(), ("n_eval", 500), seed=1).alternatives) == 1


def test_prices_are_the_multipliers_of_the_constraints_that_bind():
    """With x0 ≤ ε and x1 = 3 + δ, the value is 4 + (1 − ε)² + (1 + δ)²."""
    problem = bowl_problem(constr_ieq=[lambda x: x[0], lambda x: x[0] - 4], constr_eq=[lambda x: x[1] - 3])
    result = minimize(problem, AutoHybrid(), ("n_eval", 200), seed=1)
    assert result.prices == pytest.approx({"g0": 2, "h0": -2}, rel=1e-3)
    lines = [line.split() for line in str(result.summary()).splitlines()]
    assert ["x2", "5", "at", "its", "upper", "bound"] in lines and not any("g1" in line for line in lines)


def test_a_constraint_that_is_stated_twice_has_no_price():
    problem = bowl_problem(constr_ieq=[lambda x: x[0], lambda x: 2 * x[0], lambda x: x[1]])
    prices = minimize(problem, AutoHybrid(), ("n_eval", 200), seed=1).prices
    assert prices == pytest.approx({"g0": np.nan, "g1": np.nan, "g2": 4}, rel=1e-3, nan_ok=True)


def test_a_cheap_constraint_has_a_price_in_nevergrad():
    optimizer = bowl_optimizer(budget=400)
    optimizer.parametrization.register_cheap_constraint(_room)
    optimizer.minimize(bowl)
    assert optimizer.prices == pytest.approx({"cheap0": 2}, rel=1e-2) and "cheap0" in str(optimizer.summary())
    assert list(optimizer.alternatives) == ["x0", "x1", "x2", "value"]


def _room(x):
    return float(-x[0])


def test_an_infeasible_result_has_no_confirmations_alternatives_or_prices():
    result = minimize(bowl_problem(constr_ieq=[lambda x: 9 - x[0]]), AutoHybrid(), ("n_eval", 60), seed=1)
    assert result.confirmations == 0 and result.alternatives.empty and not result.prices
    assert "not feasible" in str(result.summary()) and "broken constraint" in str(result.summary())


def test_a_summary_keeps_the_users_text_as_text_and_survives_pickling():
    problem = Beam()
    problem.vars["material"] = Choice(options=["<b>steel</b>"])
    result = minimize(problem, JSO(), ("n_eval", 60), seed=1)
    page = result.summary()._repr_html_()
    assert "&lt;b&gt;steel" in page and "<b>" not in page
    copy = pickle.loads(pickle.dumps(result))
    assert copy.summary() == result.summary() and copy.alternatives.equals(result.alternatives)


def test_a_summary_of_many_variables_shows_those_on_a_bound():
    problem = FunctionalProblem(80, lambda x: float(x[:79] @ x[:79] - x[79]), xl=-1, xu=1)
    text = str(minimize(problem, AutoHybrid(x0=np.eye(80)[79]), ("n_eval", 3), seed=1).summary())
    assert "x79" in text and "and 50 more" in text
