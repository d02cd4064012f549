"""Ray's searcher is driven directly. Ray's runtime is never started, as it looks for cloud metadata on the network."""

import math

import nevergrad as ng
import numpy as np
import pytest
from ray import tune
from ray.tune.search.nevergrad import NevergradSearch

from hybrid_plugins.hosts.nevergrad.optimizer import HybridOptimizer

from .recipes import SEEDS, recipe, reseeded

SPACE = {"rate": tune.loguniform(1e-5, 1), "layers": tune.randint(1, 9), "unit": tune.choice(["relu", "tanh", "gelu"])}


def score(config):
    return -(math.log10(config["rate"] / 0.003) ** 2) - 0.1 * (config["layers"] - 4) ** 2 - (config["unit"] != "gelu")


def searcher(seed, **options):
    np.random.seed(seed)
    search = NevergradSearch(ng.optimizers.AutoHybrid, {"budget": 100}, **options)
    search.set_search_properties("score", "max", SPACE)
    return search


def trials(search, count, fails=lambda config: False):
    configs = []
    for name in map(str, range(count)):
        configs.append(config := search.suggest(name))
        search.on_trial_complete(name, None if fails(config) else {"score": score(config)}, error=fails(config))
    return configs


@pytest.mark.parametrize("seed", SEEDS)
def test_the_recipe(seed):
    exec(reseeded(recipe("Ray Tune"), seed), variables := {})
    _, best = min(variables["trials"], key=lambda trial: trial[0])
    assert (round(best["rate"], 4), best["layers"]) == (0.003, 4)
    optimizer = variables["search"]._nevergrad_opt
    assert isinstance(optimizer, HybridOptimizer) and (optimizer.name, optimizer.budget) == ("AutoHybrid", 60)
    assert sum(phase.evaluations for phase in optimizer.phases.values()) == 60


def test_the_recipes_seed_decides_the_run():
    runs = [{}, {}, {}]
    for seed, variables in zip([1, 1, 2], runs, strict=True):
        exec(reseeded(recipe("Ray Tune"), seed), variables)
    assert runs[0]["trials"] == runs[1]["trials"] != runs[2]["trials"]


@pytest.mark.parametrize("seed", SEEDS)
def test_maximising_while_failed_trials_are_never_told(seed):
    search = searcher(seed)
    configs = trials(search, 100, fails=lambda config: config["rate"] > 0.03)
    assert search._nevergrad_opt.num_tell < 100 and max(map(score, configs)) > -1e-4


def test_the_users_points_come_first_and_count():
    points = [{"rate": 0.01, "layers": 2, "unit": "tanh"}, {"rate": 0.003, "layers": 4, "unit": "gelu"}]
    search = searcher(1, points_to_evaluate=points)
    assert trials(search, 10)[:2] == [pytest.approx(point) for point in points]
    assert search._nevergrad_opt.recommend().value == pytest.approx(points[1])


def test_a_restored_searcher_goes_on_alike_with_a_trial_out(tmp_path):
    saved, restored = searcher(1), searcher(2)
    trials(saved, 30)
    config = saved.suggest("out")
    saved.save(tmp_path / "searcher.pkl")
    restored.restore(tmp_path / "searcher.pkl")
    for search in (saved, restored):
        search.on_trial_complete("out", {"score": score(config)})
    assert trials(restored, 69) == trials(saved, 69)
