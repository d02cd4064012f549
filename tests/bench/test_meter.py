import numpy as np
import pytest
from pymoo.core.problem import ElementwiseProblem
from pymoo.core.variable import Choice, Integer, Real

from hybrid_plugins.bench import speed
from hybrid_plugins.bench.meter import Finished, Meter
from hybrid_plugins.bench.speed import measure, scaling
from hybrid_plugins.cli import main

from ..support import Recorded, bowl
from .support import planned

CONTESTANTS = [
    *("AutoHybrid", "DEHLS(order=8, strategy='best/1')", "pymoo:DE(pop_size=20)", "pymoo:CMAES", "pymoo:NelderMead"),
    *("ng:TwoPointsDE", "scipy:DE", "scipy:SLSQP", "cma:BIPOP", "cma:IPOP", "minionpy:jSO", "minionpy:L_BFGS_B"),
    *("scipy:dual_annealing", "nlopt:COBYLA", "nlopt:BOBYQA", "cma:LQ", "optuna:TPE"),
]
CALLS = []


def counted(x):
    CALLS.append(bowl(x))
    return CALLS[-1]


def execute(contestant, problem, budget=None, seconds=None):
    """Leave in `CALLS` the search's own: the check for noise makes two before and one after."""
    CALLS.clear()
    record = planned(contestant, problem, budget, seconds).execute()
    CALLS[:] = CALLS[2:-1]
    return record


@pytest.mark.parametrize("contestant", CONTESTANTS)
def test_every_contestant_gets_exactly_the_budget(contestant):
    budget = 37 if contestant in ("cma:LQ", "optuna:TPE") else 233  # these fit a model for each point
    record = execute(contestant, Recorded(counted), budget)
    assert (record["status"], record["evaluations"], len(CALLS)) == ("ok", budget, budget)
    assert record["value"] == min(CALLS) == bowl(record["x"])
    assert all(best == min(CALLS[: int(spent)]) for spent, best in record["trace"])
    assert execute(contestant, Recorded(counted), budget)["trace"] == record["trace"]


@pytest.mark.parametrize("contestant", ["JSO", "pymoo:DE", "scipy:SLSQP", "minionpy:jSO"])
def test_results_after_the_time_limit_do_not_count(contestant, monkeypatch):
    for clock in ("time.perf_counter", "time.time"):
        monkeypatch.setattr(clock, lambda: len(CALLS) / 1000)
    record = execute(contestant, Recorded(counted), seconds=0.5)
    assert 350 < record["evaluations"] < 500 <= len(CALLS)
    assert record["value"] == min(CALLS[: record["evaluations"]])


@pytest.mark.parametrize("contestant", ["JSO", "scipy:SLSQP", "nlopt:COBYLA", "cma:BIPOP", "minionpy:jSO"])
def test_only_feasible_points_count(contestant):
    record = execute(contestant, Recorded(n_var=2, outputs={"G": lambda x: 2 - x[0]}), 600)
    assert record["violation"] == 0 and record["x"][0] >= 2 and record["value"] < 2


class Mixed(ElementwiseProblem):
    def __init__(self):
        super().__init__(
            vars={"x": Real(bounds=(0, 1)), "n": Integer(bounds=(0, 9)), "kind": Choice(options=["a", "b"])}
        )

    def _evaluate(self, x, out, *args, **kwargs):
        out["F"] = x["x"] + x["n"] + 10 * (x["kind"] == "a")


@pytest.mark.parametrize("contestant", ["JSO", "pymoo:MixedVariableGA", "scipy:DE", "ng:DE"])
def test_mixed_variables(contestant):
    record = execute(contestant, Mixed(), 150)
    assert record["status"] == "ok" and record["x"]["kind"] == "b" and record["x"]["n"] in range(4)


def test_the_target_ends_a_run():
    meter = Meter(Recorded(), 100, None, target=0.0)
    meter.values(np.zeros((2, 5)))
    with pytest.raises(Finished):
        meter.values(np.ones((1, 5)))
    assert meter.count == 3 and meter.full_trace()[-1] == (100, 0)


def test_speed_table_relates_each_time_to_its_peer(monkeypatch):
    monkeypatch.setattr(speed, "ALGORITHMS", {name: speed.ALGORITHMS[name] for name in ("AutoHybrid", "JSO")})
    table = measure(budget=120)
    assert table.loc["pymoo DE", "times faster than pymoo DE"] == 1
    assert table.loc["JSO", "times faster than pymoo DE"] == table.loc["pymoo DE", "µs"] / table.loc["JSO", "µs"]
    assert (table.loc["AutoHybrid"] > 0).all() and table.loc["minionpy jSO", "µs"] > 0
    memory = scaling(120, (1000, 10_000))["AutoHybrid peak MB"]
    assert 0 < memory["D = 1,000"] < memory["D = 10,000"]


def test_speed_by_kind_is_a_ratio_to_the_host_and_can_be_printed_alone(capsys):
    assert main(["speed", "--only", "kinds", "--budget", "15", "--repeats", "1"]) == 0
    _, _, *rows = capsys.readouterr().out.strip().splitlines()
    ours, hosts, ratios = np.array([row.split()[-3:] for row in rows], dtype=float).T
    assert len(rows) == 6 and ratios == pytest.approx(ours / hosts, rel=0.01, abs=0.02)  # all three are rounded


def test_hits_count_up_to_the_point_that_reaches_a_level():
    meter = Meter(Recorded(lambda x: x[0], n_var=1), 100, None, -np.inf, levels=[3, 2, 1, 0])
    meter.values(np.array([[4.0], [4.5]]))
    meter.values(np.array([[3.5], [3.0], [0.5], [0.2]]))
    assert meter.hits == [4, 5, 5]
