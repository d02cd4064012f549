"""Curve fits as people pose them: a few positive parameters, noisy data, and bounds that are sure to be enough."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import _checks as check
from .base import Benchmark

Array = NDArray[Any]
_TIMES = np.linspace(0, 10, 80)
_NOISE = 0.02  # of the signal's deviation


def _decays(t: Array, *p: Array) -> Any:
    return sum(height * np.exp(-rate * t) for height, rate in zip(p[::2], p[1::2], strict=True))


def _gaussians(t: Array, *p: Array) -> Any:
    return sum(h * np.exp(-0.5 * ((t - c) / w) ** 2) for h, c, w in zip(p[::3], p[1::3], p[2::3], strict=True))


def _lorentzians(t: Array, floor: Array, *p: Array) -> Array:
    return floor + sum(h / (1 + ((t - c) / w) ** 2) for h, c, w in zip(p[::3], p[1::3], p[2::3], strict=True))


def _damped_wave(t: Array, height: Array, rate: Array, frequency: Array, phase: Array, offset: Array) -> Array:
    return height * np.exp(-rate * t) * np.sin(frequency * t + phase) + offset


def _waves(t: Array, *p: Array) -> Any:
    return sum(h * np.sin(w * t + phase) for h, w, phase in zip(p[::3], p[1::3], p[2::3], strict=True))


def _dose_response(t: Array, floor: Array, height: Array, half: Array, slope: Array) -> Array:
    return floor + height / (1 + (half / (t + 0.01)) ** slope)


class _Parameter(NamedTuple):
    """Its true value is drawn from [least, most]. Without `upper`, its bound is up to `excess` times `most`."""

    least: float
    most: float
    lower: float = 0.0
    upper: float | None = None
    excess: float = 1e4


_HEIGHT, _FLOOR, _PHASE = _Parameter(2, 6), _Parameter(0.3, 1), _Parameter(0.5, 5.8, upper=2 * np.pi)
_WIDTH = _Parameter(0.25, 0.8, lower=1e-3, excess=300)


def _peak(least: float, most: float) -> tuple[_Parameter, ...]:
    return _HEIGHT, _Parameter(least, most, upper=10), _WIDTH


def _wave(least: float, most: float) -> tuple[_Parameter, ...]:
    return _HEIGHT, _Parameter(least, most, upper=20), _PHASE  # faster waves would alias


def _decay(least: float, most: float) -> tuple[_Parameter, ...]:
    return _HEIGHT, _Parameter(least, most)


_MODELS: dict[str, tuple[Callable[..., Array], tuple[_Parameter, ...]]] = {
    "two-decays": (_decays, (*_decay(0.05, 0.2), *_decay(1, 3))),
    "three-decays": (_decays, (*_decay(0.03, 0.08), *_decay(0.5, 0.8), *_decay(4, 7))),
    "two-peaks": (_gaussians, (*_peak(1, 4), *_peak(5, 9))),
    "three-peaks": (_gaussians, (*_peak(1, 3), *_peak(4, 6), *_peak(7, 9))),
    "spectral-lines": (_lorentzians, (_FLOOR, *_peak(2, 4), *_peak(5, 8))),
    "damped-wave": (_damped_wave, (*_decay(0.1, 0.4), *_wave(2, 8)[1:], _FLOOR)),
    "two-waves": (_waves, (*_wave(1, 3), *_wave(4, 9))),
    "dose-response": (_dose_response, (_FLOOR, _HEIGHT, _Parameter(1, 4, 1e-6), _Parameter(1, 4, excess=30))),
}


class Fit(Benchmark):
    """Fit a curve to 80 noisy readings: functions 1 to 8 by least squares, and 9 to 16 by absolute deviations.

    The `instance` draws the true parameters, the noise, and how generous the bounds are. `optimum` is the
    value of the local minimum at the true parameters, found by a solver that sees the residuals.
    """

    FUNCTIONS = tuple(range(1, 2 * len(_MODELS) + 1))

    def __init__(self, function: int, instance: int = 1) -> None:
        self.is_absolute, index = divmod(check.one_of("function", function, self.FUNCTIONS) - 1, len(_MODELS))
        name, (self._model, parameters) = list(_MODELS.items())[index]
        rng = np.random.default_rng([function, check.integer("instance", instance, 1)])
        self._truth = np.array([rng.uniform(p.least, p.most) for p in parameters])
        generosity = rng.uniform(0.25, 1)
        upper = [p.upper or p.most * max(2, p.excess ** (generosity * rng.uniform(0.7, 1))) for p in parameters]
        signal = self._model(_TIMES, *self._truth)
        noise = rng.laplace(size=len(_TIMES)) if self.is_absolute else rng.normal(size=len(_TIMES))
        self._readings = signal + _NOISE * signal.std() * noise
        box = {"xl": np.array([p.lower for p in parameters]), "xu": np.array(upper)}
        super().__init__(f"fit-{name}-{'l1' if self.is_absolute else 'l2'}", None, n_var=len(parameters), **box)

    def _residuals(self, X: Array) -> Array:
        with np.errstate(all="ignore"):
            return self._model(_TIMES, *X.T[..., None]) - self._readings

    def _values(self, X: Array) -> Array:
        residuals = self._residuals(X)
        return (np.abs(residuals) if self.is_absolute else residuals**2).sum(axis=-1)

    @cached_property
    def optimum(self) -> float:  # type: ignore[override]
        from scipy.optimize import least_squares

        x, options = self._truth, {"bounds": (self.xl, self.xu), "jac": "3-point", "ftol": 1e-14, "xtol": 1e-14}
        # The soft L1 loss tends to the absolute value as its scale shrinks.
        losses = [{"loss": "soft_l1", "f_scale": scale} for scale in np.logspace(-2, -9, 8)]
        for loss in losses if self.is_absolute else [{}]:
            x = least_squares(self._residuals, x, gtol=None, **options, **loss).x
        return float(self._values(x))
