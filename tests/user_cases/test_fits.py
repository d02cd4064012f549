"""Fits: residuals in both hosts, the errors of the parameters, and what may go wrong."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import nevergrad as ng
import numpy as np
import pytest
from pymoo.constraints.as_penalty import ConstraintsAsPenalty
from pymoo.core.problem import ElementwiseProblem, Problem
from pymoo.core.variable import Integer, Real
from pymoo.optimize import minimize
from pymoo.problems.functional import FunctionalProblem
from scipy.optimize import curve_fit

from hybrid_plugins import JSO, AutoHybrid, Residuals
from hybrid_plugins.bench import compare

TIMES = np.linspace(0, 10, 40)
ERRORS = 0.05 * np.random.default_rng(0).normal(size=len(TIMES))
LOWER, UPPER, GUESS = np.array([0, 0, -5.0]), np.array([1e3, 100, 5]), np.array([2, 1, 0.1])


def decay(t, height, rate, floor):
    return height * np.exp(-rate * t) + floor


DATA = decay(TIMES, 3, 0.7, 0.5) + ERRORS
BEST, COVARIANCE = curve_fit(decay, TIMES, DATA, GUESS)
STDERR = np.sqrt(COVARIANCE.diagonal())


def misfit(x):
    return decay(TIMES, *x[:3]) - DATA


class Each(ElementwiseProblem):
    def __init__(self, outputs, xl=LOWER, xu=UPPER, **options):
        super().__init__(
            **({} if "vars" in options else {"n_var": len(xl), "xl": np.array(xl), "xu": np.array(xu)}), **options
        )
        self.outputs = outputs

    def _evaluate(self, x, out):
        out.update(self.outputs(x))


class Whole(Problem):
    def __init__(self, outputs, **options):
        super().__init__(n_var=3, xl=LOWER, xu=UPPER, **options)
        self.outputs = outputs

    def _evaluate(self, X, out):
        out.update(self.outputs(X))


def plain(x):
    return {"residuals": misfit(x)}


def run(problem, budget=90, x0=GUESS, **options):
    return minimize(problem, AutoHybrid(x0=x0, **options), ("n_eval", budget), seed=1)


def optimizer_for(budget=90, workers=1):
    parameters = ng.p.Instrumentation(
        height=ng.p.Log(init=2, lower=1e-3, upper=1e3), rate=ng.p.Scalar(1, lower=0, upper=100), floor=ng.p.Scalar(0.1)
    )
    parameters.random_state.seed(1)
    return ng.optimizers.registry["AutoHybrid"](parameters, budget, workers)


def named_misfit(height, rate, floor):
    return Residuals(misfit([height, rate, floor]))


def assert_is_curve_fits(fit, within=0.001):
    assert np.abs((fit.values - BEST) / STDERR).max() < 100 * within
    assert fit.stderr == pytest.approx(STDERR, rel=10 * within)


@pytest.mark.parametrize(
    "problem",
    [
        Each(plain),
        Each(lambda x: {"F": Residuals(misfit(x))}),
        Each(lambda x: {"residuals": misfit(x).reshape(4, -1).tolist()}),
        Each(lambda x: {"residuals": misfit(x)[:20] + 1j * misfit(x)[20:]}),
        Whole(lambda X: {"residuals": np.array([misfit(x) for x in X])}),
        Whole(
            lambda X: {"residuals": [misfit(x)[:20] + 1j * misfit(x)[20:] for x in X]},
            requires_kwargs=False,
            callback=lambda *_: None,
        ),
        FunctionalProblem(3, lambda x: Residuals(misfit(x)), xl=LOWER, xu=UPPER),
    ],
    ids=["each", "as F", "nested", "complex", "vectorised", "vectorised complex", "functional"],
)
def test_a_fit_in_pymoo_has_the_errors_of_curve_fit(problem):
    attributes = dict(vars(problem))
    result = run(problem)
    assert_is_curve_fits(result.fit)
    assert result.fit.residuals == pytest.approx(misfit(result.X)) and result.F[0] == result.fit.sum_of_squares
    assert result.fit.correlations == pytest.approx(COVARIANCE / np.outer(STDERR, STDERR), abs=0.01)
    assert vars(problem).keys() == attributes.keys() and problem.elementwise_runner is attributes["elementwise_runner"]


def test_nevergrad_gives_the_errors_by_name_and_in_the_users_units():
    optimizer = optimizer_for()
    assert optimizer.fit is None
    optimizer.minimize(named_misfit)
    assert_is_curve_fits(optimizer.fit)
    assert [line.split()[0] for line in str(optimizer.fit).splitlines()[1:4]] == ["height", "rate", "floor"]


def test_the_certified_deviations_of_boxbod():
    """The data and the certified values are NIST's, from its Statistical Reference Datasets."""
    days, demand = np.array([1, 2, 3, 5, 7, 10]), np.array([109, 149, 149, 191, 213, 224])
    problem = Each(lambda b: {"residuals": b[0] * (1 - np.exp(-b[1] * days)) - demand}, [0, 0], [1000, 10])
    fit = run(problem, x0=[100, 0.75]).fit
    assert fit.values == pytest.approx([213.80940889, 0.54723748542], rel=1e-4)
    assert fit.stderr == pytest.approx([12.354515176, 0.10455993237], rel=1e-3)


def test_residuals_are_a_float_that_survives_pickling():
    copy = pickle.loads(pickle.dumps(Residuals([3, 4j])))
    assert copy == 25 and copy.residuals.tolist() == [3, 0, 0, 4]
    assert pickle.loads(pickle.dumps(Residuals([3, 4], 7))) == 7 and Residuals([1, np.nan], 7) == np.inf
    other = ng.optimizers.OnePlusOne(2, budget=5)
    assert other.minimize(Residuals).loss < np.inf


@pytest.mark.every_algorithm
def test_every_algorithm_accepts_residuals(Algorithm):
    result = minimize(Each(plain), Algorithm(), ("n_eval", 40), seed=1)
    assert result.F[0] == pytest.approx(misfit(result.X) @ misfit(result.X)) == result.fit.sum_of_squares


def test_an_algorithm_without_slopes_gives_no_errors_and_says_why():
    fit = minimize(Each(plain), JSO(), ("n_eval", 100), seed=1).fit
    assert np.isnan(fit.stderr).all() and "no slopes" in str(fit)
    assert minimize(Each(lambda x: {"F": x @ x}), JSO(), ("n_eval", 20), seed=1).fit is None


def test_a_run_that_ends_too_soon_gives_no_errors():
    fit = run(Each(plain), budget=9, x0=[100, 5, -3]).fit
    assert np.isnan(fit.stderr).all() and "no standard errors" in str(fit)


@pytest.mark.parametrize(
    "combined", [lambda a, b, c, d, e: (a * d, b, c), lambda a, b, c, d, e: (a + d, b, c)], ids=["product", "sum"]
)
def test_parameters_that_the_data_do_not_determine_get_no_error(combined):
    problem = Each(lambda x: plain(combined(*x)), [*LOWER, 0.5, 0], [*UPPER, 2, 1])
    fit = run(problem, 60, [*GUESS, 1, 0.4]).fit
    assert fit.notes == dict.fromkeys(["x0", "x3", "x4"], "not determined by the data")
    assert fit.stderr[1:3] == pytest.approx(STDERR[1:], rel=0.01) and np.isnan(fit.stderr[[0, 3, 4]]).all()
    assert fit.rival is None


def test_a_factor_that_is_at_its_bound_by_chance_gives_the_other_no_error():
    problem = Each(lambda x: plain([x[0] * x[3], *x[1:3]]), [*LOWER, 1], [*UPPER, 2])
    assert np.isnan(run(problem, 12, [*BEST, 1]).fit.stderr).tolist() == [True, False, False, True]


@pytest.mark.parametrize(("most", "note"), [(5, "at a bound"), (0.6, "fixed")])
def test_the_errors_beside_a_held_parameter_are_those_of_the_smaller_model(most, note):
    fit = run(Each(plain, [0, 0, 0.6], [1e3, 100, most]), x0=[2, 1, 0.6]).fit
    _, covariance = curve_fit(lambda t, height, rate: decay(t, height, rate, 0.6), TIMES, DATA, GUESS[:2])
    assert fit.notes == {"x2": note} and np.isnan(fit.stderr[2])
    assert fit.stderr[:2] == pytest.approx(np.sqrt(covariance.diagonal()), rel=0.01)


@pytest.mark.parametrize("kind", ["G", "H"])
def test_the_errors_under_a_binding_constraint_are_those_along_it(kind):
    counts = {"n_ieq_constr" if kind == "G" else "n_eq_constr": 1}
    result = run(Each(lambda x: plain(x) | {kind: x[0] * x[1] - 1.8}, **counts), 150)
    best, covariance = curve_fit(lambda t, height, floor: decay(t, height, 1.8 / height, floor), TIMES, DATA, [3, 0.5])
    assert result.success and result.X[[0, 2]] == pytest.approx(best, rel=1e-3)
    assert result.fit.stderr[[0, 2]] == pytest.approx(np.sqrt(covariance.diagonal()), rel=0.01)


def test_another_fit_that_is_as_good_is_shown():
    fit = run(Each(lambda x: plain([x[0] ** 2, *x[1:]]), [-3, 0.2, 0], [3, 2, 1]), 900, [1, 1, 0.3]).fit
    assert fit.rival == pytest.approx(fit.values * [-1, 1, 1], rel=0.02) and "other fit" in str(fit)
    assert run(Each(plain), 200).fit.rival is None


def test_an_integer_is_fitted_beside_real_parameters():
    variables = {"height": Real(bounds=(0, 100)), "tenths": Integer(bounds=(0, 50)), "floor": Real(bounds=(-5, 5))}
    problem = Each(lambda x: plain([x["height"], x["tenths"] / 10, x["floor"]]), vars=variables)
    result = run(problem, 150, {"height": 2, "tenths": 20, "floor": 0.1})
    assert result.X["tenths"] == 7 and result.fit.notes == {"tenths": "discrete"} and result.fit.stderr[0] > 0


def test_values_with_five_digits_give_the_same_fit():
    def printed(x):
        return {"residuals": np.array([float(f"{value:.5g}") for value in decay(TIMES, *x)]) - DATA}

    assert_is_curve_fits(run(Each(printed)).fit, within=0.003)


def test_values_that_are_too_coarse_for_the_slopes_give_no_false_error():
    fit = run(Each(lambda x: {"residuals": decay(TIMES, *x).round(2) - DATA}), 200).fit
    assert np.isnan(fit.stderr).all() or fit.stderr == pytest.approx(STDERR, rel=0.2)


def test_a_tiny_parameter_without_bounds_has_its_right_error():
    optimizer = ng.optimizers.registry["AutoHybrid"](ng.p.Array(init=GUESS * [1, 1e-9, 1]), 150)
    optimizer.minimize(lambda x: Residuals(misfit(x * [1, 1e9, 1])))
    assert optimizer.fit.stderr == pytest.approx(STDERR * [1, 1e-9, 1], rel=0.01)


def test_a_constant_that_stands_for_a_failure_gives_no_false_error():
    problem = Each(lambda x: {"residuals": np.full(len(TIMES), 1e6) if x[1] > 0.6 else misfit(x)})
    fit = run(problem, 300, [2, 0.4, 0.1]).fit
    assert np.isnan(fit.stderr).all() and fit.rival is None


def test_data_without_noise_have_tiny_errors_and_no_rival():
    fit = run(Each(lambda x: {"residuals": decay(TIMES, *x) - decay(TIMES, 3, 0.7, 0)}), 300).fit
    assert fit.stderr.max() < 1e-6 and fit.rival is None


def test_a_parameter_of_an_option_that_is_not_chosen_is_not_in_use():
    floor = ng.p.Choice([BEST[2], ng.p.Scalar(lower=2, upper=3)])
    parameters = ng.p.Instrumentation(
        height=ng.p.Scalar(2, lower=0, upper=9), rate=ng.p.Scalar(1, lower=0, upper=9), floor=floor
    )
    parameters.random_state.seed(1)
    optimizer = ng.optimizers.registry["AutoHybrid"](parameters, 300)
    optimizer.minimize(named_misfit)
    assert sorted(optimizer.fit.notes.values()) == ["discrete", "not in use"] and (optimizer.fit.stderr[:2] > 0).all()


def test_a_little_random_noise_does_not_spoil_the_fit():
    rng = np.random.default_rng(1)
    result = run(Each(lambda x: {"residuals": misfit(x) + 1e-3 * rng.normal(size=len(TIMES))}), 200)
    assert (np.abs(result.X - BEST) < STDERR).all()


def test_a_root_mean_square_is_fitted_as_the_sum_is():
    result = run(Each(lambda x: plain(x) | {"F": np.sqrt(np.mean(misfit(x) ** 2))}))
    assert_is_curve_fits(result.fit)
    assert result.F[0] == pytest.approx(np.sqrt(result.fit.sum_of_squares / len(TIMES)))


def test_an_objective_with_a_penalty_is_what_is_minimised():
    def penalised(x):
        return misfit(x) @ misfit(x) + 100 * (x[2] - 0.3) ** 2

    result = run(Each(lambda x: plain(x) | {"F": penalised(x)}), 400)
    assert result.X[2] < 0.4 and result.F[0] == penalised(result.X) and np.isnan(result.fit.stderr).all()


def test_a_wrapper_adds_its_penalty_to_the_sum_of_squares():
    problem = ConstraintsAsPenalty(Each(lambda x: plain(x) | {"G": x[2] - 0.3}, n_ieq_constr=1), penalty=100)
    result = run(problem, 60)
    assert result.F[0] == pytest.approx(result.fit.sum_of_squares + 100 * max(result.X[2] - 0.3, 0))


@pytest.mark.parametrize(
    "failure", [{}, {"F": 1e10}, {"residuals": np.nan}, {"residuals": np.r_[np.nan, np.zeros(39)]}]
)
def test_failed_points_neither_shift_the_rows_nor_count_as_good(failure):
    problem = Each(lambda x: failure if x[1] > 3 or x[2] < 0 else plain(x), replace_nan_values_by=0)
    result = run(problem, 120)
    assert_is_curve_fits(result.fit)
    assert result.fit.residuals == pytest.approx(misfit(result.X))


@pytest.mark.parametrize(
    ("problem", "words"),
    [
        (Each(lambda x: {"residuals": misfit(x)[: 40 if x[0] == 2 else 39]}), "residuals at one point and"),
        (Each(lambda x: {"residuals": ["1", "2"]}), "numbers"),
        (Each(lambda x: {"residuals": [1, None]}), "numbers"),
        (Each(lambda x: {"residuals": []}), "one or more"),
        (Each(lambda x: {"residuals": [[1, 2], [3]]}), "array of numbers"),
        (Whole(lambda X: {"residuals": np.array([misfit(x) for x in X]).T}), "a row for each"),
    ],
)
def test_bad_residuals_are_refused_with_their_cause(problem, words):
    with pytest.raises((TypeError, ValueError), match=words):
        run(problem)


def test_residuals_of_another_length_are_refused_in_nevergrad_before_anything_changes():
    optimizer = optimizer_for()
    optimizer.tell(optimizer.ask(), Residuals([1, 2]))
    candidate = optimizer.ask()
    with pytest.raises(ValueError, match="2 residuals at one point and 3 at another"):
        optimizer.tell(candidate, Residuals([0, 0, 0]))
    optimizer.tell(candidate, Residuals([0, 1]))
    assert optimizer.num_tell == 2 and optimizer.recommend().loss == 1


def test_ask_and_tell_in_pymoo_take_residuals_on_the_individuals():
    algorithm = AutoHybrid(x0=GUESS).setup(Problem(n_var=3, xl=LOWER, xu=UPPER), termination=("n_eval", 90), seed=1)
    while algorithm.has_next():
        batch = algorithm.ask()
        algorithm.tell(batch.set("residuals", [misfit(x) for x in batch.get("X")]))
    assert_is_curve_fits(algorithm.result().fit)


def test_with_workers_a_jacobian_is_one_batch():
    batches = []
    problem = Whole(lambda X: batches.append(X.copy()) or {"residuals": [misfit(x) for x in X]})
    assert_is_curve_fits(run(problem, 200, workers=4).fit)
    assert any(np.isclose(X[:3], GUESS, rtol=1e-4).all() and len(np.unique(X[:3], axis=0)) == 3 for X in batches)
    optimizer = optimizer_for(300, workers=4)
    with ThreadPoolExecutor(4) as pool:
        optimizer.minimize(named_misfit, executor=pool, batch_mode=True)
    assert optimizer.recommend().loss == pytest.approx(misfit(BEST) @ misfit(BEST), rel=1e-3)


def test_a_fit_resumes_from_any_evaluation():
    def losses(is_reloaded):
        optimizer, found = optimizer_for(40), []
        for _ in range(40):
            candidate = optimizer.ask()
            optimizer = pickle.loads(pickle.dumps(optimizer)) if is_reloaded else optimizer
            found.append(named_misfit(**candidate.kwargs))
            optimizer.tell(candidate, found[-1])
        return found, optimizer.fit.stderr.tolist()

    assert losses(True) == losses(False)
    algorithm = AutoHybrid().setup(Each(plain), termination=("n_eval", 70), seed=1)
    while algorithm.has_next():
        algorithm.tell(algorithm.evaluator.eval(algorithm.problem, algorithm.ask()))
        algorithm = pickle.loads(pickle.dumps(algorithm))
    assert algorithm.result().fit.values.tolist() == run(Each(plain), 70, x0=None).fit.values.tolist()


def test_many_residuals_do_not_pile_up():
    size, batches = 200_000, []
    waves = np.cos(np.outer([1, 2, 3], np.arange(size)))

    def outputs(X):
        batches.append(len(X))
        return {"residuals": (X - 1) @ waves}

    result = minimize(Whole(outputs), JSO(pop_size=30), ("n_eval", 90), seed=1)
    assert max(batches[1:]) <= 10 and result.fit.residuals == pytest.approx((result.X - 1) @ waves, abs=1e-9)
    result.algorithm.problem = None
    assert len(pickle.dumps(result.algorithm)) < 12 * size * 8


def test_compare_takes_a_problem_that_sets_only_residuals(tmp_path):
    runs = compare(["AutoHybrid", "pymoo:DE"], problems=[Each(plain)], budget=30, runs=1, out=tmp_path, workers=1)
    assert np.isfinite(runs["value"]).all()
