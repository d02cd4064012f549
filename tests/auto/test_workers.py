"""With many workers, several searches run side by side."""

import pickle

import nevergrad as ng
import numpy as np
import pytest

from hybrid_plugins import AutoHybrid, as_nevergrad

BEST = np.array([1.3, -2.2, 0.4, 3.1])


def rastrigin(x):
    return float(((x - BEST) ** 2 + 10 - 10 * np.cos(2 * np.pi * (x - BEST))).sum())


def optimizer_for(budget):
    parametrization = ng.p.Array(shape=(4,), lower=-5, upper=5)
    parametrization.random_state = np.random.RandomState(1)
    return as_nevergrad(AutoHybrid())(parametrization, budget=budget, num_workers=24)


def play(optimizer, rounds, loses=0):
    """Return the phases of each round. Every `loses`-th result never comes."""
    phases = []
    for _ in range(rounds):
        candidates = [optimizer.ask() for _ in range(24)]
        phases.append({optimizer._running.tickets[candidate.uid].phase for candidate in candidates})
        for number, candidate in enumerate(candidates, optimizer.num_ask):
            if not loses or number % loses:
                optimizer.tell(candidate, rastrigin(candidate.value))
    return phases


def test_a_scan_runs_beside_the_descents_and_none_has_a_round_to_itself():
    optimizer = optimizer_for(960)
    phases = play(optimizer, 40)
    assert any({"scan", "sr1"} <= round_ for round_ in phases) and not any(round_ == {"bfgs"} for round_ in phases)
    assert optimizer.recommend().loss < 1e-8


def test_lost_results_do_not_stop_a_side_stage():
    optimizer = optimizer_for(2400)
    play(optimizer, 60, loses=23)
    assert optimizer._search.context.patience == 2
    assert optimizer.phases["scan"].evaluations > 200  # it has gone on after many losses of its own


def test_slow_workers_are_waited_for_once_their_results_have_come_late():
    optimizer, rng, out = optimizer_for(1500), np.random.default_rng(0), []
    for _ in range(600):
        out += [optimizer.ask() for _ in range(24 - len(out))]
        candidate = out.pop(rng.integers(24))
        optimizer.tell(candidate, rastrigin(candidate.value))
    assert optimizer._search.context.patience > 2


def test_side_stages_survive_a_checkpoint():
    optimizer = optimizer_for(960)
    play(optimizer, 5)
    copy = pickle.loads(pickle.dumps(optimizer))
    assert play(copy, 10) == play(optimizer, 10)
    assert copy.recommend().loss == pytest.approx(optimizer.recommend().loss)
