"""Contestants by name: ``JSO``, ``DEHLS(order=8)``, ``pymoo:DE(pop_size=50)``, ``ng:TwoPointsDE``."""

import ast
import re
from collections.abc import Callable
from functools import partial
from typing import Any

from pymoo.core.algorithm import Algorithm

from ..algorithms import ALGORITHMS
from . import baselines, solvers
from .baselines import Options, Runner, known, run_pymoo

LIBRARIES: dict[str, Callable[[str, Options], Runner]] = {
    "pymoo": baselines.pymoo,
    "ng": baselines.nevergrad,
    "scipy": solvers.scipy,
    "nlopt": solvers.nlopt,
    "cma": baselines.cma,
    "optuna": baselines.optuna,
    "minionpy": baselines.minionpy,
}
_SPEC = re.compile(r"(?:(?P<library>\w+):)?(?P<name>[^()]+)(?P<options>\(.*\))?", re.DOTALL)


def runner(contestant: str | Algorithm) -> Runner:
    """Return what runs a contestant, or fail with the reason why it cannot be built."""
    if isinstance(contestant, Algorithm):
        return partial(run_pymoo, contestant)
    match = _SPEC.fullmatch(contestant.strip()) if isinstance(contestant, str) else None
    if match is None:
        raise ValueError(f"cannot read the algorithm {contestant!r}; write it like JSO, DEHLS(order=8) or pymoo:DE")
    library, name, options = match["library"], match["name"], _options(contestant, match["options"] or "()")
    if library is not None and library not in LIBRARIES:
        raise ValueError(f"unknown library {library!r} in {contestant}; the libraries are {', '.join(LIBRARIES)}")
    try:
        if library is None:
            return partial(run_pymoo, ALGORITHMS[known(name, ALGORITHMS)](**options))
        return LIBRARIES[library](name, options)
    except TypeError as error:
        raise ValueError(f"{contestant}: {error}") from error


def _options(spec: str, text: str) -> dict[str, Any]:
    """Read ``(name=literal, ...)``. Nothing in it is executed."""
    try:
        call = ast.parse("f" + text, mode="eval").body
        if isinstance(call, ast.Call) and isinstance(call.func, ast.Name) and not call.args:
            return {str(keyword.arg): ast.literal_eval(keyword.value) for keyword in call.keywords}
    except (SyntaxError, ValueError):
        pass
    raise ValueError(f"cannot read the parameters of {spec}; write name=value with numbers or quoted strings")
