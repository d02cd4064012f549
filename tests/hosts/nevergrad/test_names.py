"""Our algorithms are attributes of ``ng.optimizers``, as Nevergrad's own are."""

import multiprocessing
import pickle
from concurrent.futures import ProcessPoolExecutor

import cloudpickle
import nevergrad as ng
import pytest

from hybrid_plugins import as_nevergrad
from hybrid_plugins.algorithms import ALGORITHMS

FRESH = """
import io, sys
assert not {"nevergrad", "hybrid_plugins"} & set(sys.modules)
sys.stdout = io.StringIO()
"""


def printed_by(script):
    """Run it in a process that has imported neither package. Their slow dependencies are imported once for all."""
    can_fork = "forkserver" in multiprocessing.get_all_start_methods()
    context = multiprocessing.get_context("forkserver" if can_fork else "spawn")
    if can_fork:
        context.set_forkserver_preload(["pytest", "scipy.signal", "scipy.stats", "sklearn.gaussian_process"])
    with ProcessPoolExecutor(1, context) as process:
        process.submit(exec, FRESH + script, {}).result()
        return process.submit(eval, "__import__('sys').stdout.getvalue()", {}).result().splitlines()


@pytest.mark.parametrize("name", ALGORITHMS)
def test_the_attribute_is_the_registrys_optimizer_and_pickles(name):
    configured = getattr(ng.optimizers, name)
    assert configured is ng.optimizers.registry[name] and configured == as_nevergrad(ALGORITHMS[name]())
    for library in (pickle, cloudpickle):
        loaded = pickle.loads(library.dumps(configured))
        assert loaded == configured and loaded(3, budget=100).name == name


@pytest.mark.parametrize(
    "imports",
    [
        "import hybrid_plugins, sys; assert 'nevergrad' not in sys.modules",
        "import nevergrad, hybrid_plugins",
        f"import pickle; pickle.loads({pickle.dumps(ng.optimizers.registry['JSO'])!r})",
    ],
    ids=["ours first", "Nevergrad first", "a pickle alone"],
)
def test_the_names_can_be_imported_whichever_package_comes_first(imports):
    names = ", ".join(ALGORITHMS)
    script = f"{imports}; from nevergrad.optimization.optimizerlib import {names}; print({names})"
    assert printed_by(script) == [" ".join(ALGORITHMS)]


def test_a_name_that_nevergrad_has_stays_its_own():
    script = """
import warnings
from nevergrad import optimizers

optimizers.JADE = optimizers.registry["SHADE"] = optimizers.TwoPointsDE
with warnings.catch_warnings(record=True) as caught:
    import hybrid_plugins
for name in ("JADE", "SHADE", "JSO"):
    warned = any(f"as_nevergrad({name}())" in str(warning.message) for warning in caught)
    print(getattr(optimizers, name, None), optimizers.registry.get(name), warned)
"""
    assert printed_by(script) == ["TwoPointsDE None True", "None TwoPointsDE True", "JSO JSO False"]
