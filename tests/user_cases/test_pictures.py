"""`plot_run` shows what a run did, in either host."""

import gzip
import pickle
from pathlib import Path

import nevergrad as ng
import numpy as np
import pytest
from matplotlib.figure import Figure
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.optimize import minimize

from hybrid_plugins import DEHLS, JSO, AutoHybrid, plot_run

from ..support import Noisy, Recorded, bowl, optimizer_for, ripples, step


def drawn(run, **options):
    """Return the axes, once they have been rendered without a warning."""
    ax = Figure().subplots()
    with np.errstate(all="raise", under="ignore"):
        assert plot_run(run, ax=ax, **options) is ax
    ax.figure.draw_without_rendering()
    return ax


def curve(ax):
    """Return the lowest height at each number of evaluations."""
    lines = [line.get_xydata() for line in ax.lines if ":" in line.get_label()]
    return {
        x: y for x, y in sorted(np.concatenate(lines).tolist(), key=lambda point: -np.nan_to_num(point[1])) if y == y
    }


def legend(ax):
    return [text.get_text().split(":")[0] for text in ax.get_legend().get_texts()]


@pytest.mark.parametrize("algorithm", [AutoHybrid, DEHLS])
@pytest.mark.parametrize("host", ["pymoo", "nevergrad"])
def test_the_line_is_the_best_value_so_far(host, algorithm):
    problem = Recorded()
    if host == "pymoo":
        run = minimize(problem, algorithm(), ("n_eval", 300), seed=1)
    else:
        (run := optimizer_for(algorithm(), budget=300)).minimize(problem.call)
    ax, best = drawn(run), np.minimum.accumulate(problem.values)
    heights = curve(ax)
    assert len(heights) > 10 and max(heights) == 300
    assert all(y == best[int(x) - 1] for x, y in heights.items() if x)
    assert legend(ax) == list(run.phases) and len({tuple(line.get_color()) for line in ax.lines}) == len(run.phases)


def test_a_phase_has_one_colour_in_all_pictures():
    runs = [minimize(Recorded(ripples), AutoHybrid(), ("n_eval", budget), seed=1) for budget in (300, 900)]
    small, large = (
        {line.get_label().split(":")[0]: tuple(line.get_color()) for line in drawn(run).lines} for run in runs
    )
    assert list(small) != list(large) and len({*small.items(), *large.items()}) == len({*small, *large})


def test_the_error_above_an_optimum_is_drawn_by_logarithms():
    result = minimize(Recorded(lambda x: bowl(x) - 100), JSO(), ("n_eval", 1500), seed=1)
    plain, error = drawn(result), drawn(result, optimum=-100)
    assert (plain.get_yscale(), error.get_yscale()) == ("linear", "log")
    assert curve(error)[1500] == result.F[0] + 100 and error.get_ylabel() == "best error"


def test_the_hatching_ends_with_the_first_batch_that_has_a_feasible_point():
    problem = Recorded(outputs={"G": lambda x: np.abs(x - 3).max() - 0.5})
    ax = drawn(minimize(problem, JSO(pop_size=10), ("n_eval", 1000), seed=1))
    first = next(i for i, x in enumerate(problem.X) if np.abs(x - 3).max() <= 0.5)
    (span,) = ax.patches
    end = ax.transData.inverted().transform(span.get_window_extent())[1, 0]
    assert first < round(end) <= first + 10 and "no feasible point" in legend(ax)


def test_a_run_without_a_feasible_point_shows_its_violation():
    ax = drawn(minimize(Recorded(outputs={"G": lambda x: 1 + bowl(x)}), JSO(), ("n_eval", 1000), seed=1))
    assert ax.get_ylabel() == "least violation" and 1 <= curve(ax)[1000] < 1.1


@pytest.mark.filterwarnings("ignore:the objective returned -inf")
@pytest.mark.parametrize("value", [np.nan, np.inf, -np.inf, 0.0, -3.0, 1e-320])
def test_a_run_of_one_odd_value_can_be_drawn(value):
    ax = drawn(minimize(Recorded(lambda x: value), JSO(), ("n_eval", 50), seed=1))
    assert set(curve(ax).values()) == ({value} if np.isfinite(value) else set())


def test_under_noise_it_marks_the_mean_at_the_result():
    result = minimize(Recorded(Noisy(bowl), 2), AutoHybrid(), ("n_eval", 400), seed=1)
    ax = drawn(result)
    (mean,) = [line.get_ydata()[0] for line in ax.lines if line.get_label() == "mean at the result"]
    assert mean == result.F[0] > curve(ax)[400] and ax.get_ylabel() == "lowest value seen"


def test_the_record_is_kept_in_a_checkpoint_and_in_a_pickled_result():
    result = minimize(Recorded(), JSO(), ("n_eval", 200), seed=1)
    optimizer = optimizer_for(JSO(), budget=200)
    step(optimizer, bowl, 50)
    for run in (result, result.algorithm, optimizer):
        assert curve(drawn(pickle.loads(pickle.dumps(run)))) == curve(drawn(run))


@pytest.mark.skipif(np.__version__.startswith("1."), reason="the stored file holds a generator of NumPy 2")
def test_a_run_from_an_earlier_release_is_drawn_from_where_it_went_on():
    path = Path(__file__).parents[1] / "stored" / "format-5" / "pymoo.pkl.gz"
    algorithm = pickle.loads(gzip.decompress(path.read_bytes()))[0]
    before = algorithm.evaluator.n_eval
    assert not curve(drawn(algorithm))
    assert min(curve(drawn(algorithm.run()))) == before > 0


def test_what_has_no_record_is_refused():
    optimizer = optimizer_for(JSO(), budget=10)
    for unstarted in (optimizer, JSO(), JSO().setup(Recorded())):
        with pytest.raises(ValueError, match="has evaluated no point"):
            plot_run(unstarted)
    recommendation = optimizer.minimize(bowl)
    for other in (recommendation, ng.optimizers.DE(2), minimize(Recorded(), DE(), ("n_eval", 10)), None):
        with pytest.raises(TypeError, match="no record of a run"):
            plot_run(other)
    with pytest.raises(TypeError, match="one Matplotlib Axes, got a Figure"):
        plot_run(optimizer, ax=Figure())
    with pytest.raises(ValueError, match="optimum must be a number"):
        plot_run(optimizer, optimum="0")
