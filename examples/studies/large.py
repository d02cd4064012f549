"""AutoHybrid beside JSO and Nevergrad's choices for many variables: the table of docs/large.md.

Usage: python examples/studies/large.py FOLDER. Run it again to resume.
"""

import sys
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.fft import dct

from hybrid_plugins.bench import compare
from hybrid_plugins.problems import Classic

BUDGET = 20_000
CLASSIC = ["sphere", "rosenbrock", "schwefel_1_2", "schwefel_2_21", "step", "rastrigin", "ackley"]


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


def main(folder: str) -> None:
    for dim in (1000, 10_000):
        options = {"problems": problems(dim, 101), "budget": BUDGET, "seed": 1}
        runs = [
            compare(
                [name], runs=3 if name == "AutoHybrid" else 1, out=f"{folder}/{dim}-{name.split(':')[-1]}", **options
            )
            for name in ("AutoHybrid", "JSO", "ng:DiagonalCMA", "ng:OnePlusOne")
        ]
        table = pd.concat(runs).pivot_table("value", "problem", "algorithm", "max", sort=False)
        print(f"D = {dim}, the worst run\n{table.to_string(float_format='{:.3g}'.format)}\n", flush=True)


if __name__ == "__main__":
    main(sys.argv[1])
