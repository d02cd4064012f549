"""The 53 problems of Moré and Wild, "Benchmarking derivative-free optimization algorithms" (2009).

They are 22 functions at several sizes and starts. Most functions, and all of their data, are from Moré, Garbow and
Hillstrom, "Testing unconstrained optimization software" (1981).
"""

from collections.abc import Callable
from functools import cache, partial

import numpy as np
from scipy.optimize import least_squares

from .case import Array, Case, decades

# fmt: off
_BARD = np.array([14, 18, 22, 25, 29, 32, 35, 39, 37, 58, 73, 96, 134, 210, 439]) / 100
_KOWALIK_INPUTS = np.array([4, 2, 1, 0.5, 0.25, 0.167, 0.125, 0.1, 0.0833, 0.0714, 0.0625])
_KOWALIK = np.array([1957, 1947, 1735, 1600, 844, 627, 456, 342, 323, 235, 246]) / 1e4
_MEYER = np.array([34780, 28610, 23650, 19630, 16370, 13720, 11540, 9744, 8261, 7030, 6005, 5147, 4427, 3820, 3307,
                   2872])
_OSBORNE_1 = np.array([844, 908, 932, 936, 925, 908, 881, 850, 818, 784, 751, 718, 685, 658, 628, 603, 580, 558, 538,
                       522, 506, 490, 478, 467, 457, 448, 438, 431, 424, 420, 414, 411, 406]) / 1e3
_OSBORNE_2 = np.array([1366, 1191, 1112, 1013, 991, 885, 831, 847, 786, 725, 746, 679, 608, 655, 616, 606, 602, 626,
                       651, 724, 649, 649, 694, 644, 624, 661, 612, 558, 533, 495, 500, 423, 395, 375, 372, 391, 396,
                       405, 428, 429, 523, 562, 607, 653, 672, 708, 633, 668, 645, 632, 591, 559, 597, 625, 739, 710,
                       729, 720, 636, 581, 428, 292, 162, 98, 54]) / 1e3
# fmt: on


def _count(n: int) -> Array:
    return np.arange(1.0, n + 1)


def full_rank(x: Array, m: int) -> Array:
    return np.r_[x, np.zeros(m - len(x))] - 2 * x.sum() / m - 1


def rank_one(x: Array, m: int) -> Array:
    return _count(m) * (_count(len(x)) @ x) - 1


def rank_one_with_zeros(x: Array, m: int) -> Array:
    return np.r_[np.arange(m - 1), 0] * (_count(len(x))[1:-1] @ x[1:-1]) - 1


def rosenbrock(x: Array) -> Array:
    return np.array([10 * (x[1] - x[0] ** 2), 1 - x[0]])


def helical_valley(x: Array) -> Array:
    angle = (np.arctan2(x[1], x[0]) / (2 * np.pi) + 0.25) % 1 - 0.25
    return np.array([10 * (x[2] - 10 * angle), 10 * (np.hypot(x[0], x[1]) - 1), x[2]])


def powell(x: Array) -> Array:
    a, b, c, d = x
    return np.array([a + 10 * b, 5**0.5 * (c - d), (b - 2 * c) ** 2, 10**0.5 * (a - d) ** 2])


def freudenstein(x: Array) -> Array:
    a, b = x
    return np.array([a - 13 + ((5 - b) * b - 2) * b, a - 29 + ((1 + b) * b - 14) * b])


def bard(x: Array) -> Array:
    u = _count(15)
    return _BARD - x[0] - u / ((16 - u) * x[1] + np.minimum(u, 16 - u) * x[2])


def kowalik(x: Array) -> Array:
    u = _KOWALIK_INPUTS
    return _KOWALIK - x[0] * u * (u + x[1]) / (u * (u + x[2]) + x[3])


def meyer(x: Array) -> Array:
    return x[0] * np.exp(x[1] / (45 + 5 * _count(16) + x[2])) - _MEYER


def watson(x: Array) -> Array:
    powers = np.vander(_count(29) / 29, len(x), increasing=True)
    misfits = powers[:, :-1] @ (_count(len(x) - 1) * x[1:]) - (powers @ x) ** 2 - 1
    return np.r_[misfits, x[0], x[1] - x[0] ** 2 - 1]


def box(x: Array) -> Array:
    t = _count(10) / 10
    return np.exp(-t * x[0]) - np.exp(-t * x[1]) - x[2] * (np.exp(-t) - np.exp(-10 * t))


def jennrich(x: Array) -> Array:
    i = _count(10)
    return 2 + 2 * i - np.exp(i * x[0]) - np.exp(i * x[1])


def brown_dennis(x: Array) -> Array:
    t = _count(20) / 5
    return (x[0] + t * x[1] - np.exp(t)) ** 2 + (x[2] + x[3] * np.sin(t) - np.cos(t)) ** 2


def chebyquad(x: Array) -> Array:
    integrals = [-1 / (i * i - 1) if i % 2 == 0 else 0 for i in range(1, len(x) + 1)]
    return np.polynomial.chebyshev.chebvander(2 * x - 1, len(x))[:, 1:].mean(axis=0) - integrals


def almost_linear(x: Array) -> Array:
    return np.r_[x[:-1] + x.sum() - len(x) - 1, x.prod() - 1]


def osborne_1(x: Array) -> Array:
    return _OSBORNE_1 - x[0] - x[1:3] @ np.exp(-np.outer(x[3:], 10 * np.arange(33)))


def osborne_2(x: Array) -> Array:
    t = np.arange(65) / 10
    return _OSBORNE_2 - x[0] * np.exp(-t * x[4]) - x[1:4] @ np.exp(-x[5:8, None] * (t - x[8:, None]) ** 2)


def bdqrtic(x: Array) -> Array:
    return np.r_[3 - 4 * x[:-4], np.correlate(x[:-1] ** 2, _count(4)) + 5 * x[-1] ** 2]


def cube(x: Array) -> Array:
    return np.r_[x[0] - 1, 10 * (x[1:] - x[:-1] ** 3)]


def mancino(x: Array) -> Array:
    i = _count(len(x))
    v = np.sqrt(x[:, None] ** 2 + i[:, None] / i)
    return 1400 * x + (i - 50) ** 3 + (v * (np.sin(np.log(v)) ** 5 + np.cos(np.log(v)) ** 5)).sum(axis=1)


def heart(x: Array) -> Array:
    """Its eight equations are the moments of two complex dipoles."""
    sizes, places = x[:2] + 1j * x[2:4], x[4:6] + 1j * x[6:]
    moments = places ** np.arange(4)[:, None] @ sizes - [-0.69 - 0.044j, -1.57 - 1.31j, -2.65 + 2j, -12.6 + 9.48j]
    return moments.view(float)


_BOTH = 1, 10
# Each function with its standard start, and the factors on that start.
_FAMILIES: list[tuple[Callable[[Array], Array], Array | list[float], tuple[int, ...]]] = [
    (partial(full_rank, m=45), np.ones(9), _BOTH),
    (partial(rank_one, m=35), np.ones(7), _BOTH),
    (partial(rank_one_with_zeros, m=35), np.ones(7), _BOTH),
    (rosenbrock, [-1.2, 1], _BOTH),
    (helical_valley, [-1, 0, 0], _BOTH),
    (powell, [3, -1, 0, 1], _BOTH),
    (freudenstein, [0.5, -2], _BOTH),
    (bard, np.ones(3), _BOTH),
    (kowalik, [0.25, 0.39, 0.415, 0.39], (1,)),
    (meyer, [0.02, 4000, 250], (1,)),
    *((watson, np.full(n, 0.5), _BOTH) for n in (6, 9, 12)),
    (box, [0, 10, 20], (1,)),
    (jennrich, [0.3, 0.4], (1,)),
    (brown_dennis, [25, 5, -5, -1], _BOTH),
    *((chebyquad, _count(n) / (n + 1), (1,)) for n in range(6, 12)),
    (almost_linear, np.full(10, 0.5), (1,)),
    (osborne_1, [0.5, 1.5, 1, 0.01, 0.02], (1,)),
    (osborne_2, [1.3, 0.65, 0.65, 0.7, 0.6, 3, 5, 7, 2, 4.5, 5.5], _BOTH),
    *((bdqrtic, np.ones(n), (1,)) for n in (8, 10, 11, 12)),
    *((cube, np.full(n, 0.5), (1,)) for n in (5, 6, 8)),
    *((mancino, -8.710996e-4 * mancino(np.zeros(n)), _BOTH if n in (5, 12) else (1,)) for n in (5, 8, 10, 12)),
    (heart, [-0.3, -0.39, 0.3, -0.344, -1.2, 2.69, 1.59, -1.5], _BOTH),
]
PROBLEMS = [(function, factor * np.array(start, float)) for function, start, factors in _FAMILIES for factor in factors]


@cache
def more_wild_case(number: int, instance: int) -> Case:
    """The instance draws a box around the start and the minimum that Levenberg–Marquardt reaches from the standard one.

    As in the paper, an error is measured in units of the error at the start.
    """
    function, start = PROBLEMS[number]
    with np.errstate(all="ignore"):
        starts = [other for same, other in PROBLEMS if same is function and len(other) == len(start)]
        fits = [least_squares(function, x, ftol=1e-14, xtol=1e-14, gtol=1e-14, max_nfev=3000) for x in starts]
    best = min(fits, key=lambda fit: round(fit.cost, 9))
    margins = np.random.default_rng([instance, number]).uniform(0.5, 3, (2, len(start)))
    margins *= np.maximum(np.maximum(np.abs(start), np.abs(best.x)), 0.1)
    lower, upper = np.minimum(start, best.x) - margins[0], np.maximum(start, best.x) + margins[1]
    excess = function(start) @ function(start) - 2 * best.cost
    return Case(function, lower, upper, 2 * best.cost, excess, decades(0, -8), start)
