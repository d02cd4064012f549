"""A picture of one run of AutoHybrid: every evaluation, coloured by its phase.

Usage: python examples/studies/phases.py docs/figures/phases.png
"""

import sys

import numpy as np
from matplotlib.figure import Figure

from hybrid_plugins import AutoHybrid
from hybrid_plugins.problems import CEC2017

BUDGET = 40_000
NAMES = {"initial": "random", "gauge": "descents", "bfgs": "descents", "cmaes": "CMA-ES", "de": "DE"}


def main(path: str) -> None:
    problem = CEC2017(11, 10)
    algorithm = AutoHybrid().setup(problem, termination=("n_eval", BUDGET), seed=1)
    errors, phases, counts = [], [], {}
    while algorithm.has_next():
        asked = algorithm.evaluator.eval(problem, algorithm.ask())
        algorithm.tell(infills=asked)
        before, counts = counts, algorithm.result().phases
        errors += np.maximum(asked.get("f") - problem.optimum, 1e-8).tolist()
        phases += len(asked) * [next(NAMES.get(name, name) for name in counts if counts[name] != before.get(name))]
    figure = Figure(figsize=(9, 3.6), layout="constrained")
    axes, evaluations = figure.subplots(), np.arange(1, BUDGET + 1)
    for name in dict.fromkeys(phases):
        rows = np.array(phases) == name
        axes.plot(evaluations[rows], np.array(errors)[rows], ".", markersize=2, label=name)
    axes.plot(evaluations, np.minimum.accumulate(errors), "k", linewidth=1, label="best so far")
    axes.set(yscale="log", xlabel="evaluations", ylabel="error", title="CEC 2017 F11, D = 10")
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside right upper", markerscale=5)
    figure.savefig(path, dpi=100)


if __name__ == "__main__":
    main(sys.argv[1])
