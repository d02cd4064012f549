"""pymoo's algorithms as contestants."""

import copy
from functools import partial
from importlib import import_module
from types import FunctionType, MethodType
from typing import Any

import numpy as np
from pymoo.algorithms.base.local import LocalSearch
from pymoo.algorithms.soo.nonconvex import pattern
from pymoo.core.algorithm import Algorithm
from pymoo.core.problem import Problem
from pymoo.operators.sampling.lhs import LatinHypercubeSampling
from pymoo.operators.sampling.rnd import BinaryRandomSampling, FloatRandomSampling
from pymoo.optimize import minimize

from ...hosts.pymoo.algorithm import HybridAlgorithm
from ...problems import RandomKeys
from ..meter import Meter
from .genetic import Orders, suited_ga
from .names import Options, Runner, check_options, known, parameters
from .samplers import check_cma_options, cma_defaults
from .stops import OwnStop, has_own_stop

_CLASSES = {
    "brkga": ["BRKGA"],
    "cmaes": ["BIPOPCMAES", "CMAES", "SimpleCMAES"],
    "de": ["DE"],
    "direct": ["DIRECT"],
    "es": ["ES"],
    "g3pcx": ["G3PCX"],
    "ga": ["BGA", "GA"],
    "ga_niching": ["NicheGA"],
    "isres": ["ISRES"],
    "nelder": ["NelderMead"],
    "nrbo": ["NRBO"],
    "optuna": ["Optuna"],
    "pattern": ["PatternSearch"],
    "pso": ["PSO"],
    "pso_ep": ["EPPSO"],
    "random_search": ["RandomSearch"],
    "sres": ["SRES"],
}
MODULES = {name: f"pymoo.algorithms.soo.nonconvex.{module}" for module, names in _CLASSES.items() for name in names}
MODULES["MixedVariableGA"] = "pymoo.core.mixed"
CMA = _CLASSES["cmaes"]


def _seed_the_axes(search: pattern.PatternSearch, seed: int) -> None:
    """Pattern search shuffles its axes with a generator that the algorithm's seed does not reach.

    So this one search gets a copy of pymoo's step, in which the name `exploration_move` stands for a seeded one.
    """
    move = partial(pattern.exploration_move, random_state=np.random.default_rng([seed, 2]))
    step = FunctionType(pattern.PatternSearch._next.__code__, vars(pattern) | {"exploration_move": move})
    search._next = MethodType(step, search)


def run_pymoo(algorithm: Algorithm, meter: Meter, seed: int, view: Problem | None = None) -> None:
    """`view` stands for the meter, where the algorithm has variables of its own."""
    limit = ("time", max(meter.seconds - meter.elapsed, 1e-9)) if meter.seconds else ("n_eval", meter.horizon)
    algorithm, before = copy.deepcopy(algorithm), meter.seen
    stop = OwnStop(algorithm, meter) if has_own_stop(algorithm) else limit  # the meter ends the run in either case
    if getattr(type(algorithm), "_next", None) is pattern.PatternSearch._next:
        _seed_the_axes(algorithm, seed)
    try:
        minimize(view or meter, algorithm, stop, seed=seed, copy_algorithm=False, copy_termination=False)
    finally:
        if meter.may_be_noisy and algorithm.opt is not None:
            x = algorithm.opt[0].X
            meter.recommend(RandomKeys.encode(x) if isinstance(view, Orders) else x, before)


def _run_ga(options: Options, meter: Meter, seed: int) -> None:
    view, algorithm = suited_ga(meter, options)
    run_pymoo(algorithm, meter, seed, view)


def _run_cma(name: str, options: Options, meter: Meter, seed: int) -> None:
    defaults = cma_defaults(meter.n_var)
    if meter.unit < 1:  # pycma's tolerances on the values are absolute
        defaults |= {"tolfun": 1e-11 * meter.unit, "tolfunhist": 1e-12 * meter.unit}
    if name == "SimpleCMAES":
        options = options | {"opts": defaults | (options.get("opts") or {})}
    else:
        options = defaults | options
    run_pymoo(build(name, options), meter, seed)


def _check_cma(name: str, options: Options) -> None:
    """`SimpleCMAES` takes pycma's options in `opts`. The other two hand it every keyword that they do not state."""
    module = import_module(MODULES[name])
    own = parameters(getattr(module, name).__init__)
    if name != "SimpleCMAES":
        check_cma_options(f"pymoo:{name}", options, own | parameters(module.CMAES.__init__))
        return
    check_options(f"pymoo:{name}", options, own | _accepted(LocalSearch))
    if not isinstance(opts := options.get("opts") or {}, dict):
        raise ValueError(f"opts of pymoo:{name} must be a dict of pycma's options, such as {{'popsize': 100}}")
    check_cma_options(f"opts of pymoo:{name}", {str(key): value for key, value in opts.items()}, set())


def pymoo(name: str, options: Options) -> Runner:
    if name in CMA:
        _check_cma(name, options)
        return partial(_run_cma, name, options)
    algorithm = build(name, options)
    return partial(_run_ga, options) if name == "GA" else partial(run_pymoo, algorithm)


def _accepted(kind: type[Any]) -> set[str]:
    """pymoo hands a keyword from each class to its base, and the last one drops what is left."""
    return parameters(*(vars(base)["__init__"] for base in kind.__mro__ if "__init__" in vars(base))) | (
        {"x0"} if issubclass(kind, LocalSearch) else set()
    )


def check_parameters(title: str, kind: type[Any], options: Options) -> None:
    """Refuse a keyword that a class of pymoo's, or a subclass, would drop. Those of CMA-ES go on to pycma."""
    bases = {base.__name__ for base in kind.__mro__ if base.__module__.startswith("pymoo.")}
    if bases.isdisjoint(CMA):
        of_variant = _accepted(import_module(MODULES["DE"]).Variant) if "DE" in bases else set()
        check_options(title, options, _accepted(kind) | of_variant)


def build(name: str, options: Options) -> Algorithm:
    path = MODULES[known(name, MODULES, "pymoo:")]
    try:
        module = import_module(path)
    except Exception as error:  # pymoo raises a bare Exception for a wrapper whose library is not installed
        raise ValueError(f"pymoo:{name} cannot be loaded: {error}") from error
    kind = getattr(module, name)
    check_parameters(f"pymoo:{name}", kind, options)
    try:
        return kind(**options)
    except Exception as error:
        raise ValueError(f"pymoo:{name} refuses its parameters: {error}") from error


def check_variables(label: str, algorithm: Algorithm, problem: str, has_vars: bool) -> None:
    """Refuse an algorithm that cannot draw its first points on this kind of problem."""
    if isinstance(algorithm, HybridAlgorithm):
        return
    sampling = getattr(getattr(algorithm, "initialization", algorithm), "sampling", None)
    if has_vars and isinstance(sampling, FloatRandomSampling | BinaryRandomSampling | LatinHypercubeSampling):
        raise ValueError(f"{label} cannot run on {problem}, which has vars; use pymoo:MixedVariableGA")
    if not has_vars and type(sampling).__name__ == "MixedVariableSampling":
        raise ValueError(f"{label} needs a problem with vars, and {problem} has none; use pymoo:GA")
