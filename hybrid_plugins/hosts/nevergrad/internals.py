"""Everything that we use of Nevergrad beyond its public interface and its documented hooks for subclasses."""

import os
from collections import deque
from typing import Any

import numpy as np
from nevergrad.optimization.callbacks import OptimizerDump
from nevergrad.parametrization import _datalayers as layers
from nevergrad.parametrization import parameter as p
from nevergrad.parametrization.container import Container
from nevergrad.parametrization.utils import float_penalty

from ...operators.types import Floats

Path = tuple[Any, ...]
# Nevergrad clips losses to 5e20, with a warning.
LARGEST_LOSS = float(np.nextafter(5e20, 0))


def walk(parameter: p.Parameter, path: Path = ()) -> list[tuple[Path, p.Parameter]]:
    """Return a parameter and all those inside it, each with the keys that lead to it."""
    found = [(path, parameter)]
    if isinstance(parameter, Container):
        for key, child in parameter._content.items():
            found += walk(child, (*path, key))
    return found


def is_leaf(parameter: p.Parameter) -> bool:
    return not isinstance(parameter, Container) and parameter.dimension > 0


def arity(leaf: p.Data) -> int | None:
    """Return the number of options if the leaf holds the indices of a choice."""
    return next((layer.arity for layer in layers.Int.filter_from(leaf) if layer.arity), None)


def is_unordered(parameter: p.Parameter) -> bool:
    """Return whether a parameter is a choice whose options have no order."""
    return isinstance(parameter, p.Choice) or (isinstance(parameter, p.TransitionChoice) and parameter._ref is not None)


def choose(leaf: p.Data, indices: Floats) -> None:
    """Set a choice, so that a copy chooses the same and a step of ordinary length can still choose otherwise."""
    with np.errstate(divide="ignore"):  # for a choice of one
        leaf.value = indices
    for layer in layers.SoftmaxSampling.filter_from(leaf):
        leaf._value = 1.0 * (leaf._value > 0)
        layer.deterministic = True  # it takes the option of the largest weight, and does not sample


def bounded_layer(leaf: p.Data) -> tuple[int, Any, Any]:
    """Return the depth in a leaf's stack of transforms at which it is a plain box, and the bounds there.

    That is the output of its first bound: the exponent of a ``Log``, say. Without bounds, it is the raw data.
    """
    depth, lower, upper = 0, -np.inf, np.inf
    for index, layer in enumerate(leaf._layers):
        if isinstance(layer, layers.BoundLayer):
            low, high = layer.bounds
            depth = index
            lower = lower if low is None else np.maximum(lower, low)
            upper = upper if high is None else np.minimum(upper, high)
        elif depth:
            break
    return depth, lower, upper


def is_transformed(leaf: p.Data, depth: int) -> bool:
    """Return whether arithmetic lies between a depth and the leaf's value."""
    return any(isinstance(layer, layers.Operation) for layer in leaf._layers[depth + 1 :])


def read(leaf: p.Data, depth: int) -> Floats:
    return np.array(leaf._layers[depth]._layered_get_value(), dtype=float)


def write(leaf: p.Data, depth: int, values: Floats) -> None:
    with np.errstate(divide="ignore"):
        leaf._layers[depth]._layered_set_value(values)
    if depth and np.isinf(leaf._value).any():  # a tanh bound is reached only at infinity
        leaf._value = np.clip(leaf._value, -1e9, 1e9)


def constrained_paths(parametrization: p.Parameter) -> list[Path]:
    return [path for path, parameter in walk(parametrization) if parameter._constraint_checkers]


def cheap_constraints(parameter: p.Parameter) -> list[tuple[float, float]]:
    """Return each cheap constraint's violation, and its value c ≤ 0, which is infinite if it only says yes or no."""
    answers = [constraint(parameter.value) for constraint in parameter._constraint_checkers]
    return [
        (float_penalty(answer), -answer if isinstance(answer, float) else -np.inf if answer else np.inf)
        for answer in answers
    ]


def is_logarithmic(leaf: p.Parameter) -> bool:
    """Return whether the user gave the leaf's value, and its data is the logarithm of that."""
    return isinstance(leaf, p.Log) or any(
        getattr(layer, "_LEGACY", False) and isinstance(layer, layers.Exponent) for layer in leaf._layers
    )


def has_chosen_option(leaf: p.Data) -> bool:
    """Return whether a choice has been moved from its default: equal weights, or the middle."""
    if layers.SoftmaxSampling.filter_from(leaf):
        return bool(leaf._value.any())
    return bool((leaf.value != np.round((arity(leaf) or 0) / 2 - 0.5)).any())


def withdraw_jobs(state: dict[str, Any], told: str, failed_only: bool = False) -> list[p.Parameter]:
    """Remove the jobs of ``minimize`` from an optimizer's attributes, and return their candidates as not yet asked.

    With `failed_only`, remove just the job whose result was being read. The candidate with the uid `told`
    is done with, though its job may still be listed.
    """
    running, finished = list(state["_running_jobs"]), list(state["_finished_jobs"])
    taken, kept = (finished[:1], finished[1:]) if failed_only else (finished + running, [])
    state["_running_jobs"], state["_finished_jobs"] = running if failed_only else [], deque(kept)
    untold = [candidate for candidate, _ in taken if candidate.uid != told]
    state["_num_ask"] -= len(untold)
    return untold


def most_tries(optimizer: Any) -> int:
    """Return how many candidates an ``ask`` tries against the cheap constraints, before it turns to its own solver."""
    return max(1, int(optimizer._constraints_manager.max_trials) // 2)


def hand_over_ask(optimizer: Any, asked: str, told: str) -> None:
    """Let the candidate with the uid `told` count as the one that was asked."""
    optimizer._asked.discard(asked)
    optimizer._asked.add(told)


def fix_path(callback: Any) -> None:
    """Keep the file of Nevergrad's callback for dumps where it is, even if the objective changes the directory."""
    if isinstance(callback, OptimizerDump):
        callback._filepath = os.path.abspath(callback._filepath)


def count_ask(optimizer: Any, change: int = 1) -> None:
    optimizer._num_ask += change


def has_job(optimizer: Any, candidate: p.Parameter) -> bool:
    """Return whether ``minimize`` has handed a candidate to its executor, and has not yet told the result."""
    return any(other is candidate for other, _ in (*optimizer._running_jobs, *optimizer._finished_jobs))
