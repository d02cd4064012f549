"""Any DE with any local search."""

import pickle
from dataclasses import dataclass

import numpy as np
import pytest
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.algorithms.soo.nonconvex.nelder import NelderMead
from pymoo.optimize import minimize

from hybrid_plugins import JADE, JSO, OLPSO, RJADETA, AutoHybrid, Checkpoint, Memetic, Residuals, as_nevergrad
from hybrid_plugins.algorithms import ALGORITHMS
from hybrid_plugins.algorithms.base import DifferentialEvolution
from hybrid_plugins.hosts.checkpoints import engine
from hybrid_plugins.local import BFGS, CMAES, SQP, LeastSquares, LocalSearch

from ...kit import DES, SEARCHES, Misfit
from ...support import Recorded, bowl, ripples, solve


@pytest.mark.parametrize("De", DES)
@pytest.mark.parametrize("Search", [*SEARCHES, LeastSquares])
@pytest.mark.parametrize("host", ["pymoo", "nevergrad"])
def test_every_pair_descends_a_bowl(De, Search, host):
    problem, search = Misfit(n_var=2), Search()
    outcome = solve(host, Memetic(De(), search, every=1, evaluations=40), problem, 160)
    assert outcome.f == min(problem.values) < 0.05 and len(problem.X) == 160
    assert outcome.phases[search._phase].evaluations > 0


@pytest.mark.parametrize("De", [De for De in ALGORITHMS.values() if issubclass(De, DifferentialEvolution)])
def test_every_de_takes_a_search_and_without_a_turn_is_unchanged(De):
    assert minimize(Recorded(), Memetic(De(), BFGS(), every=2), ("n_eval", 400), seed=1).F[0] < 1e-10
    alone, paired = Recorded(ripples), Recorded(ripples)
    minimize(alone, De(), ("n_eval", 300), seed=1)
    minimize(paired, Memetic(De(), BFGS(), after=1), ("n_eval", 300), seed=1)
    assert paired.values == alone.values


@dataclass
class Noting(LocalSearch):
    """Notes its starts and turns. It halves the distance to the bowl's minimum, or else stands still."""

    gains: bool = True
    batch: int = 1

    def begin(self, state):
        self.starts = [*getattr(self, "starts", []), (state.f, sorted(map(bowl, 10 * state.population)))]

    def propose(self, state):
        return [(state.x + 0.1) / 2] * self.batch if self.gains else None


def turns(budget=200, search=None, f=bowl, **options):
    """Return the search, and for each generation the evaluations that it got and the population's best value."""
    rows, search = [], search or Noting()

    def note(algorithm):
        spent = algorithm.result().phases.get("noting", [0])[0]
        rows.append((spent - sum(row[0] for row in rows), algorithm.pop.get("F").min()))

    pair = Memetic(JADE(pop_size=10), search, **options)
    result = minimize(Recorded(f), pair, ("n_eval", budget), seed=1, callback=note, copy_algorithm=False)
    return search, [row[0] for row in rows], [row[1] for row in rows], result


def test_turns_come_every_few_generations_and_keep_to_their_evaluations():
    assert turns(every=3, evaluations=4)[1][:10] == [0, 0, 0, 4, 0, 0, 4, 0, 0, 4]
    assert turns(every=1, evaluations=4, count=2)[1][:3] == [0, 8, 8]
    assert turns(every=1, evaluations=4, after=0.5)[1][:11] == [0] * 9 + [4, 4]


def test_by_default_the_search_gets_a_quarter_of_what_the_de_has_spent():
    assert turns(every=10)[1][10] == 110 // 4


def test_a_search_saves_up_for_a_batch_that_is_larger_than_its_turn():
    _, spent, _, _ = turns(search=Noting(batch=7), f=lambda x: 1.0, every=1, evaluations=3)
    assert spent[:7] == [0, 0, 0, 7, 0, 7, 0]


def test_a_paused_search_goes_on_while_its_point_leads():
    search, spent, _, _ = turns(60, every=1, evaluations=10)
    assert spent[:3] == [0, 10, 10] and len(search.starts) == 1


def test_the_result_replaces_its_member_only_if_that_is_wanted():
    for replace in (True, False):
        _, _, bests, result = turns(30, every=1, evaluations=10, replace=replace)
        assert result.F[0] < 1e-3 and (bests[1] == result.F[0]) == replace


def test_which_points_are_refined():
    def ranks(points):
        search = turns(300, Noting(gains=False), every=1, points=points)[0]
        return [int(np.argmin(np.abs(np.subtract(values, f)))) for f, values in search.starts]

    best, unfinished, random = map(ranks, ("best", "best unfinished", "random"))
    assert set(best) == {0} and len(best) < len(unfinished) == len(random) == 29
    assert 0 < np.mean(unfinished) < np.mean(random)


def test_on_stagnation_a_turn_waits_until_the_best_point_stands_still():
    _, spent, bests, _ = turns(
        400, f=lambda x: bowl(x + 4), every=1, evaluations=1, on_stagnation=True, search=Noting(batch=1)
    )
    skipped = [generation for generation in range(2, len(spent) - 1) if not spent[generation]]
    assert skipped and sum(spent) and all(bests[generation] < bests[generation - 1] for generation in skipped)


def test_sqp_brings_a_pair_onto_an_equality():
    problem = Recorded(lambda x: x @ x, 4, 0.0, 2.0, {"H": lambda x: 1 - x.sum()})
    result = minimize(problem, Memetic(JSO(), SQP()), ("n_eval", 600), seed=1)
    assert result.success and result.F[0] == pytest.approx(0.25)


def test_under_constraints_a_search_still_sees_the_population():
    pair, problem = Memetic(JADE(pop_size=10), Noting(), every=1), Recorded(outputs={"G": np.sum})
    minimize(problem, pair, ("n_eval", 60), seed=1, copy_algorithm=False)
    assert {len(values) for _, values in pair.search.starts} == {10}


@pytest.mark.parametrize(("options", "words"), [({"vtype": int}, "only real variables"), ({}, "has had no turn")])
def test_the_message_says_if_the_search_had_no_turn(options, words):
    assert words in minimize(Recorded(**options), Memetic(JSO(), BFGS()), ("n_eval", 30), seed=1).message


def test_least_squares_evaluates_a_member_again_whose_residuals_are_gone():
    problem = Misfit(lambda x: Residuals(np.tile(x - 1, 4000)), 3)
    pair = Memetic(JADE(pop_size=40), LeastSquares(), every=1, points="random", count=3, evaluations=30)
    result = minimize(problem, pair, ("n_eval", 200), seed=1)
    assert result.F[0] < 1e-15 and result.phases["repeat"].evaluations > 0


def test_a_later_release_keeps_the_population_and_the_elites(monkeypatch):
    pair = Memetic(RJADETA(pop_size=10, kappa=2, elite_start=0.1), CMAES(), every=2)
    pair.setup(Recorded(ripples), termination=("n_eval", 600), seed=1)
    for _ in range(20):
        pair.next()
    asked, before, stored = pair.ask(), pair.result(), pickle.dumps(pair)
    monkeypatch.setattr(engine, "fingerprint", lambda: "another")
    with pytest.warns(UserWarning, match="another version"):
        loaded = pickle.loads(stored)
    for name in ("pop", "elite_archive"):
        assert getattr(loaded.result(), name).get("X").tolist() == getattr(before, name).get("X").tolist() != []
    assert loaded.ask().get("X").tolist() == asked.get("X").tolist()
    assert loaded.run().F <= before.F and len(loaded.problem.X) == 600


def test_a_checkpoint_notices_a_change_inside_a_part(tmp_path):
    def run(size):
        checkpoint = Checkpoint(tmp_path / "run.pkl")
        pair = checkpoint.load(default=Memetic(JSO(pop_size=size), BFGS()))
        return minimize(Recorded(), pair, ("n_eval", 100), seed=1, callback=checkpoint)

    assert run(10).F == run(10).F
    with pytest.raises(ValueError, match=r"de was JSO\(pop_size=10\)"):
        run(12)


def test_its_name_shows_its_parts():
    pair = Memetic(JSO, Noting(batch=2), every=5)
    assert repr(pair) == as_nevergrad(pair).name == "Memetic(JSO(), Noting(batch=2), every=5)"


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Memetic(BFGS(), JSO()), r"de must be one of our DEs.*got BFGS\(\). The order is"),
        (lambda: Memetic(AutoHybrid(), BFGS()), "de must be one of our DEs"),
        (lambda: Memetic(OLPSO(), BFGS()), "de must be one of our DEs"),
        (lambda: Memetic(DE(), BFGS()), "got pymoo.algorithms.*DE"),
        (lambda: Memetic(JSO(), NelderMead()), "search must be a LocalSearch"),
        (lambda: Memetic(JSO(), "bfgs"), "search must be .*got 'bfgs'"),
        (lambda: Memetic(JSO(), BFGS(x0=[1, 2])), "x0 would have no effect on BFGS.*Give it to Memetic"),
        (lambda: Memetic(JSO(seed=0), BFGS()), "seed would have no effect"),
        (lambda: Memetic(JSO(callback=print), BFGS()), "callback would have no effect"),
        (lambda: Memetic(type("Hooked", (JSO,), {"_infill": None})(), BFGS()), "overrides _infill"),
        (lambda: Memetic(JSO(), BFGS(), every=0), "every must be an integer of at least 1"),
        (lambda: Memetic(JSO(), BFGS(), evaluations=2.5), "evaluations must be an integer"),
        (lambda: Memetic(JSO(), BFGS(), points="worst"), "points must be one of 'best'"),
        (lambda: Memetic(JSO(pop_size=10), BFGS(), count=11), "only 10 members"),
        (lambda: as_nevergrad(Memetic(JSO(), BFGS(use_gradient=True))), "use_gradient works only in pymoo"),
    ],
)
def test_a_pair_that_cannot_work_is_refused_with_the_reason(make, words):
    with pytest.raises((TypeError, ValueError), match=words):
        make()
