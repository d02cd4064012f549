"""The assorted suite's own budgets, how often a contestant is far behind, and the contestants of the peers extra."""

import pandas as pd
import pytest

from hybrid_plugins.bench import compare
from hybrid_plugins.bench.contestants import runner
from hybrid_plugins.bench.meter import Finished, Meter
from hybrid_plugins.bench.shares import far_behind
from hybrid_plugins.problems.flawed import ASSORTED, assorted

from ..support import Recorded


def test_an_assorted_problem_has_its_own_budget(no_workers):
    budgets = {number: assorted(number, 1)[1] for number in ASSORTED[:20]}
    smallest = sorted(sorted(budgets, key=budgets.get)[:2])
    runs = compare(["JSO"], suite="assorted", functions=smallest, runs=1, tolerance=0, progress=False)
    assert runs["evaluations"].tolist() == [budgets[number] for number in smallest]


def test_the_rival_is_chosen_on_the_other_runs():
    shares = {"ours": [0.5, 0.5, 0.5], "lucky once": [0.1, 0.1, 1.0], "steady": [0.6, 0.8, 0.6]}
    rows = [("p", 1, run, name, share) for name, own in shares.items() for run, share in enumerate(own)]
    behind = far_behind(pd.DataFrame(rows, columns=["problem", "instance", "run", "algorithm", "targets"]))
    assert {name: round(3 * share.mean) for name, share in behind.items()} == {"ours": 1, "lucky once": 2, "steady": 0}


@pytest.mark.parametrize(("name", "module"), [("fcmaes:BiteOpt", "fcmaes"), ("nomad:NOMAD", "PyNomad")])
def test_a_peer_keeps_to_the_budget_and_the_constraints(name, module):
    pytest.importorskip(module)
    meter = Meter(problem := Recorded(n_var=2, outputs={"G": sum}), 60, None, 0.0)
    with pytest.raises(Finished):
        runner(name)(meter, 1)
    assert len(problem.values) == 60 and meter.violation == 0 and 2 <= meter.value < 6
