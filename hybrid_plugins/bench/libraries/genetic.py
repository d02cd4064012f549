"""pymoo's GA with the operators that its manual advises for the problem's kind of variables."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.problem import Problem
from pymoo.operators.crossover.ox import OrderCrossover
from pymoo.operators.crossover.pntx import TwoPointCrossover
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.mutation.bitflip import BitflipMutation
from pymoo.operators.mutation.inversion import InversionMutation
from pymoo.operators.mutation.pm import PM
from pymoo.operators.repair.rounding import RoundingRepair
from pymoo.operators.sampling.rnd import BinaryRandomSampling, IntegerRandomSampling, PermutationRandomSampling

from ...problems import RandomKeys
from ..meter import Meter

_FEW = 2000  # points in all: among fewer, the GA would spend its time looking for offspring that are new


class Orders(Problem):
    """A meter on random keys, as a problem on the orders themselves."""

    def __init__(self, meter: Meter) -> None:
        constraints = {"n_ieq_constr": meter.n_ieq_constr, "n_eq_constr": meter.n_eq_constr}
        super().__init__(n_var=meter.n_var, xl=0, xu=meter.n_var - 1, vtype=int, **constraints)
        self.requires_kwargs = meter.requires_kwargs
        self.meter = meter

    def do(self, X: NDArray[Any], return_values_of: list[str], *args: Any, **kwargs: Any) -> dict[str, Any]:
        return self.meter.do(RandomKeys.encode(X), return_values_of, **kwargs)


def suited_ga(meter: Meter, options: dict[str, Any]) -> tuple[Problem, GA]:
    """Return what the GA is to minimise, and the GA."""
    if meter.is_order:
        operators = PermutationRandomSampling(), OrderCrossover(), InversionMutation()
    elif meter.variables.dtype is bool:
        operators = BinaryRandomSampling(), TwoPointCrossover(), BitflipMutation()
    elif meter.variables.dtype is int:
        rounded = {"prob": 1.0, "eta": 3.0, "vtype": float, "repair": RoundingRepair()}
        operators = IntegerRandomSampling(), SBX(**rounded), PM(**rounded)
    else:
        return meter, GA(**options)
    advised: dict[str, Any] = dict(zip(("sampling", "crossover", "mutation"), operators, strict=True))
    if meter.is_order:
        log_points = math.lgamma(meter.n_var + 1)
    else:
        log_points = float(np.log(meter.variables.upper - meter.variables.lower + 1).sum())
    if log_points < math.log(_FEW):
        advised["eliminate_duplicates"] = False
    return Orders(meter) if meter.is_order else meter, GA(**advised | options)
