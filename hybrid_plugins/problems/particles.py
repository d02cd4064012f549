"""Two physical models: the arrangement of particles with the least energy."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .base import Benchmark


def _distances(positions: NDArray[Any]) -> NDArray[Any]:
    first, second = np.triu_indices(positions.shape[1], 1)
    return np.linalg.norm(positions[:, first] - positions[:, second], axis=2)


class LennardJones(Benchmark):
    """Seven atoms in a box. The least energy is that of a pentagonal bipyramid (Hoare and Pal, 1971)."""

    def __init__(self) -> None:
        super().__init__("lennard-jones-7", -16.505384, n_var=21, xl=0.0, xu=5.0)

    def _values(self, X: NDArray[Any]) -> NDArray[Any]:
        with np.errstate(all="ignore"):
            attraction = _distances(X.reshape(len(X), -1, 3)) ** -6
            return 4 * (attraction * (attraction - 1)).sum(axis=1)


class Thomson(Benchmark):
    """Twelve charges on a sphere, each with two angles. The least energy is that of an icosahedron."""

    def __init__(self) -> None:
        super().__init__("thomson-12", 49.165253058, n_var=24, xl=0.0, xu=np.tile([np.pi, 2 * np.pi], 12))

    def _values(self, X: NDArray[Any]) -> NDArray[Any]:
        polar, azimuth = X[:, ::2], X[:, 1::2]
        positions = np.stack([np.sin(polar) * np.cos(azimuth), np.sin(polar) * np.sin(azimuth), np.cos(polar)], axis=2)
        with np.errstate(all="ignore"):
            return (1 / _distances(positions)).sum(axis=1)
