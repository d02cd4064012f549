"""Textbook engineering designs with real variables. Each function returns the cost, then constraints g ≤ 0."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import _checks as check
from .base import Benchmark

Array = NDArray[Any]


def spring(wire: Array, coil: Array, turns: Array) -> list[Array]:
    shear = (4 * coil**2 - wire * coil) / (12566 * (coil * wire**3 - wire**4)) + 1 / (5108 * wire**2)
    return [
        (turns + 2) * coil * wire**2,
        1 - coil**3 * turns / (71785 * wire**4),
        shear - 1,
        1 - 140.45 * wire / (coil**2 * turns),
        (wire + coil) / 1.5 - 1,
    ]


def welded_beam(weld: Array, length: Array, height: Array, width: Array) -> list[Array]:
    load, span, young, rigidity = 6000, 14, 30e6, 12e6
    radius = np.hypot(length, weld + height) / 2
    polar_moment = 2 * np.sqrt(2) * weld * length * (length**2 / 12 + (weld + height) ** 2 / 4)
    direct, torsion = load / (np.sqrt(2) * weld * length), load * (span + length / 2) * radius / polar_moment
    buckling = 4.013 * young * height * width**3 / (6 * span**2) * (1 - height / (4 * span) * (young / rigidity) ** 0.5)
    return [
        1.10471 * weld**2 * length + 0.04811 * height * width * (span + length),
        np.sqrt(direct**2 + direct * torsion * length / radius + torsion**2) - 13600,
        6 * load * span / (width * height**2) - 30000,
        weld - width,
        4 * load * span**3 / (young * height**3 * width) - 0.25,
        load - buckling,
    ]


def pressure_vessel(shell: Array, head: Array, radius: Array, length: Array) -> list[Array]:
    return [
        0.6224 * shell * radius * length + 1.7781 * head * radius**2 + shell**2 * (3.1661 * length + 19.84 * radius),
        0.0193 * radius - shell,
        0.00954 * radius - head,
        1_296_000 - np.pi * radius**2 * (length + 4 / 3 * radius),
    ]


def speed_reducer(face: Array, module: Array, teeth: Array, l1: Array, l2: Array, d1: Array, d2: Array) -> list[Array]:
    pitch = module * teeth
    gears = 0.7854 * face * module**2 * (3.3333 * teeth**2 + 14.9334 * teeth - 43.0934) - 1.508 * face * (d1**2 + d2**2)
    return [
        gears + 7.4777 * (d1**3 + d2**3) + 0.7854 * (l1 * d1**2 + l2 * d2**2),
        27 / (face * module * pitch) - 1,
        397.5 / (face * pitch**2) - 1,
        1.93 * l1**3 / (pitch * d1**4) - 1,
        1.93 * l2**3 / (pitch * d2**4) - 1,
        np.sqrt((745 * l1 / pitch) ** 2 + 16.9e6) / (110 * d1**3) - 1,
        np.sqrt((745 * l2 / pitch) ** 2 + 157.5e6) / (85 * d2**3) - 1,
        pitch / 40 - 1,
        5 * module / face - 1,
        face / (12 * module) - 1,
        (1.5 * d1 + 1.9) / l1 - 1,
        (1.1 * d2 + 1.9) / l2 - 1,
    ]


def truss(outer: Array, middle: Array) -> list[Array]:
    stiffness = np.sqrt(2) * outer**2 + 2 * outer * middle
    return [
        100 * (2 * np.sqrt(2) * outer + middle),
        2 * (np.sqrt(2) * outer + middle) / stiffness - 2,
        2 * middle / stiffness - 2,
        2 / (outer + np.sqrt(2) * middle) - 2,
    ]


def cantilever(*sides: Array) -> list[Any]:
    deflection = sum(weight / side**3 for weight, side in zip((61, 37, 19, 7, 1), sides, strict=True))
    return [0.0624 * sum(sides), deflection - 1]


class _Design(NamedTuple):
    name: str
    model: Callable[..., list[Array]]
    optimum: float
    lower: Sequence[float]
    upper: Sequence[float]


_DESIGNS = (
    _Design("spring", spring, 0.012665233, (0.05, 0.25, 2), (2, 1.3, 15)),
    _Design("welded-beam", welded_beam, 1.7248523, (0.125, 0.1, 0.1, 0.1), (2, 10, 10, 2)),
    _Design("pressure-vessel", pressure_vessel, 5885.3328, (0, 0, 10, 10), (99, 99, 200, 200)),
    _Design(
        "speed-reducer", speed_reducer, 2994.4711, (2.6, 0.7, 17, 7.3, 7.3, 2.9, 5), (3.6, 0.8, 28, 8.3, 8.3, 3.9, 5.5)
    ),
    _Design("three-bar-truss", truss, 263.89584, (0, 0), (1, 1)),
    _Design("cantilever", cantilever, 1.3399564, (0.01,) * 5, (100,) * 5),
)


class Design(Benchmark):
    """Design 1 to 6: a spring, a welded beam, a pressure vessel, a speed reducer, a truss and a cantilever."""

    FUNCTIONS = tuple(range(1, len(_DESIGNS) + 1))

    def __init__(self, function: int) -> None:
        name, self._model, optimum, *sides = _DESIGNS[check.one_of("function", function, self.FUNCTIONS) - 1]
        xl, xu = np.array(sides, dtype=float)
        super().__init__(name, optimum, n_var=len(xl), n_ieq_constr=len(self._model(*xu)) - 1, xl=xl, xu=xu)

    def _evaluate(self, X: Array, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        with np.errstate(all="ignore"):
            out["F"], *constraints = self._model(*X.T)
        out["G"] = np.column_stack(constraints)
