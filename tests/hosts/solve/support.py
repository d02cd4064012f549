import numpy as np
import pandas as pd

from hybrid_plugins import solve

BOX = [(-5, 5)] * 3


class Counted:
    """An objective for this process, which raises `error` in place of the call after `calls`."""

    def __init__(self, f, calls=None, error=KeyboardInterrupt):
        self.f, self.calls, self.error, self.X = f, calls, error, []

    def __call__(self, x):
        if len(self.X) == self.calls:
            raise self.error
        self.X.append(x)
        return self.f(x)


class Killed(BaseException):
    """Ends a run without giving it a chance to tidy up its results."""


def here(f, bounds=BOX, budget=30, **options):
    """Solve in this process, which is quicker than starting a worker."""
    return solve(f, bounds, budget, **{"workers": 0, "seed": 1} | options)


def read(path):
    return pd.read_csv(path, comment="#")


def sampled(f, size, dim=3, seed=0):
    X = np.random.default_rng(seed).uniform(-5, 5, (size, dim))
    return pd.DataFrame(X, columns=[f"x{i}" for i in range(dim)]).assign(value=[f(x) for x in X])
