"""Contestants by name: ``JSO``, ``DEHLS(order=8)``, ``pymoo:DE(pop_size=50)``, ``ng:TwoPointsDE``."""

import ast
import re
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from pymoo.algorithms.base.local import LocalSearch
from pymoo.core.algorithm import Algorithm

from .._extras import locate, require
from ..algorithms import ALGORITHMS
from ..problems import Classic
from .cases import Case
from .libraries import compiled, in_minionpy, in_nevergrad, in_pymoo, samplers, solvers
from .libraries.names import Options, Runner, known, refuse_reserved
from .libraries.trials import StandIn, first_error, missing_package


class Library(NamedTuple):
    module: str
    runner: Callable[[str, Options], Runner]


def _ours(name: str, options: Options) -> Runner:
    return partial(in_pymoo.run_pymoo, ALGORITHMS[known(name, ALGORITHMS)](**options))


LIBRARIES = {
    "": Library("pymoo", _ours),
    "pymoo": Library("pymoo", in_pymoo.pymoo),
    "ng": Library("nevergrad", in_nevergrad.nevergrad),
    "scipy": Library("scipy.optimize", solvers.scipy),
    "nlopt": Library("nlopt", solvers.nlopt),
    "cma": Library("cma", samplers.cma),
    "optuna": Library("optuna", samplers.optuna),
    "minionpy": Library("minionpy", in_minionpy.minionpy),
    "fcmaes": Library("fcmaes", compiled.fcmaes),
    "nomad": Library("PyNomad", compiled.nomad),
}
_MOST_FOR_A_TRIAL = 100  # variables; with more, an optimizer may take long to start
_SPEC = re.compile(r"(?:(?P<library>\w+):)?(?P<name>[^()]+)(?P<options>\(.*\))?", re.DOTALL)


def runner(contestant: str | Algorithm) -> Runner:
    """Return what runs a contestant, or fail with the reason why it cannot be built."""
    if isinstance(contestant, Algorithm):
        return partial(in_pymoo.run_pymoo, contestant)
    library, name, options = _parse(contestant)
    locate(LIBRARIES[library].module)
    refuse_reserved(contestant, options)
    try:
        return LIBRARIES[library].runner(name, options)
    except TypeError as error:
        raise ValueError(f"{contestant}: {error}") from error


def load_library(contestant: str | Algorithm) -> None:
    """Import what a contestant needs, so that the time for it is not charged to a run."""
    if isinstance(contestant, str):
        library, name, _ = _parse(contestant)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            require(in_pymoo.MODULES[name] if library == "pymoo" else LIBRARIES[library].module)


def check_variables(label: str, contestant: str | Algorithm, kinds: dict[bool, str]) -> None:
    """`kinds` names a problem that has `vars`, and one that has none, as far as there are such."""
    if isinstance(contestant, str):
        library, name, options = _parse(contestant)
        if library != "pymoo":
            return
        contestant = LocalSearch() if name in in_pymoo.CMA else in_pymoo.build(name, options)
    for has_vars, problem in kinds.items():
        in_pymoo.check_variables(label, contestant, problem, has_vars)


def try_parameters(contestant: str | Algorithm, dim: int) -> None:
    """pymoo and SciPy look at a parameter's value only once they run, so give them a moment on a sphere."""
    if not isinstance(contestant, str):
        return
    library, name, options = _parse(contestant)
    if (
        library in ("pymoo", "scipy")
        and name not in in_pymoo.CMA
        and options
        and 1 < dim <= _MOST_FOR_A_TRIAL
        and not {"x0", "init", "initial"} & set(options)
    ):
        sphere = Classic("sphere", dim, shifted=True)
        error = first_error(runner(contestant), sphere, 250, 250)
        if error and not first_error(runner(f"{library}:{name}"), sphere, 250, 250):
            raise ValueError(f"{contestant} cannot run with these parameters: {type(error).__name__}: {error}")


def try_start(contestant: str | Algorithm, case: Case, dim: int, budget: int) -> None:
    """Nevergrad imports what an optimizer needs only once it runs, and some of them cannot take a single variable."""
    if not isinstance(contestant, str) or _parse(contestant)[0] != "ng" or dim > _MOST_FOR_A_TRIAL:
        return
    error = first_error(runner(contestant), StandIn(case.problem(0)), 2, budget)
    where = " on one variable" * (dim == 1)
    if missing := missing_package(error):
        raise ValueError(f"{contestant} cannot run{where}, as a package is missing: {missing}")
    if error and dim == 1 and not first_error(runner(contestant), Classic("sphere", 2), 2, budget):
        raise ValueError(f"{contestant} cannot run{where}: {type(error).__name__}: {error}")


def _parse(contestant: str) -> tuple[str, str, Options]:
    match = _SPEC.fullmatch(contestant.strip()) if isinstance(contestant, str) else None
    if match is None:
        raise ValueError(f"cannot read the algorithm {contestant!r}; write it like JSO, DEHLS(order=8) or pymoo:DE")
    library = match["library"] or ""
    if library not in LIBRARIES:
        names = ", ".join(filter(None, LIBRARIES))
        raise ValueError(f"unknown library {library!r} in {contestant}; the libraries are {names}")
    return library, match["name"], _options(contestant, match["options"] or "()")


def _options(spec: str, text: str) -> dict[str, Any]:
    """Read ``(name=literal, ...)``. Nothing in it is executed."""
    try:
        call = ast.parse("f" + text, mode="eval").body
        if isinstance(call, ast.Call) and isinstance(call.func, ast.Name) and not call.args:
            return {str(keyword.arg): ast.literal_eval(keyword.value) for keyword in call.keywords}
    except (SyntaxError, ValueError):
        pass
    raise ValueError(f"cannot read the parameters of {spec}; write name=value with numbers or quoted strings")
