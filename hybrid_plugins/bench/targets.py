"""The share of targets that an error meets, which sums up a run in one number from 0 to 1."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike


class Targets(NamedTuple):
    """Five errors a decade, from `first` down to `last`.

    With `relative`, they are multiples of the optimum's size, or of `relative` itself where that is larger.
    """

    first: float = 1e2
    last: float = 1e-8
    relative: float | None = None

    def unit(self, optimum: float) -> float:
        return 1.0 if self.relative is None else max(self.relative, abs(optimum))

    def reached(self, errors: ArrayLike, optimum: float = 0.0) -> Any:
        """Return for each error the share of the targets that it meets."""
        levels = np.geomspace(self.first, self.last, round(5 * np.log10(self.first / self.last)) + 1)
        return (np.asarray(errors, dtype=float)[..., None] <= levels * self.unit(optimum) * (1 + 1e-9)).mean(axis=-1)


_BY_SUITE = {
    "constrained": Targets(last=1e-4, relative=1.0),
    "bbob-constrained": Targets(last=1e-6),
    "wide": Targets(last=1e-4),
    "fits": Targets(1.0, 1e-4, relative=0.0),
    "designs": Targets(1.0, 1e-6, relative=0.0),
    "catalogues": Targets(1.0, 1e-4, relative=0.0),
    "pbo": Targets(1.0, 1e-3, relative=0.0),
    "bbob-mixint": Targets(last=1e-6),
    "tuning": Targets(10.0, 1e-4),
    "tours": Targets(1.0, 1e-3, relative=0.0),
    "printed": Targets(last=1e-4),
    "float32": Targets(last=1e-4),
    "noisy": Targets(last=1e-3),
    "printed-constrained": Targets(last=1e-4, relative=1.0),
    "printed-bbob-constrained": Targets(last=1e-4),
    "assorted": Targets(last=1e-4),
    "stretched": Targets(last=1e-6),
    "unit-box": Targets(last=1e-6),
    "walls": Targets(last=1e-4),
    "penalties": Targets(last=1e-4),
    "hidden-integers": Targets(last=1e-6),
    "kinks": Targets(last=1e-5, relative=0.0),
}


def has_own_scale(about: dict[str, Any]) -> bool:
    """Whether a problem's targets follow the size of its values. Those of a suite are a convention, and stay."""
    return about["suite"] is None and about["optimum"] is not None and not about["machines"]


def targets_of(suite: str | None, scale: float = 1.0) -> Targets:
    targets = _BY_SUITE.get(suite or "", Targets())
    return targets._replace(first=scale * targets.first, last=scale * targets.last)


def milestones(suite: str | None, optimum: float | None, tolerance: float | None, scale: float = 1.0) -> list[float]:
    """Return the errors for which expected evaluations are counted: a target a decade, and last the tolerance."""
    if optimum is None or tolerance is None:
        return []
    targets = targets_of(suite, scale)
    powers = range(round(np.log10(targets.first)), round(np.log10(targets.last)) - 1, -1)
    decades = [10.0**power * targets.unit(optimum) for power in powers]
    return [*(error for error in decades if error > tolerance * (1 + 1e-9)), tolerance]
