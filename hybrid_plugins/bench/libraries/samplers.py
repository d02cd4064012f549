"""pycma and Optuna as contestants."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._extras import require
from ..meter import Meter
from .names import Options, Runner, check_options, known, parameters
from .spaces import optuna_space


def cma_defaults(dim: int) -> Options:
    """pycma limits each deviation to a third of the box. On one variable it raises when it applies that limit."""
    return {"maxstd_boundrange": np.inf} if dim == 1 else {}


def check_cma_options(contestant: str, options: Options, others: set[str]) -> None:
    """pycma also takes the start of an option's name, in any case, if only one begins so."""
    names = set(require("cma").CMAOptions()) - {"seed", "randn"} if options else set()
    lower = [name.lower() for name in names]
    unclear = [k for k in options if k.lower() not in lower and sum(n.startswith(k.lower()) for n in lower) != 1]
    check_options(contestant, unclear, names | others)


def cma(name: str, options: Options) -> Runner:
    known(name, ["BIPOP", "IPOP", "LQ"], "cma:")
    check_cma_options(f"cma:{name}", options, set())

    def run(meter: Meter, seed: int) -> None:
        library, rng = require("cma"), np.random.default_rng(seed)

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
            if meter.may_be_noisy and es.best.f <= meter.seen / meter.unit:
                meter.recommend(meter.decode(in_box(es.result.xfavorite)[None])[0], np.inf)

        def values(U: list[NDArray[Any]]) -> list[float]:
            return meter.values(in_box(np.array(U))).tolist()

        settings = {"bounds": [0, 1], "seed": seed + 1, "verbose": -9, "verb_log": 0, "verb_disp": 0}
        settings |= cma_defaults(meter.box.dim) | options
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
    check_options("optuna:TPE", options, parameters(library.samplers.TPESampler))

    def run(meter: Meter, seed: int) -> None:
        library.logging.set_verbosity(library.logging.ERROR)
        study = library.create_study(sampler=library.samplers.TPESampler(seed=seed, **options))
        space = optuna_space(meter.box)
        for _ in range(meter.horizon):
            trial = study.ask(space)
            study.tell(trial, float(meter.values(np.array([[trial.params[key] for key in space]]))[0]))

    return run
