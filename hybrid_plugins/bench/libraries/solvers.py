"""SciPy's and NLopt's solvers as contestants. The local ones start at a random point."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._extras import require
from ..meter import Meter
from .losses import compressed
from .names import Options, Runner, check_options, known, parameters
from .spaces import UnitBox

_SLSQP = ["disp", "eps", "finite_diff_rel_step", "ftol", "iprint", "maxiter", "workers"]
_NLOPT_CEILING = 1e30
_MARGINS = (1e-6, 1e-9, 1e-12)


class _Outputs:
    """Shares one evaluation among the objective and the constraints at a point of the `UnitBox`."""

    def __init__(self, meter: Meter) -> None:
        self.meter, self.box = meter, UnitBox(meter.box)
        self.seen: dict[bytes, Any] = {}
        self.margin: Any = 0.0

    def __call__(self, key: str, x: NDArray[Any]) -> Any:
        meter, seen = self.meter, self.seen
        if x.tobytes() not in seen:
            if len(seen) > 2 * meter.box.dim + 2:
                del seen[next(iter(seen))]
            seen[x.tobytes()] = meter.evaluate(meter.decode(self.box.point(x[None])), return_as_dictionary=True)
        values = seen[x.tobytes()][key][0]
        return values / meter.unit if key == "F" else values + self.margin if key == "G" else values

    def solve_with_margins(self, solve: Callable[[NDArray[Any]], NDArray[Any]], x: NDArray[Any]) -> None:
        """Run a local solver from x, and have it aim a little inside the inequalities.

        It converges to an active constraint from either side, and a point a hair outside does not count. The margin
        costs precision, so a search that finds the run's best point goes on from there with a finer one.
        """
        meter = self.meter
        if not meter.n_ieq_constr:
            solve(x)
            return
        sizes = np.fmin(np.abs(self("G", x)), 1.0)  # a constraint in tiny units needs a tiny margin
        for margin in _MARGINS:
            self.margin, before = margin * sizes, (meter.violation, meter.seen)
            x = solve(x)
            if (meter.violation, meter.seen) == before:
                return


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
    bounds = np.c_[meter.box.lower, meter.box.upper]
    differential_evolution(lambda x: meter.values(x[None])[0], bounds, seed=seed, **settings)


def _dual_annealing(options: Options, meter: Meter, seed: int) -> None:
    from scipy.optimize import dual_annealing

    box = UnitBox(meter.box)
    dual_annealing(lambda x: meter.values(box.point(x[None]))[0], box.bounds, seed=seed, **options)


def _slsqp(options: Options, meter: Meter, seed: int) -> None:
    from scipy.optimize import minimize

    outputs = _Outputs(meter)
    kinds = [("ineq", "G", meter.n_ieq_constr), ("eq", "H", meter.n_eq_constr)]
    constraints = [{"type": kind, "fun": lambda x, key=key: -outputs(key, x)} for kind, key, count in kinds if count]
    settings = {"method": "SLSQP", "bounds": outputs.box.bounds, "constraints": constraints, "options": options}
    outputs.solve_with_margins(
        lambda start: minimize(lambda x: outputs("F", x)[0], start, **settings).x, outputs.box.start(seed)
    )


def nlopt(name: str, options: Options) -> Runner:
    library = require("nlopt")
    method = getattr(library, "LN_" + known(name, ["BOBYQA", "COBYLA"], "nlopt:"))
    check_options(f"nlopt:{name}", options, [])

    def run(meter: Meter, seed: int) -> None:
        outputs, solver = _Outputs(meter), library.opt(method, meter.box.dim)
        box, widths = outputs.box, outputs.box.upper - outputs.box.lower

        def constraints(key: str, values: NDArray[Any], x: NDArray[Any], gradient: NDArray[Any]) -> None:
            values[:] = _tame(outputs(key, x))

        def solve(start: NDArray[Any]) -> NDArray[Any]:
            with suppress(library.RoundoffLimited):
                return solver.optimize(start)
            return start

        library.srand(seed)
        if name == "BOBYQA":  # it takes no constraints
            solver.set_min_objective(lambda x, gradient: float(meter.values(box.point(x[None]), _NLOPT_CEILING)[0]))
        else:
            solver.set_min_objective(lambda x, gradient: float(_tame(outputs("F", x)[0])))
        if meter.n_ieq_constr and name == "COBYLA":
            solver.add_inequality_mconstraint(partial(constraints, "G"), np.zeros(meter.n_ieq_constr))
        if meter.n_eq_constr and name == "COBYLA":
            solver.add_equality_mconstraint(partial(constraints, "H"), np.zeros(meter.n_eq_constr))
        solver.set_lower_bounds(box.lower)
        solver.set_upper_bounds(box.upper)
        solver.set_initial_step(widths / 4)
        solver.set_xtol_abs(1e-10 * widths)
        solver.set_maxeval(10 * meter.horizon)  # it can cycle among points that it has seen, which cost no budget
        if name == "COBYLA":
            outputs.solve_with_margins(solve, box.start(seed))
        else:
            solve(box.start(seed))

    return run


def _tame(values: Any) -> Any:
    """NLopt can loop for ever on a number that is not finite."""
    return compressed(np.fmin(values, np.inf), _NLOPT_CEILING)
