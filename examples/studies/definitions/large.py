"""AutoHybrid beside JSO and Nevergrad's choices for many variables."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.fft import dct

from hybrid_plugins.problems import Classic

from ..data import Data
from ..jobs import OURS, contest
from ..pages import Output, Table, bold, short

DIMENSIONS = (1000, 10_000)
PEERS = ["JSO", "ng:DiagonalCMA", "ng:OnePlusOne"]
CLASSIC = ["sphere", "rosenbrock", "schwefel_1_2", "schwefel_2_21", "step", "rastrigin", "ackley"]
LABELS = {
    "sphere": "sphere",
    "ellipsoid": "ellipsoid",
    "rotated ellipsoid": "rotated ellipsoid",
    "rosenbrock": "Rosenbrock",
    "schwefel_1_2": "Schwefel 1.2",
    "schwefel_2_21": "largest absolute value",
    "absolute": "sum of absolute values",
    "rotated absolute": "the same, rotated",
    "step": "step",
    "rastrigin": "Rastrigin",
    "rotated rastrigin": "rotated Rastrigin",
    "ackley": "Ackley",
}


class Variant(Classic):
    """An ellipsoid of condition 1e6, a sum of absolute values or Rastrigin's function, shifted and perhaps rotated."""

    def __init__(self, kind: str, dim: int, instance: int, rotated: bool) -> None:
        super().__init__("rastrigin", dim, shifted=True, instance=instance)
        rng = np.random.default_rng(instance)
        self.kind, self.weights = kind, rng.permutation(np.geomspace(1, 1e6, dim))
        self.signs = rng.choice([-1, 1], dim) if rotated else None

    def _values(self, X: NDArray[Any]) -> NDArray[Any]:
        Z = X - self._shift
        if self.signs is not None:
            Z = dct(Z * self.signs, norm="ortho")
        if self.kind == "rastrigin":
            return super()._values(Z + self._shift)
        return np.abs(Z).sum(axis=1) if self.kind == "absolute" else (Z * Z) @ self.weights


def problems(dim: int, instance: int) -> dict[str, Classic]:
    found = {name: Classic(name, dim, shifted=True, instance=instance) for name in CLASSIC}
    found |= {kind: Variant(kind, dim, instance, False) for kind in ("ellipsoid", "absolute")}
    return found | {f"rotated {k}": Variant(k, dim, instance, True) for k in ("ellipsoid", "absolute", "rastrigin")}


def value(runs: pd.DataFrame) -> pd.Series:
    return runs["value"]


STUDIES = {
    "large": [
        job
        for dim in DIMENSIONS
        for team, runs in (([OURS], 3), (PEERS, 1))  # Nevergrad's optimizers are slow at this size
        for job in contest(f"d{dim}", team, value, problems=[problems, dim, 101], budget=20_000, runs=runs)
    ]
}


def cells(worst: pd.Series) -> list[str]:
    peer = worst[PEERS].idxmin()
    own = bold("solved" if worst[OURS] <= 1e-8 else short(worst[OURS]), worst[OURS] <= worst[peer])
    name = "" if peer == "ng:DiagonalCMA" else f" (`{peer.removeprefix('ng:')}`)"
    return [own, bold(short(worst[peer]), worst[peer] < worst[OURS]) + name]


def outputs(data: Data) -> Iterator[Output]:
    worst = [data.runs("large")[f"d{dim}"].groupby("problem").max() for dim in DIMENSIONS]
    rows = [[label, *(cell for table in worst for cell in cells(table.loc[name]))] for name, label in LABELS.items()]
    yield Table("large", ["function", *(cell for dim in DIMENSIONS for cell in (f"D = {dim:,}", "best peer"))], rows)
