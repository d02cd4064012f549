"""A user's mutation in place of the published one."""

import numpy as np
import pytest
from pymoo.optimize import minimize

from hybrid_plugins import JADE, JSO, ClassicDE, as_nevergrad
from hybrid_plugins.algorithms import ALGORITHMS

from ...kit import rand_1
from ...support import Recorded, bowl, solve

SEVERAL = ["SaDE", "ELSHADE", "EBLSHADE", "EBOwithCMAR", "AMECoDEs"]


def to_the_optimum(parents):
    return np.ones_like(parents.current)


def test_rand_1_of_ones_own_is_classic_de():
    own, published = Recorded(), Recorded()
    solve("pymoo", ClassicDE(mutation=rand_1), own, 300)
    solve("pymoo", ClassicDE(), published, 300)
    assert own.values == pytest.approx(published.values)


@pytest.mark.parametrize("name", [name for name, De in ALGORITHMS.items() if "mutation" in De.__dataclass_fields__])
def test_a_de_uses_it_or_says_why_not(name):
    if name in SEVERAL:
        with pytest.raises(ValueError, match="several mutations"):
            ALGORITHMS[name](mutation=rand_1)
    else:
        assert solve("pymoo", ALGORITHMS[name](mutation=to_the_optimum), Recorded(), 400).f == 0


@pytest.mark.parametrize("host", ["pymoo", "nevergrad"])
def test_a_subclass_may_define_it_as_a_method(host):
    class MyJSO(JSO):
        def mutation(self, parents):
            return to_the_optimum(parents)

    assert solve(host, MyJSO(), Recorded(), 200).f == 0


def test_what_the_mutation_is_given():
    def checking(parents):
        values = np.array([bowl(x) for x in parents.X])
        assert bowl(parents.best) == values.min() and (np.diff(values[parents.order]) >= 0).all()
        assert max(map(bowl, parents.pbest(0.2))) <= np.sort(values)[1]
        seen.append((parents.progress, len(parents.archive)))
        return rand_1(parents)

    seen = []
    minimize(Recorded(), JADE(pop_size=10, mutation=checking), ("n_eval", 200), seed=1)
    assert seen[0] == (0.05, 0) and seen[-1] == (0.95, 10)


def test_its_name_has_no_address():
    assert as_nevergrad(JSO(mutation=rand_1)).name == "JSO(mutation=rand_1)"


@pytest.mark.parametrize(
    ("mutation", "words"),
    [
        ("rand/1", "must be a function"),
        (lambda parents: parents.best, r"a row for each target, so shape \(10, 5\); got \(5,\)"),
        (lambda parents: parents.current * np.nan, "NaN"),
        (lambda parents: parents.donors(10)[0], "needs 11 members"),
        (lambda parents: parents.X.__iadd__(1), "read-only"),
    ],
)
def test_a_mistake_is_named(mutation, words):
    with pytest.raises(ValueError, match=words):
        minimize(Recorded(), JADE(pop_size=10, mutation=mutation), ("n_eval", 50))
