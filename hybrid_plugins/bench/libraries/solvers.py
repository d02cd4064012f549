"""SciPy's and NLopt's solvers as contestants. The local ones start at a random point."""

from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._extras import require
from ..meter import Meter
from .losses import compressed
from .names import Options, Runner, check_options, known, parameters

_SLSQP = ["disp", "eps", "finite_diff_rel_step", "ftol", "iprint", "maxiter", "workers"]
_NLOPT_CEILING = 1e30


class _Outputs:
    """Shares one evaluation among the objective and the constraints at a point."""

    def __init__(self, meter: Meter) -> None:
        self.meter = meter
        self.seen: dict[bytes, Any] = {}

    def __call__(self, key: str, x: NDArray[Any]) -> Any:
        meter, seen = self.meter, self.seen
        if x.tobytes() not in seen:
            if len(seen) > 2 * meter.box.dim + 2:
                del seen[next(iter(seen))]
            seen[x.tobytes()] = meter.evaluate(meter.decode(x[None]), return_as_dictionary=True)
        return seen[x.tobytes()][key][0]


def _bounds(meter: Meter) -> NDArray[Any]:
    return np.c_[meter.box.lower, meter.box.upper]


def _start(meter: Meter, seed: int) -> NDArray[Any]:
    return np.random.default_rng(seed).uniform(meter.box.lower, meter.box.upper)


def scipy(name: str, options: Options) -> Runner:
    runners = {
        "DE": partial(_differential_evolution, options),
        "dual_annealing": partial(_dual_annealing, options),
        "SLSQP": partial(_slsqp, {"maxiter": 1000, "ftol": 1e-11, **options}),
    }
    known(name, runners, "scipy:")
    if options:
        from scipy.optimize import differential_evolution, dual_annealing

        allowed = {"DE": parameters(differential_evolution), "dual_annealing": parameters(dual_annealing)}
        check_options(f"scipy:{name}", options, set(allowed.get(name, _SLSQP)) - {"func", "bounds", "seed", "rng"})
    return runners[name]


def _differential_evolution(options: Options, meter: Meter, seed: int) -> None:
    from scipy.optimize import differential_evolution

    settings = {"maxiter": 10**9, "tol": 0, "polish": False, **options}
    differential_evolution(lambda x: meter.values(x[None])[0], _bounds(meter), seed=seed, **settings)


def _dual_annealing(options: Options, meter: Meter, seed: int) -> None:
    from scipy.optimize import dual_annealing

    dual_annealing(lambda x: meter.values(x[None])[0], _bounds(meter), seed=seed, **options)


def _slsqp(options: Options, meter: Meter, seed: int) -> None:
    from scipy.optimize import minimize

    outputs = _Outputs(meter)
    kinds = [("ineq", "G", meter.n_ieq_constr), ("eq", "H", meter.n_eq_constr)]
    minimize(
        lambda x: outputs("F", x)[0],
        _start(meter, seed),
        method="SLSQP",
        bounds=_bounds(meter),
        constraints=[{"type": kind, "fun": lambda x, key=key: -outputs(key, x)} for kind, key, count in kinds if count],
        options=options,
    )


def nlopt(name: str, options: Options) -> Runner:
    library = require("nlopt")
    method = getattr(library, "LN_" + known(name, ["BOBYQA", "COBYLA"], "nlopt:"))
    check_options(f"nlopt:{name}", options, [])

    def run(meter: Meter, seed: int) -> None:
        outputs, solver = _Outputs(meter), library.opt(method, meter.box.dim)

        def constraints(key: str, values: NDArray[Any], x: NDArray[Any], gradient: NDArray[Any]) -> None:
            values[:] = _tame(outputs(key, x))

        library.srand(seed)
        if name == "BOBYQA":  # it takes no constraints
            solver.set_min_objective(lambda x, gradient: float(meter.values(x[None], _NLOPT_CEILING)[0]))
        else:
            solver.set_min_objective(lambda x, gradient: float(_tame(outputs("F", x)[0])))
        if meter.n_ieq_constr and name == "COBYLA":
            solver.add_inequality_mconstraint(partial(constraints, "G"), np.zeros(meter.n_ieq_constr))
        if meter.n_eq_constr and name == "COBYLA":
            solver.add_equality_mconstraint(partial(constraints, "H"), np.zeros(meter.n_eq_constr))
        solver.set_lower_bounds(meter.box.lower)
        solver.set_upper_bounds(meter.box.upper)
        solver.set_initial_step(meter.box.scale / 4)
        solver.set_xtol_abs(1e-10 * meter.box.scale)
        solver.set_maxeval(10 * meter.horizon)  # it can cycle among points that it has seen, which cost no budget
        with suppress(library.RoundoffLimited):
            solver.optimize(_start(meter, seed))

    return run


def _tame(values: Any) -> Any:
    """NLopt can loop for ever on a number that is not finite."""
    return compressed(np.fmin(values, np.inf), _NLOPT_CEILING)
