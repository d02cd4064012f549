"""Evaluating the batches of one generation: as plain arrays where possible, and otherwise by pymoo's ordinary path."""

from collections.abc import Callable
from contextlib import nullcontext
from typing import Any

from pymoo.core.evaluator import Evaluator
from pymoo.core.problem import Problem

from ...operators.sizes import BATCH_NUMBERS
from ...operators.types import Floats
from ...search.points import Points
from ...search.protocol import Context
from ..interrupts import shield
from .evaluation import checking_layout, has_short_cut, hides_layout, layers, objective
from .gradients import add_derivatives, wanted_derivatives
from .points import OUTPUTS, from_outputs
from .residuals import reading_residuals
from .running import Running


def run(running: Running, has_hooks: bool) -> None:
    """`has_hooks` says that the algorithm's class has to see the individuals."""
    if has_hooks or _needs_individuals(running):
        _run_on_individuals(running)
    else:
        _run_on_arrays(running)


def _needs_individuals(running: Running) -> bool:
    algorithm, evaluator = running.algorithm, running.algorithm.evaluator
    is_plain = type(evaluator) is Evaluator and evaluator.callback is None and evaluator.evaluate_values_of == OUTPUTS
    if not is_plain or algorithm.archive is not None or running.asked is not None or running.repairs:
        return True
    if running.has_seen_layout or all(layer.n_constr < 2 for layer in layers(algorithm.problem)):
        return False
    with shield:
        return hides_layout(algorithm.problem, len(running.ask()[1]))


def _run_on_individuals(running: Running) -> None:
    algorithm = running.algorithm
    running.catch_up()
    generation = algorithm.n_iter or 1
    while (algorithm.n_iter or 1) == generation:
        infills = algorithm.infill()
        derivatives = [] if running.asked is None else wanted_derivatives(running.started(), algorithm.problem)
        wanted = list(dict.fromkeys([*algorithm.evaluator.evaluate_values_of, *derivatives]))
        options = {"evaluate_values_of": wanted} if derivatives else {}
        # A square G or H does not show its layout, so such a first batch goes to the problem in two parts.
        is_split = not running.has_seen_layout and hides_layout(algorithm.problem, len(infills))
        for part in (infills[:1], infills[1:]) if is_split else (infills,):
            _evaluate(running, algorithm.evaluator.eval, algorithm.problem, part, **options)
        algorithm.advance(infills)


def _run_on_arrays(running: Running) -> None:
    with shield:
        search, X = running.ask()
    algorithm, problem, variables = running.algorithm, running.algorithm.problem, running.variables
    has_gradients, is_direct = search.context.has_gradients, has_short_cut(problem)
    # Empty G and H cost pymoo time, but wrappers of problems expect them to be asked for.
    outputs = ["F"] if is_direct or (_is_plain(type(problem)) and not problem.n_constr) else OUTPUTS

    def evaluated(X: Floats) -> Points:
        derivatives = wanted_derivatives(search, problem) if has_gradients else None
        wanted = [*OUTPUTS, *derivatives] if derivatives else outputs
        given = variables.decode(X)
        out = objective(problem, given) if is_direct and not derivatives else None
        out = out or _evaluate(running, problem.evaluate, given, return_values_of=wanted, return_as_dictionary=True)
        points = from_outputs(X, out, algorithm.n_iter)
        if derivatives:
            add_derivatives(points, derivatives, out.get, variables, search.context)
        return points

    while True:
        points = evaluated(X) if search.context.fit is None else _in_parts(evaluated, X, search.context)
        with shield:
            algorithm.evaluator.n_eval += len(X)
            if running.tell(search, points, points):
                break
            X = search.affordable(search.ask())
    algorithm._post_advance()


def _in_parts(evaluated: Callable[[Floats], Points], X: Floats, context: Context) -> Points:
    """The residuals of a whole population could fill the memory. Then only those of each part's best point are kept."""
    assert context.fit is not None
    size = max(context.box.dim + 2, BATCH_NUMBERS // context.fit.length)  # which holds the probes of a Jacobian
    size += -size % context.workers
    if len(X) <= size:
        return evaluated(X)
    parts, residuals = [], list[Floats | None]()
    for start in range(0, len(X), size):
        parts.append(part := evaluated(X[start : start + size]))
        best, vectors, part.residuals = part.best_row(), part.residuals, None
        residuals += [vectors[row] if vectors and row == best else None for row in range(len(part))]
    points = Points.join(parts)
    points.residuals = residuals
    return points


def _is_plain(kind: type[Problem]) -> bool:
    return kind.do is Problem.do and kind.evaluate is Problem.evaluate


def _evaluate(running: Running, evaluate: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
    """Call the problem or the evaluator, and the first time check how the constraints are laid out."""
    problem = running.algorithm.problem
    with nullcontext() if running.has_seen_layout else checking_layout(problem), reading_residuals(layers(problem)):
        result = evaluate(*arguments, algorithm=running.algorithm, **options)
    running.has_seen_layout = True
    return result
