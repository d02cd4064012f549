"""minionpy's algorithms as contestants. They pass over an option of an unknown name, type or value."""

import re
from typing import Any

from ..._extras import require
from ..meter import Meter
from .names import Options, Runner, check_options, known, parameters
from .spaces import UnitBox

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
# The CMA variants would start at the centre of the box, and the others need a start.
_FROM_A_POINT = {"ACMAES", "BIPOP_aCMAES", "CMAES", "RCMAES", "DA", "L_BFGS_B", "NelderMead"}
_CLASS_NAMES = {"DE": "Differential_Evolution", "DA": "Dual_Annealing"}
_UNDOCUMENTED = {"CMAES": {"maxiters"}, "DMSPSO": {"maxiters"}, "L_BFGS_B": {"fd_epsilon"}}
# An option that is neither here nor among the choices is a float.
_TYPES: dict[str, type] = {
    **dict.fromkeys(["population_size", "minimum_population_size", "memory_size", "neighborhood_size"], int),
    **dict.fromkeys(["maxiters", "max_restarts", "max_linesearch", "limit", "m", "N_points_derivative"], int),
    **dict.fromkeys(["learning_period", "regroup_period", "subswarm_count", "informant_degree"], int),
    **dict.fromkeys(["use_local_search", "use_latin", "normalize"], bool),
}
_MUTATIONS = ("best", "rand", "current_to_pbest", "current_to_pbest_A_")
_CHOICES = {
    "bound_strategy": ["random", "reflect", "reflect-random", "clip", "periodic", "none"],
    "mutation_strategy": [f"{mutation}1{crossover}" for mutation in _MUTATIONS for crossover in ("bin", "exp")],
    "reduction_strategy": ["linear", "exponential", "agsk"],
    "local_search_algo": ["L_BFGS_B", "NelderMead"],
}


def _option_names(name: str) -> set[str]:
    """The options are read by compiled code, and the docstrings of each class are the only list of them."""
    kind = getattr(require("minionpy"), _CLASS_NAMES.get(name, name))
    marked = re.findall(r'"(\w+)"\s*:|\*\*(\w+)\*\*|``([a-z]\w+)``', f"{kind.__doc__} {kind.__init__.__doc__}")
    return {"".join(groups) for groups in marked} - parameters(kind.__init__) | _UNDOCUMENTED.get(name, set())


def _typed(contestant: str, option: str, value: Any) -> Any:
    if option in _CHOICES:
        choices = [c for c in _CHOICES[option] if contestant != "minionpy:DE" or "_A_" not in c]  # DE has no archive
        if value not in choices:
            raise ValueError(f"{option} of {contestant} must be one of {', '.join(choices)}, got {value!r}")
        return value
    kind = _TYPES.get(option, float)
    if kind is float and type(value) is int:
        return float(value)
    if type(value) is not kind:
        raise ValueError(f"{option} of {contestant} must be of type {kind.__name__}, got {value!r}")
    return value


def minionpy(name: str, options: Options) -> Runner:
    contestant = "minionpy:" + known(name, _MINIONPY, "minionpy:")
    check_options(contestant, options, _option_names(name))
    options = {option: _typed(contestant, option, value) for option, value in options.items()}

    def run(meter: Meter, seed: int) -> None:
        box = UnitBox(meter.box)

        def values(X: list[list[float]]) -> list[float]:
            return meter.values(box.point(X)).tolist()

        x0 = [box.start(seed).tolist()] if name in _FROM_A_POINT else None
        require("minionpy").Minimizer(
            values, box.bounds, x0, name, meter.horizon, seed=seed, options=options
        ).optimize()

    return run
