"""OLPSO does what its description says, seen from the points that it evaluates."""

import numpy as np
import pytest
from pymoo.optimize import minimize

from hybrid_plugins import OLPSO

from ...support import Recorded, bowl, ripples
from ..de.test_families import started


@pytest.mark.parametrize("constrained", [False, True])
def test_olpso_chooses_the_best_mix_and_keeps_its_best_points(constrained):
    problem = Recorded(outputs={"G": lambda x: x[0] - 4.5} if constrained else None)
    algorithm = started(OLPSO(6), problem, 1000)
    bests = algorithm.pop.get("X")
    algorithm.next()
    assert problem.batches == [6, 6 * 8, 6] and (algorithm.pop.get("X") == bests).all()
    guides = algorithm._search.strategy.guides
    partners = bests[guides.partners]
    ideal = np.where(abs(bests - 1) <= abs(partners - 1), bests, partners)  # as the bowl is separable
    is_free = (np.maximum(bests, partners)[:, 0] <= 4.5) | (not constrained)
    chosen, tried = np.apply_along_axis(bowl, 1, guides.points(bests)), np.reshape(problem.values[6:], (9, 6))
    assert (chosen == tried.min(axis=0))[is_free].all()
    assert constrained or (guides.points(bests) == ideal).all()


def test_olpso_chooses_again_after_five_moves_without_gain():
    problem = Recorded(lambda x: 0.0, n_var=3, xl=-100, xu=100)
    phases = minimize(problem, OLPSO(4, sampling=np.eye(4, 3)), ("n_gen", 7), seed=1).phases
    assert (phases["swarm"].evaluations, phases["orthogonal"].evaluations) == (5 * 4, 2 * 4 * 5)


def test_olpso_leaves_particles_outside_unevaluated():
    problem = Recorded(lambda x: -float(x.sum()))
    minimize(problem, OLPSO(10), ("n_eval", 1000), seed=1)
    assert 4.9 < np.max(problem.X) < 5


def test_olpso_goes_on_where_no_particle_stays_inside():
    problem = Recorded(ripples, n_var=255)
    phases = minimize(problem, OLPSO(4, sampling=np.full((4, 255), 5.0)), ("n_eval", 1040), seed=1).phases
    assert phases["swarm"].evaluations == 8 and np.abs(problem.X).max() == 5
