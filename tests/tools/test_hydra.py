"""Hydra runs in a process and a folder of its own, so it sees only what is installed."""

import os
import re
import subprocess
import sys
from pathlib import Path

import nevergrad as ng
import pytest
from omegaconf import OmegaConf

from hybrid_plugins import AutoHybrid, as_nevergrad

from .recipes import SEEDS, recipe, reseeded

APP, COMMAND = recipe("Hydra"), recipe("Hydra", "sh").strip()


def run(folder, app, command):
    (folder / "app.py").write_text(app)
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    return subprocess.run(["bash", "-c", command], cwd=folder, env=environment, capture_output=True, text=True)


def best_of(folder):
    (path,) = folder.rglob("optimization_results.yaml")
    found = OmegaConf.load(path).best_evaluated_params
    return round(found["+rate"], 4), found["+layers"]


@pytest.mark.parametrize("seed", SEEDS)
def test_the_recipe(seed, tmp_path):
    assert "hybrid_plugins" not in APP
    sweep = run(tmp_path, APP, reseeded(COMMAND, seed))
    assert sweep.returncode == 0, sweep.stderr
    assert best_of(tmp_path) == (0.003, 4)

    # The jobs are the points that AutoHybrid asks for without Hydra.
    exec(APP, app := {"__name__": "app"})
    space = ng.p.Dict(rate=ng.p.Log(lower=1e-5, upper=1), layers=ng.p.Scalar(lower=1, upper=8).set_integer_casting())
    space.random_state.seed(seed)
    optimizer = as_nevergrad(AutoHybrid())(space, budget=60)
    jobs = re.findall(r"#\d+ : \+rate=(\S+) \+layers=(\d+)", sweep.stdout)
    assert len(jobs) == 60
    for rate, layers in jobs:
        candidate = optimizer.ask()
        assert candidate.value == {"rate": float(rate), "layers": int(layers)}
        optimizer.tell(candidate, app["loss"](OmegaConf.create(candidate.value)))


def test_failed_jobs_in_batches(tmp_path):
    app = APP.replace("    return", "    assert config.rate < 0.03, 'diverged'\n    return")
    command = COMMAND.replace("num_workers=1", "num_workers=4 hydra.sweeper.optim.max_failure_rate=1")
    sweep = run(tmp_path, app, command)
    assert sweep.returncode == 0, sweep.stderr
    assert "diverged" in sweep.stdout and best_of(tmp_path) == (0.003, 4)


def test_an_app_loads_us_only_with_nevergrad(tmp_path):
    app = """
import sys, hydra

@hydra.main()
def main(config):
    print(sorted({"hybrid_plugins", "nevergrad", "numpy", "pymoo"} & set(sys.modules)))
    import nevergrad
    print(nevergrad.optimizers.AutoHybrid)

main()
"""
    plain = run(tmp_path, app, "python app.py")
    assert (plain.stdout, plain.stderr) == ("[]\nAutoHybrid\n", "")


def test_without_the_sweeper_the_plugin_does_nothing(tmp_path):
    app = """
import sys
sys.modules["hydra_plugins.hydra_nevergrad_sweeper"] = None  # as if it were not installed
import hydra_plugins.register_hybrid_plugins
print("wrapt" in sys.modules)
"""
    assert run(tmp_path, app, "python app.py").stdout == "False\n"
