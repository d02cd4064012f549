"""How each library's optimizers are run on a `Meter`.

Each function here takes a name and options, checks them, and returns a runner. A runner makes one
attempt with one seed; `Finished` is raised through it when the budget ends.
"""

import copy
import difflib
import inspect
import pkgutil
from collections.abc import Callable, Iterable
from functools import partial
from importlib import import_module
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pymoo.core.algorithm import Algorithm
from pymoo.core.problem import Problem
from pymoo.optimize import minimize

from .._extras import require
from .genetic import suited_ga
from .meter import Meter
from .spaces import NevergradSpace, optuna_space

Runner = Callable[[Meter, int], None]
Options = dict[str, Any]

_MINIONPY = [
    "ABC",
    "ACMAES",
    "AGSK",
    "ARRDE",
    "BIPOP_aCMAES",
    "CMAES",
    "DA",
    "DE",
    "DMSPSO",
    "IMODE",
    "j2020",
    "JADE",
    "jSO",
    "L_BFGS_B",
    "LSHADE",
    "LSHADE_cnEpSin",
    "LSRTDE",
    "NelderMead",
    "NLSHADE_RSP",
    "PSO",
    "RCMAES",
    "RDEX",
    "SPSO2011",
]


def known(name: str, names: Iterable[str], prefix: str = "") -> str:
    """Return `name` if it is among `names`; otherwise fail with the nearest ones."""
    names = sorted(names)
    if name not in names:
        hints = names if len(names) < 40 else difflib.get_close_matches(name, names, 5, 0.3)
        raise ValueError(f"unknown algorithm {prefix}{name}; try {', '.join(prefix + hint for hint in hints)}")
    return name


def run_pymoo(algorithm: Algorithm, meter: Meter, seed: int, view: Problem | None = None) -> None:
    """`view` stands for the meter, where the algorithm has variables of its own."""
    limit = ("time", max(meter.seconds - meter.elapsed, 1e-9)) if meter.seconds else ("n_eval", meter.horizon)
    algorithm, before = copy.deepcopy(algorithm), meter.seen
    try:
        minimize(view or meter, algorithm, limit, seed=seed, copy_algorithm=False)
    finally:
        if meter.is_noisy and algorithm.opt is not None:
            meter.recommend(algorithm.opt[0].X, before)


def pymoo(name: str, options: Options) -> Runner:
    package = import_module("pymoo.algorithms.soo.nonconvex")
    classes = {"MixedVariableGA": import_module("pymoo.core.mixed").MixedVariableGA}
    for found in pkgutil.iter_modules(package.__path__):
        try:
            module = import_module(f"{package.__name__}.{found.name}")
        except Exception:  # pymoo raises a bare Exception for a wrapper whose library is not installed
            continue
        for key, value in inspect.getmembers(module, inspect.isclass):
            if issubclass(value, Algorithm) and value.__module__ == module.__name__:
                classes[key] = value
    algorithm = classes[known(name, classes, "pymoo:")](**options)
    return partial(_run_ga, options) if name == "GA" else partial(run_pymoo, algorithm)


def _run_ga(options: Options, meter: Meter, seed: int) -> None:
    view, algorithm = suited_ga(meter, options)
    run_pymoo(algorithm, meter, seed, view)


def nevergrad(name: str, options: Options) -> Runner:
    import nevergrad as ng

    factory = ng.optimizers.registry[known(name, ng.optimizers.registry, "ng:")]
    if options:
        raise ValueError(f"ng:{name} takes no parameters: a Nevergrad registry name is already configured")

    def run(meter: Meter, seed: int) -> None:
        space = NevergradSpace(meter.box, seed)
        parametrization = space.parametrization
        parametrization.random_state = np.random.RandomState(seed)
        parametrization.function.deterministic = not meter.is_noisy
        optimizer, before = factory(parametrization, budget=meter.horizon), meter.seen
        try:
            for _ in range(meter.horizon):
                candidate = optimizer.ask()
                optimizer.tell(candidate, float(meter.values(space.point(candidate.value)[None])[0]))
        finally:
            if meter.is_noisy:
                meter.recommend(space.point(optimizer.recommend().value), before)

    return run


def cma(name: str, options: Options) -> Runner:
    library = require("cma")
    known(name, ["BIPOP", "IPOP", "LQ"], "cma:")

    def run(meter: Meter, seed: int) -> None:
        rng = np.random.default_rng(seed)

        # pycma takes integers in their own units, and keeps their deviations up.
        integers = np.flatnonzero(meter.box.grid.integer)
        lower, widths = np.where(meter.box.grid.integer, meter.box.lower, 0.0), np.ones(meter.box.dim)
        widths[integers] = meter.box.scale[integers]

        def start() -> NDArray[Any]:
            return lower + widths * rng.uniform(0.1, 0.9, meter.box.dim)

        def in_box(U: NDArray[Any]) -> Any:
            return np.where(meter.box.grid.integer, U, meter.box.lower + U * meter.box.scale)

        def recommend(es: Any) -> None:
            """Under noise pycma advises the mean. Its own restarts count as restarts."""
            if meter.is_noisy and es.best.f <= meter.seen:
                meter.recommend(in_box(es.result.xfavorite), np.inf)

        def values(U: list[NDArray[Any]]) -> list[float]:
            return meter.values(in_box(np.array(U))).tolist()

        settings = {"bounds": [0, 1], "seed": seed + 1, "verbose": -9, "verb_log": 0, "verb_disp": 0, **options}
        if len(integers):
            bounds = [lower.tolist(), (lower + widths).tolist()]
            settings = {
                **settings,
                "bounds": bounds,
                "integer_variables": integers.tolist(),
                "CMA_stds": widths,
                **options,
            }
        common = {"restarts": 9, "callback": recommend}
        if name == "LQ":
            library.fmin_lq_surr2(lambda u: values([u])[0], start, 0.2, settings, **common)
        else:
            library.fmin2(None, start, 0.2, settings, parallel_objective=values, bipop=name == "BIPOP", **common)

    return run


def optuna(name: str, options: Options) -> Runner:
    library = require("optuna")
    known(name, ["TPE"], "optuna:")
    library.samplers.TPESampler(**options)  # fails now if they do not fit

    def run(meter: Meter, seed: int) -> None:
        library.logging.set_verbosity(library.logging.ERROR)
        study = library.create_study(sampler=library.samplers.TPESampler(**{"seed": seed, **options}))
        space = optuna_space(meter.box)
        for _ in range(meter.horizon):
            trial = study.ask(space)
            study.tell(trial, float(meter.values(np.array([[trial.params[key] for key in space]]))[0]))

    return run


def minionpy(name: str, options: Options) -> Runner:
    library = require("minionpy")
    known(name, _MINIONPY, "minionpy:")

    def run(meter: Meter, seed: int) -> None:
        bounds = list(zip(meter.box.lower.tolist(), meter.box.upper.tolist(), strict=True))
        needs_start = name in ("NelderMead", "DA", "L_BFGS_B")
        x0 = [np.random.default_rng(seed).uniform(meter.box.lower, meter.box.upper).tolist()] if needs_start else None
        library.Minimizer(
            lambda X: meter.values(np.array(X)).tolist(), bounds, x0, name, meter.horizon, seed=seed, options=options
        ).optimize()

    return run
