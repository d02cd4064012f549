"""Ways to run AutoHybrid in pymoo."""

from pymoo.optimize import minimize

from hybrid_plugins import AutoHybrid


def run(problem, budget, **options):
    return minimize(problem, AutoHybrid(**options), ("n_eval", budget), seed=1)


def lowest_by_phase(problem, budget, **options):
    """Return the result, and the lowest value that each phase has seen, which no other phase can make up for."""
    algorithm, lowest, counts = AutoHybrid(**options).setup(problem, termination=("n_eval", budget), seed=1), {}, {}
    while algorithm.has_next():
        asked = algorithm.evaluator.eval(problem, algorithm.ask())
        algorithm.tell(infills=asked)
        for name, phase in algorithm._search.trace.phases.items():
            if phase.evaluations > counts.get(name, 0):
                counts[name], lowest[name] = phase.evaluations, min(lowest.get(name, float("inf")), *asked.get("f"))
    return algorithm.result(), lowest
