"""Random keys: a vector of numbers stands for the order that sorts it, with the largest first."""

import numpy as np
from numpy.typing import NDArray


def keys_of(orders: NDArray[np.generic]) -> NDArray[np.float64]:
    """Return keys in [0, 1] for an order, or for each row's."""
    return 1 - (orders.argsort(axis=-1) + 0.5) / orders.shape[-1]


def orders_of(keys: NDArray[np.float64]) -> NDArray[np.intp]:
    """Return the order of a vector of keys, or of each row. Equal keys stay in the order of their indices."""
    return np.argsort(-keys, axis=-1, kind="stable")
