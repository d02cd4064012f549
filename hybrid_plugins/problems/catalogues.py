"""Textbook engineering designs whose sizes come from lists. Each function returns the cost, then constraints g ≤ 0.

A size from a list is an integer variable, which is its place in that list. The optima are the best results of
long runs of DE, which all agreed.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from pymoo.core.variable import Integer, Real

from .. import _checks as check
from .base import Benchmark
from .designs import Array, cantilever, pressure_vessel, speed_reducer, welded_beam


def _coil_spring(wire: Array, turns: Array, coil: Array) -> list[Array]:
    """Sandgren (1990)."""
    index, stiffness = coil / wire, 11.5e6 * wire**4 / (8 * turns * coil**3)
    wahl_factor = (4 * index - 1) / (4 * index - 4) + 0.615 / index
    return [
        np.pi**2 * coil * wire**2 * (turns + 2) / 4,
        8000 * wahl_factor * coil / (np.pi * wire**3) - 189_000,
        1000 / stiffness + 1.05 * (turns + 2) * wire - 14,
        0.2 - wire,
        3 - index,
        300 / stiffness - 6,
        1.25 - 700 / stiffness,
    ]


def _stepped_beam(*sizes: Array) -> list[Any]:
    """Thanedar and Vanderplaats (1995): the width and height of five segments of 100 cm, from the wall outward."""
    widths, heights, load = np.array(sizes[::2]), np.array(sizes[1::2]), 50_000
    stresses = 6 * load * np.array([500, 400, 300, 200, 100])[:, None] / (widths * heights**2)
    deflection = load * 100**3 / (3 * 2e7) * (np.array([61, 37, 19, 7, 1]) @ (12 / (widths * heights**3)))
    return [100 * (widths * heights).sum(axis=0), *(stresses - 14_000), deflection - 2.7, *(heights / widths - 20)]


def _concrete_beam(steel: Array, width: Array, depth: Array) -> list[Array]:
    """Amir and Hasegawa (1989)."""
    return [29.4 * steel + 0.6 * width * depth, width / depth - 4, 180 + 7.375 * steel**2 / depth - steel * width]


def _disc_brake(inner: Array, outer: Array, thickness: Array, force: Array, discs: Array) -> list[Array]:
    """A multiple disc clutch brake (Osyczka, 2002), in millimetres."""
    area, mean_radius = np.pi * (outer**2 - inner**2), 2 / 3 * (outer**3 - inner**3) / (outer**2 - inner**2)
    torque, speed = 0.5 * force * discs * mean_radius / 1000, np.pi * 250 / 30 * mean_radius / 1000
    return [
        7.8e-6 * area * thickness * (discs + 1),
        20 + inner - outer,
        (discs + 1) * (thickness + 0.5) - 30,
        force / area - 1,
        force / area * speed - 10,
        55 * np.pi * 250 / 30 / (torque + 3) - 15,
        60 - torque,
    ]


def _i_beam(height: Array, width: Array, web: Array, flange: Array) -> list[Array]:
    """The least deflection for a given cross-section and stress (Gold and Krishnamurty, 1997)."""
    inner = height - 2 * flange
    inertia = web * inner**3 / 12 + width * flange**3 / 6 + width * flange * (height - flange) ** 2 / 2
    stress = 15_000 * height / inertia + 15_000 * width / (inner * web**3 + 2 * flange * width**3)
    return [5000 / inertia, 2 * width * flange + web * inner - 300, stress - 16]


def _bulkhead(width: Array, depth: Array, length: Array, plate: Array) -> list[Array]:
    """A tanker's corrugated bulkhead (Kvalie, 1967)."""
    pitch = width + np.sqrt(np.abs(length**2 - depth**2))
    return [
        5.885 * plate * (width + length) / pitch,
        8.94 * pitch - plate * depth * (0.4 * width + length / 6),
        2.2 * (8.94 * pitch) ** (4 / 3) - plate * depth**2 * (0.2 * width + length / 12),
        0.0156 * width + 0.15 - plate,
        0.0156 * length + 0.15 - plate,
        1.05 - plate,
        depth - length,
    ]


def _ten_bar_truss(*areas: Array) -> list[Any]:
    """Two bays of 360 in with a load of 100 kips at each free lower node (Rajeev and Krishnamoorthy, 1992)."""
    nodes = 360.0 * np.array([(2, 1), (2, 0), (1, 1), (1, 0), (0, 1), (0, 0)])  # the last two are fixed
    starts, ends = np.array([(4, 2), (2, 0), (5, 3), (3, 1), (2, 3), (0, 1), (4, 3), (5, 2), (2, 1), (3, 0)]).T
    spans, A = nodes[ends] - nodes[starts], np.column_stack(areas)
    lengths = np.linalg.norm(spans, axis=1)
    incidence = (np.eye(6)[ends] - np.eye(6)[starts])[:, :4]
    strains = (incidence[:, :, None] * spans[:, None]).reshape(10, 8) / lengths[:, None] ** 2  # per displacement
    stiffness = np.einsum("nb,bi,bj->nij", 1e4 * A * lengths, strains, strains)
    displacements = np.linalg.inv(stiffness) @ np.array([0, 0, 0, -100, 0, 0, 0, -100])
    return [0.1 * A @ lengths, *(np.abs(1e4 * displacements @ strains.T) - 25).T, *(np.abs(displacements) - 2).T]


def _steps(first: float, last: float, step: float = 1) -> list[float]:
    return [round(first + i * step, 6) for i in range(round((last - first) / step) + 1)]


def _numbers(text: str) -> list[float]:
    return [float(word) for word in text.split()]


_WIRES = _numbers(
    ".009 .0095 .0104 .0118 .0128 .0132 .014 .015 .0162 .0173 .018 .02 .023 .025 .028 .032 .035 .041 .047 .054 .063 "
    ".072 .08 .092 .105 .12 .135 .148 .162 .177 .192 .207 .225 .244 .263 .283 .307 .331 .362 .394 .4375 .5"
)
_ANGLES = _numbers(  # the areas of the American Institute of Steel Construction's double angles
    "1.62 1.8 1.99 2.13 2.38 2.62 2.63 2.88 2.93 3.09 3.13 3.38 3.47 3.55 3.63 3.84 3.87 3.88 4.18 4.22 4.49 4.59 4.8 "
    "4.97 5.12 5.74 7.22 7.97 11.5 13.5 13.9 14.2 15.5 16 16.9 18.8 19.9 22 22.9 26.5 30 33.5"
)
_BARS = _numbers("6 6.16 6.32 6.6 7 7.11 7.2 7.8 7.9 8 8.4")
_PLATES = _numbers(".9 1 1.2 1.4 1.5 1.6 1.8 2 2.2 2.5 2.8 3 3.5 4 4.5 5")
_SIXTEENTHS, _SEGMENT = _steps(1 / 16, 99 / 16, 1 / 16), ([2.4, 2.6, 2.8, 3.1], _steps(45, 60, 5))
_GEARS = _steps(2.6, 3.6, 0.1), [0.7, 0.8], _steps(17, 28), *[_steps(7.3, 8.3, 0.1)] * 2


class _Design(NamedTuple):
    name: str
    model: Callable[..., list[Array]]
    optimum: float
    sizes: Sequence[list[float] | tuple[float, float]]  # a list to choose from, or the bounds of a real variable


_DESIGNS = (
    _Design("coil-spring", _coil_spring, 2.65855917, (_WIRES, _steps(1, 70), (0.6, 3))),
    _Design("pressure-vessel", pressure_vessel, 6059.71434, (_SIXTEENTHS, _SIXTEENTHS, (10, 200), (10, 200))),
    _Design(
        "stepped-beam", _stepped_beam, 64578.194, (_steps(1, 5), _steps(30, 65), *_SEGMENT * 2, *[(1, 5), (30, 65)] * 2)
    ),
    _Design("concrete-beam", _concrete_beam, 359.208, (_BARS, _steps(28, 40), (5, 10))),
    _Design("speed-reducer", speed_reducer, 3000.95972, (*_GEARS, _steps(2.9, 3.9, 0.01), _steps(5, 5.5, 0.01))),
    _Design("ten-bar-truss", _ten_bar_truss, 5490.73789, [_ANGLES] * 10),
    _Design(
        "welded-beam", welded_beam, 1.88876766, (_SIXTEENTHS[1:32], (0.1, 10), _steps(0.5, 10, 0.25), _SIXTEENTHS[1:32])
    ),
    _Design(
        "disc-brake",
        _disc_brake,
        0.313656611,
        (_steps(60, 80), _steps(90, 110), _steps(1, 3, 0.5), _steps(600, 1000, 10), _steps(2, 9)),
    ),
    _Design("i-beam", _i_beam, 0.0131276666, (_steps(10, 80, 2), (10, 50), _PLATES, _PLATES)),
    _Design("bulkhead", _bulkhead, 7.5733257, (_steps(5, 100, 5), (1, 100), (1, 100), _PLATES)),
    _Design("cantilever", cantilever, 1.34784, [_steps(0.2, 20, 0.2)] * 5),
)


class Catalogue(Benchmark):
    """Design 1 to 11. AutoHybrid was tuned on the first six, and the others are `HELD_OUT`."""

    FUNCTIONS = tuple(range(1, len(_DESIGNS) + 1))
    HELD_OUT = FUNCTIONS[6:]

    def __init__(self, function: int) -> None:
        name, self._model, optimum, self.sizes = _DESIGNS[check.one_of("function", function, self.FUNCTIONS) - 1]
        variables = {
            f"x{i}": Integer(bounds=(0, len(sizes) - 1)) if isinstance(sizes, list) else Real(bounds=sizes)
            for i, sizes in enumerate(self.sizes)
        }
        constraints = len(self._model(*(np.array([sizes[-1]]) for sizes in self.sizes))) - 1
        super().__init__(name, optimum, vars=variables, n_ieq_constr=constraints)

    def _evaluate(self, X: Array, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        columns = [
            np.array([sizes[row[name]] if isinstance(sizes, list) else row[name] for row in X])
            for name, sizes in zip(self.vars, self.sizes, strict=True)
        ]
        with np.errstate(all="ignore"):
            out["F"], *constraints = self._model(*columns)
        out["G"] = np.column_stack(constraints)
