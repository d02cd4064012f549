"""Tasks from the package's suites. Both versions get the release's problems, so that neither is measured by itself."""

from dataclasses import replace
from importlib import import_module

from .task import Task


def from_suite(function: int, instance: int, suite: str, per_variable: int | None, dim: int | None = None) -> Task:
    """Without a budget for each variable, the problem has a budget of its own."""
    family = import_module("released.bench.suites").SUITES[suite]
    targets = import_module("released.bench.targets").targets_of(suite)
    problem = family.make(function, dim or family.dim, instance, 1000 * instance + function)
    optimum = problem.optimum if hasattr(problem, "optimum") else problem.pareto_front().item()
    budget = per_variable * problem.n_var if per_variable else family.budget(function, instance)
    exact = problem.exact_value if suite == "noisy" else None
    return Task(problem, budget, targets[:2], optimum, targets.unit(optimum), exact)


def g_problem(function: int, instance: int, suite: str, per_variable: int) -> Task:
    """g21's published optimum, 193.7245, misses all five equalities by 1e-4. With them met, SLSQP ends at this one."""
    task = from_suite(function, instance, suite, per_variable)
    return replace(task, optimum=193.786925) if function == 21 else task


def order(function: int, instance: int, suite: str, per_variable: int, dim: int | None = None) -> Task:
    """The targets run from 30% to 0.1% above the best known result."""
    task = from_suite(function, instance, suite, per_variable, dim)
    return Task(task.problem, task.budget, (0.3, 1e-3), task.optimum, task.optimum, is_order=True)


def many_variables(function: int, instance: int, dim: int, per_variable: int) -> Task:
    """The targets span six decades down from the error at the centre of the box."""
    task = from_suite(function, instance, "shifted", per_variable, dim)
    problem = task.problem
    return Task(problem, task.budget, (1, 1e-6), task.optimum, problem.evaluate((problem.xl + problem.xu) / 2)[0])


def time_to_target(case: tuple[str, int], instance: int) -> Task:
    """The figure is the simulated time until the error is 0.01, where one evaluation typically takes 1."""
    suite, function = case
    task = from_suite(function, instance, suite, 300, 6)
    return replace(task, targets=(1e4, 10), enough=0.01, judge=lambda outcome: outcome.solved_at)
