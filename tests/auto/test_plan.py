"""What the plan runs on each kind of problem, as the log and the phases show it, and a stage that is added to it."""

import logging
import re
from typing import NamedTuple

import numpy as np
import pytest
from pymoo.operators.sampling.rnd import PermutationRandomSampling
from pymoo.optimize import minimize

from hybrid_plugins import AutoHybrid
from hybrid_plugins.auto import scheduler
from hybrid_plugins.auto.plan import PLAN
from hybrid_plugins.auto.stages.stage import Stage
from hybrid_plugins.search.protocol import Batch

from ..support import Noisy, Recorded, bowl, ripples


class Turn(NamedTuple):
    part: str
    stage: str


@pytest.fixture
def turns_of(caplog):
    """Return a function that makes a run, and gives the turns for which the log has a reason."""
    caplog.set_level(logging.DEBUG, "hybrid_plugins")

    def turns_of(problem, budget, **options):
        minimize(problem, AutoHybrid(**options), ("n_eval", budget), seed=1)
        found = (re.fullmatch(r"after \d+ evaluations, (.+): (.+?), because .+", line) for line in caplog.messages)
        return [Turn(*match.groups()) for match in found if match]

    return turns_of


def stages(turns, part):
    return [turn.stage for turn in turns if turn.part == part]


@pytest.mark.parametrize(
    ("problem", "budget", "options", "opening"),
    [
        (Recorded(), 900, {}, ["sample", "first descent", "scan"]),
        (Recorded(), 900, {"x0": np.zeros(5)}, ["first descent", "scan"]),
        (Recorded(), 1600, {"workers": 16}, ["sample", "scan", "first descent"]),
        (Recorded(n_var=6), 60, {}, ["sample", "idle test", "first descent"]),
        (Recorded(n_var=100), 250, {}, []),
        (Recorded(ripples, vtype=int), 20, {}, ["bayesian"]),
        (Recorded(ripples, vtype=int), 900, {}, []),
        (Recorded(bowl, 30, 0, 1, vtype=bool), 300, {}, ["annealing"]),
        (Recorded(ripples, 12), 200, {"sampling": PermutationRandomSampling()}, ["annealing"]),
        (Recorded(n_var=201), 1500, {}, ["sample", "opening de"]),
    ],
    ids=["smooth", "guess", "workers", "small", "no gradient", "tuning", "integers", "bits", "order", "many variables"],
)
def test_the_opening_comes_first_and_suits_the_problem(problem, budget, options, opening, turns_of):
    turns = [turn for turn in turns_of(problem, budget, **options) if turn.part not in ("filler", "side stage")]
    assert turns and [turn.stage for turn in turns[: len(opening)]] == stages(turns, "opening") == opening


def test_the_pool_has_the_rest_and_a_new_best_point_is_tested_for_a_kink(turns_of):
    turns = turns_of(Recorded(), 1500)
    assert "ridge" in stages(turns, "at a new best") and {"cmaes", "restart"} <= set(stages(turns, "pool"))
    assert {turn.part for turn in turns} == {"opening", "at a new best", "pool"}


def test_the_long_run_of_de_comes_once_when_the_others_stall(turns_of):
    assert stages(turns_of(Recorded(n_var=2), 5000), "scheduled") == ["de"]


def test_many_variables_go_by_gain(turns_of):
    turns = turns_of(Recorded(n_var=201), 1500)
    assert stages(turns, "by gain")[:5] == ["sweep", "redraw", "blocks", "halving", "steps"]
    assert not stages(turns, "pool")


def test_a_tiny_space_is_enumerated_when_the_searches_are_stuck(turns_of):
    problem = Recorded(bowl, 3, -4, 4, vtype=int)
    assert set(stages(turns_of(problem, 2000), "when stuck")) == {"enumeration"}
    assert len(np.unique(problem.X, axis=0)) == 9**3


def test_idle_workers_get_side_stages_and_a_filler(turns_of):
    turns = turns_of(Recorded(n_var=3), 1280, workers=32)
    assert "restart" in stages(turns, "side stage") and set(stages(turns, "filler")) == {"cmaes"}


@pytest.mark.parametrize(
    ("problem", "line"),
    [
        (Recorded(outputs={"G": np.sum}), "uses SQP, because"),
        (Recorded(Noisy(bowl), 2), "random noise is found, because"),
        (Recorded(Noisy(bowl), 2), "points begins, because the rest of the run"),
        (Recorded(lambda x: np.nan if x[0] > -4 else bowl(x), 2), "are tried again, because"),
    ],
)
def test_decisions_within_a_turn_are_logged_too(problem, line, turns_of, caplog):
    turns_of(problem, 400)
    assert line in caplog.text


def test_a_program_that_logs_its_own_information_hears_nothing(caplog):
    caplog.set_level(logging.INFO)
    minimize(Recorded(Noisy(bowl)), AutoHybrid(), ("n_eval", 400), seed=1)
    assert not caplog.records


class Rounding(Stage):
    """Tries the best point with fewer digits, since people's problems often have round answers."""

    name = "rounding"
    DIGITS = 0, 1, 2  # beyond these, a descent is as likely to get there

    @classmethod
    def reason_to_run(cls, run):
        return "the best point may be a round one" if run.context.best is not None else None

    def _ask(self):
        if self.latest is not None:
            return None
        x = self.context.best.X[0]
        return Batch(self.context.box.clip(np.array([x.round(digits) for digits in self.DIGITS])), "rounding")


def with_rounding(part, problem, monkeypatch):
    monkeypatch.setattr(scheduler, "PLAN", PLAN._replace(**{part: [*getattr(PLAN, part), Rounding]}))
    return minimize(problem, AutoHybrid(), ("n_eval", 600), seed=1)


@pytest.mark.parametrize(
    ("part", "least", "most"), [("opening", 1, 1), ("scheduled", 1, 1), ("at_a_new_best", 1, 10), ("pool", 2, 200)]
)
def test_a_new_stage_needs_only_its_place_in_the_plan(part, least, most, monkeypatch):
    """Only the exact minimum gives -1, which no other stage would hit."""
    result = with_rounding(part, Recorded(lambda x: bowl(x + 0.63) - (x == 0.37).all()), monkeypatch)
    assert result.F[0] == pytest.approx(-1) and least <= result.phases["rounding"].evaluations / 3 <= most


def test_a_new_stage_stays_out_of_a_problem_that_it_does_not_suit(monkeypatch):
    assert "rounding" not in with_rounding("pool", Recorded(bowl, 30, 0, 1, vtype=bool), monkeypatch).phases
