"""Earlier results in a table, in `solve` and in both hosts."""

import pickle

import nevergrad as ng
import numpy as np
import pandas as pd
import pytest
from pymoo.core.variable import Binary, Choice, Integer
from pymoo.optimize import minimize

from hybrid_plugins import JSO, AutoHybrid, as_nevergrad

from ..hosts.solve.support import Counted, here, sampled
from ..support import Noisy, Recorded, bowl


def in_solve(f, dim, budget, algorithm):
    result = here(f, [(-5, 5)] * dim, budget, algorithm=algorithm)
    return result.X, result.F[0]


def in_pymoo(f, dim, budget, algorithm):
    result = minimize(Recorded(f, dim), algorithm, ("n_eval", budget), seed=1)
    return result.X, result.F[0]


def in_nevergrad(f, dim, budget, algorithm):
    space = ng.p.Array(shape=(dim,), lower=-5, upper=5)
    space.random_state.seed(1)
    best = as_nevergrad(algorithm)(space, budget).minimize(f)
    return best.value, best.loss


everywhere = pytest.mark.parametrize("run", [in_solve, in_pymoo, in_nevergrad])


@everywhere
@pytest.mark.parametrize("condition", [10, 1e4])
def test_200_known_points_of_a_tilted_bowl_and_20_new_ones(run, condition):
    rng = np.random.default_rng(3)
    axes, centre, weights = (
        np.linalg.qr(rng.normal(size=(8, 8)))[0],
        rng.uniform(-4, 4, 8),
        np.geomspace(1, condition, 8),
    )

    def tilted(x):
        return float(weights @ (axes @ (x - centre)) ** 2)

    x, value = run(f := Counted(tilted), 8, 20, AutoHybrid(known=sampled(tilted, 200, 8)))
    assert value == tilted(x) < 0.01 and len(f.X) == 20


@everywhere
def test_a_population_begins_as_the_best_known_points(run):
    known = sampled(bowl, 30)
    known.iloc[:, :3] = 1 + known.iloc[:, :3] / 1000
    known["value"] = [bowl(x) for x in known.to_numpy()[:, :3]]
    run(f := Counted(bowl), 3, 20, JSO(pop_size=10, known=known))
    assert max(map(bowl, f.X)) < 0.01


@everywhere
def test_the_results_of_another_objective_give_no_stale_answer(run):
    with pytest.warns(UserWarning, match="not this objective's"):
        x, value = run(f := Counted(lambda x: bowl(x) + 100), 3, 12, AutoHybrid(known=sampled(bowl, 200)))
    assert value == bowl(x) + 100 and len(f.X) == 12


@everywhere
@pytest.mark.filterwarnings("error::UserWarning")
def test_rounded_or_noisy_results_hold(run):
    assert run(bowl, 3, 3, AutoHybrid(known=sampled(bowl, 50).round(3)))[1] < 1e-3
    run(Noisy(bowl, 1), 3, 10, AutoHybrid(known=sampled(Noisy(bowl), 50)))


def test_a_checkpoint_from_before_the_check_keeps_the_table():
    algorithm = AutoHybrid(known=sampled(bowl, 50)).setup(Recorded(n_var=3), termination=("n_eval", 3), seed=1)
    algorithm.ask()
    assert pickle.loads(pickle.dumps(algorithm)).run().F[0] < 1e-9


def test_a_journal_serves_a_run_in_other_bounds(tmp_path):
    def cost(x):
        return {"F": x["a"] ** 2 + x["n"] + (x["kind"] is None) + x["lid"], "G": [1 - x["a"]]}

    bounds = {"a": (-5, 5), "n": Integer(bounds=(1, 9)), "kind": Choice(options=["-a", None, 2.0]), "lid": Binary()}
    first = here(cost, bounds, 40, journal=tmp_path / "run.csv")
    for known in (tmp_path / "run.csv", first.table, pd.read_csv(tmp_path / "run.csv", comment="#")):
        with pytest.warns(UserWarning, match="outside the bounds") as warned:
            result = here(cost, bounds | {"a": (0, 6)}, 1, known=known)
        assert f"{(first.table.a < 0).sum()} of the 40" in str(warned[0].message) and len(warned) == 1
        assert pytest.approx(first.F) == result.F


@pytest.mark.filterwarnings("error::UserWarning")
def test_the_table_of_a_parametrization_is_read_as_it_was_written():
    def space():
        return ng.p.Dict(
            rate=ng.p.Log(lower=1e-4, upper=1),
            width=ng.p.Log(lower=2, upper=500).set_integer_casting(),
            kind=ng.p.Choice(["a", ng.p.Array(shape=(2,), lower=0, upper=1)]),
            level=ng.p.TransitionChoice([1, 2, 4]),
        )

    def loss(v):
        return v["rate"] + 1 / v["width"] + v["level"] + (3 if isinstance(v["kind"], str) else v["kind"].sum())

    first = here(loss, space(), 150, algorithm=JSO())
    assert as_nevergrad(JSO(known=first.table))(space(), 1).minimize(loss).loss == pytest.approx(first.F[0])


CLEAN = "x0,x1,x2,value\n1.5,1,1,0.25\n3,1,1,4\n"


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize(
    "text",
    [
        CLEAN.rstrip(),
        "Runs of May\n\n" + CLEAN.upper().replace("\n", "\r\n") + "0,0,0,\n",
        CLEAN.replace(",", ";").replace(".", ","),
        "# " + CLEAN.replace(",", " "),
        "value\tnote\tx2\tx1\tx0\n4\tslow; 3 h\t1\t1\t3\n0.25\t\t1\t1\t1.5\n",
    ],
)
def test_files_as_people_save_them(tmp_path, text):
    (tmp_path / "old.csv").write_text(text, encoding="utf-8-sig")
    assert here(bowl, budget=1, known=tmp_path / "old.csv").X.tolist() == [1.5, 1, 1]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (CLEAN.replace("x1", "y"), "lacks the columns x1"),
        (CLEAN.replace("value", "cost"), "must be 'value'"),
        (CLEAN.replace("3,1", "3 mm,1"), "line 3: x0 is '3 mm'"),
        (CLEAN.replace("3,1", ",1"), "line 3: x0 is empty"),
        (CLEAN.replace("3,1", "3,5,1"), "line 3 has 5 cells"),
        (CLEAN.replace("x1", "x0"), "2 columns"),
    ],
)
def test_a_bad_table_is_refused_with_the_cause(tmp_path, text, words):
    (tmp_path / "old.csv").write_text(text)
    with pytest.raises(ValueError, match=words):
        here(bowl, known=tmp_path / "old.csv")


def test_a_problems_constraints_must_be_in_the_table():
    with pytest.raises(ValueError, match="are none, and those of the problem are g0"):
        minimize(Recorded(n_var=3, outputs={"G": sum}), AutoHybrid(), ("n_eval", 5), known=sampled(bowl, 5))
