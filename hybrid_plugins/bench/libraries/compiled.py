"""BiteOpt and NOMAD as contestants. They come with the ``peers`` extra.

Both are compiled, and swallow an exception from the objective. So the first one is kept, and raised once they return.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pymoo.core.individual import Individual

from ..._extras import require
from ..meter import Meter
from .names import Options, Runner, check_options, known
from .spaces import UnitBox

_NOMAD_OPTIONS = {"DIRECTION_TYPE", "NM_SEARCH", "QUAD_MODEL_SEARCH", "VNS_MADS_SEARCH", "LH_SEARCH"}
# On integers alone NOMAD never converges, but circles among known points for up to 100·3^D visits, which can take
# hours. So it is restarted after this many visits per variable, to new points or known ones.
_NOMAD_VISITS = 200


def fcmaes(name: str, options: Options) -> Runner:
    known(name, ["BiteOpt"], "fcmaes:")
    check_options("fcmaes:BiteOpt", options, ["M", "popsize", "stall_criterion"])

    def run(meter: Meter, seed: int) -> None:
        from scipy.optimize import Bounds

        errors: list[BaseException] = []

        def value(x: NDArray[Any]) -> float:
            try:
                return float(meter.values(np.array(x)[None])[0])
            except BaseException as error:
                errors.append(error)
                raise

        with np.printoptions():  # importing it changes how NumPy prints
            minimize = require("fcmaes.bitecpp").minimize
        box, rng = meter.box, np.random.default_rng(seed)
        minimize(value, Bounds(box.lower, box.upper), box.sample(rng, 1)[0], meter.horizon, rg=rng, **options)
        if errors:
            raise errors[0]

    return run


def nomad(name: str, options: Options) -> Runner:
    """It is told which variables are integers, and gets the constraints for its progressive barrier."""
    known(name, ["NOMAD"], "nomad:")
    check_options("nomad:NOMAD", options, _NOMAD_OPTIONS)

    def run(meter: Meter, seed: int) -> None:
        library, box, errors = require("PyNomad"), meter.box, list[BaseException]()
        is_integer = box.grid.integer
        constraints = meter.n_ieq_constr + meter.n_eq_constr
        parameters = {
            "BB_INPUT_TYPE": f"( {' '.join(np.where(is_integer, 'I', 'R'))} )",
            "BB_OUTPUT_TYPE": "OBJ" + " PB" * constraints,
            "MAX_BB_EVAL": meter.horizon,
            "SEED": seed + 1,  # it must be positive
            "RNG_ALT_SEEDING": True,  # or NOMAD draws as many numbers as the seed says before it starts
            "DISPLAY_DEGREE": 0,
            **({"MAX_EVAL": _NOMAD_VISITS * box.dim} if is_integer.all() else {}),
            **options,
        }
        scaled = UnitBox(box)
        start, lower, upper = box.snap(np.array([scaled.start(seed), scaled.lower, scaled.upper]))
        lines = [f"{key} {value}" for key, value in parameters.items()]
        library.optimize(_black_box(meter, scaled, errors), start.tolist(), lower.tolist(), upper.tolist(), lines)
        if errors:
            raise errors[0]

    return run


def _black_box(meter: Meter, box: UnitBox, errors: list[BaseException]) -> Callable[[Any], int]:
    """Return NOMAD's objective, which writes its outputs into the point, and returns whether it has any."""

    def evaluate(point: Any) -> int:
        if errors:
            return 0
        try:
            x = box.point([point.get_coord(i) for i in range(point.size())])
            out = meter.evaluate(meter.decode(x[None]), return_as_dictionary=True, return_values_of=["F", "G", "H"])
        except BaseException as error:
            errors.append(error)
            return 0
        tolerance = Individual.default_config()["cv_eq"]["eps"]
        outputs = np.r_[out["F"][0] / meter.unit, out["G"][0], np.abs(out["H"][0]) - tolerance]
        point.setBBO(" ".join(map(repr, outputs.tolist())).encode())
        return int(np.isfinite(outputs).all())

    return evaluate
