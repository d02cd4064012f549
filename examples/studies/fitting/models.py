"""Fourteen models from the sciences, with noisy data, generous bounds and no guess."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from .case import Array, Case, decades

_TIMES = np.linspace(0, 10, 60)
_AXIS = np.linspace(0, 100, 200)
_HOURS = np.geomspace(0.1, 72, 24)
_SECONDS = np.geomspace(1000, 40000, 12)
_FREQUENCIES = 2j * np.pi * np.geomspace(0.01, 1e5, 40)
_WAVELENGTHS = np.linspace(400, 900, 80)
_DOSES = np.geomspace(1e-3, 1e3, 36)
_KELVIN, _FIRST_PRESSURE, _SECOND_PRESSURE = np.array(
    np.meshgrid([500, 540, 580], [0.2, 1, 3, 9], [0.3, 1, 5])
).reshape(3, -1)
_RAIN = (np.random.default_rng(0).exponential(12, 120) * (np.random.default_rng(1).random(120) < 0.35)).tolist()


def reactions(p: Array) -> Array:
    """Five species in a network of first-order reactions, one of which is reversible."""
    a, b, c, d, e = p
    rates = [[-a - b, 0, 0, 0, 0], [a, 0, 0, 0, 0], [b, 0, -c - d, 0, e], [0, 0, c, 0, 0], [0, 0, d, 0, -e]]
    values, vectors = np.linalg.eig(rates)
    weights = np.linalg.lstsq(vectors, [100.0, 0, 0, 0, 0], rcond=None)[0]
    return (vectors * weights @ np.exp(np.outer(values, _SECONDS))).real.ravel()


def catalyst(p: Array) -> Array:
    """A Langmuir–Hinshelwood rate with an Arrhenius factor."""
    factor, energy, first, second = p
    covered = 1 + first * _FIRST_PRESSURE + second * _SECOND_PRESSURE
    return factor * np.exp(-energy / (8.314e-3 * _KELVIN)) * _FIRST_PRESSURE * _SECOND_PRESSURE / covered**2


def drug(p: Array) -> Array:
    """The concentration after an oral dose, in a model with two compartments."""
    uptake, clearance, volume, exchange, tissue = p
    out, there, back = clearance / volume, exchange / volume, exchange / tissue
    total = out + there + back
    root = np.sqrt(total**2 - 4 * out * back)
    rates = np.array([uptake, (total + root) / 2, (total - root) / 2])
    weights = (back - rates) / ((np.roll(rates, 1) - rates) * (np.roll(rates, 2) - rates))
    return 500 * uptake / volume * weights @ np.exp(-np.outer(rates, _HOURS))


def impedance(p: Array) -> Array:
    """A resistance in series with two arcs, each of a resistance beside a constant-phase element."""
    arcs = [
        resistance / (1 + resistance * size * _FREQUENCIES**power) for resistance, size, power in p[1:].reshape(2, 3)
    ]
    return p[0] + sum(arcs)


def film(p: Array) -> Array:
    """The reflectance of a transparent film on a substrate, with Cauchy's dispersion."""
    thickness, index, dispersion, substrate = p
    n = index + dispersion / _WAVELENGTHS**2
    top, bottom, turn = (1 - n) / (1 + n), (n - substrate) / (n + substrate), 4j * np.pi * n * thickness / _WAVELENGTHS
    return np.abs((top + bottom * np.exp(turn)) / (1 + top * bottom * np.exp(turn))) ** 2


def runoff(p: Array) -> Array:
    """A river's daily flow, from a soil that fills and two stores that drain."""
    capacity, shape, evaporation, split, quick_rate, slow_rate = p.tolist()
    soil, quick, slow, flows = 0.0, 0.0, 0.0, []
    for rain in _RAIN:
        excess = rain * min(soil / capacity, 1) ** shape
        soil = max(soil + rain - excess - evaporation * min(soil / capacity, 1), 0)
        quick, slow = quick * (1 - quick_rate) + split * excess, slow * (1 - slow_rate) + (1 - split) * excess
        flows.append(quick * quick_rate + slow * slow_rate)
    return np.array(flows)


def predators(p: Array) -> Array:
    """Lotka and Volterra's populations, by a symplectic method in their logarithms."""
    birth, predation, death, feeding, prey, hunters = p.tolist()
    counts = []
    for _ in range(80):
        prey *= 2.718281828459045 ** min(0.25 * (birth - predation * hunters), 5)
        hunters *= 2.718281828459045 ** min(0.25 * (feeding * prey - death), 5)
        counts += prey, hunters
    return np.array(counts).reshape(-1, 4)[:, :2].ravel()


def epidemic(p: Array) -> Array:
    """The daily cases in an SIR model."""
    contact, recovery, infected, population = p.tolist()
    healthy, cases = population, []
    for _ in range(90):
        cases.append(healthy * min(contact * infected / population, 1))
        healthy, infected = healthy - cases[-1], infected * (1 - recovery) + cases[-1]
    return np.array(cases)


def doses(p: Array) -> Array:
    """A response that rises in two steps, each with Hill's form."""
    return p[0] + sum(height / (1 + (half / _DOSES) ** slope) for height, half, slope in p[1:].reshape(2, 3))


def gaussians(p: Array) -> Array:
    return p[0] + p[1::3] @ np.exp(-0.5 * ((_AXIS - p[2::3, None]) / p[3::3, None]) ** 2)


def spectrum(p: Array) -> Array:
    """Lorentzian lines on a curved background."""
    return np.polyval(p[:3], _AXIS / 100) + p[3::3] @ (1 / (1 + ((_AXIS - p[4::3, None]) / p[5::3, None]) ** 2))


def decays(p: Array) -> Array:
    return p[0] + p[1::2] @ np.exp(-np.geomspace(0.01, 100, 60) / p[2::2, None])


def ringing(p: Array) -> Array:
    offset, height, damping, frequency, phase = p
    return offset + height * np.exp(-damping * _TIMES) * np.cos(frequency * _TIMES + phase)


def tides(p: Array) -> Array:
    return p[0] + p[1::3] @ np.sin(p[2::3, None] * _TIMES + p[3::3, None])


class Model(NamedTuple):
    predict: Callable[[Array], Array]
    parameters: list[tuple[float, float, float]]  # for each, a typical value and its bounds
    is_relative: bool = False  # whether the errors of the data are in proportion to them


def _peaks(centres: list[float], width: float) -> list[tuple[float, float, float]]:
    return [row for centre in centres for row in ((30, 0, 1000), (centre, 0, 100), (width, 0.1, 50))]


_TURN = 2 * np.pi
MODELS = {
    "reactions": Model(reactions, [(rate, 0, 1) for rate in (6e-5, 3e-5, 2e-5, 2.7e-4, 4e-5)]),
    "catalyst": Model(catalyst, [(3e6, 1, 1e12), (65, 0, 300), (0.8, 0, 100), (0.15, 0, 100)], True),
    "drug": Model(drug, [(1.5, 0.01, 50), (4, 0.01, 1e3), (20, 0.1, 1e4), (6, 0.01, 1e3), (70, 0.1, 1e4)], True),
    "impedance": Model(
        impedance,
        [
            (15, 0, 1e4),
            (200, 0, 1e6),
            (2e-6, 1e-10, 0.1),
            (0.8, 0.3, 1),
            (900, 0, 1e6),
            (5e-4, 1e-10, 0.1),
            (0.7, 0.3, 1),
        ],
        True,
    ),
    "film": Model(film, [(450, 0, 2000), (1.6, 1.1, 3), (6000, 0, 1e5), (3.7, 1, 5)]),
    "runoff": Model(runoff, [(120, 1, 2000), (1.8, 0.1, 10), (3, 0, 20), (0.5, 0, 1), (0.45, 0, 1), (0.03, 0, 1)]),
    "predators": Model(predators, [(0.55, 0, 3), (0.028, 0, 1), (0.8, 0, 3), (0.025, 0, 1), (32, 1, 200), (6, 1, 200)]),
    "epidemic": Model(epidemic, [(0.35, 0, 3), (0.12, 0, 1), (20, 0.1, 1e4), (2e5, 1e3, 1e8)]),
    "doses": Model(
        doses,
        [(5, -100, 100), (40, 0, 500), (0.05, 1e-6, 1e4), (1.2, 0.1, 10), (50, 0, 500), (30, 1e-6, 1e4), (2, 0.1, 10)],
    ),
    "gaussians": Model(gaussians, [(5, 0, 100), *_peaks([22, 45, 72], 4)]),
    "spectrum": Model(spectrum, [(4, -100, 100), (-6, -100, 100), (8, -100, 100), *_peaks([12, 28, 45, 62, 80], 2)]),
    "decays": Model(
        decays, [(2, 0, 1e3), *(row for time in (0.1, 1.5, 20) for row in ((100, 0, 1e5), (time, 1e-3, 1e4)))], True
    ),
    "ringing": Model(ringing, [(1, -20, 20), (4, 0, 100), (0.25, 0, 10), (4.5, 0, 15), (2.5, 0, _TURN)]),
    "tides": Model(
        tides, [(1, -20, 20), *(row for speed in (1.5, 4) for row in ((3, 0, 50), (speed, 0, 10), (3, 0, _TURN)))]
    ),
}
_NOISE = 0.03  # of a reading, or of the deviation of all readings


def _rounded(values: Array, digits: int) -> Array:
    if np.iscomplexobj(values):
        return _rounded(values.real, digits) + 1j * _rounded(values.imag, digits)
    unit = 10.0 ** (np.floor(np.log10(np.abs(values) + 1e-300)) + 1 - digits)
    return np.round(values / unit) * unit


def as_reals(residuals: Array) -> Array:
    return np.r_[residuals.real, residuals.imag] if np.iscomplexobj(residuals) else residuals


@cache
def model_case(name: str, instance: int) -> Case:
    """The instance draws the true parameters and the noise. The least sum is that of the minimum nearest to them."""
    predict, parameters, is_relative = MODELS[name]
    rng = np.random.default_rng([instance, *name.encode()])
    typical, lower, upper = np.array(parameters, dtype=float).T
    truth = typical * rng.uniform(0.85, 1.15, len(typical))
    signal = predict(truth)
    deviations = _NOISE * (np.abs(signal) if is_relative else signal.std())
    errors = rng.normal(size=(2, len(signal)))
    data = signal + deviations * (errors[0] + 1j * errors[1] if np.iscomplexobj(signal) else errors[0])

    def residuals(x: Array, digits: int | None = None) -> Array:
        predicted = predict(np.asarray(x, dtype=float))
        return as_reals(((predicted if digits is None else _rounded(predicted, digits)) - data) / deviations)

    options = {"bounds": (lower / np.abs(truth), upper / np.abs(truth)), "ftol": 1e-12, "xtol": 1e-12}
    least = 2 * least_squares(lambda u: residuals(u * np.abs(truth)), np.sign(truth), **options).cost
    return Case(residuals, lower, upper, least, least, decades(2, -3))
