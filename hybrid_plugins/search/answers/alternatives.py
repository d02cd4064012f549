"""The other good points that a run has met. They cost no evaluation."""

import numpy as np

from ..box import Box
from ..points import Points
from .minima import SAME_BASIN, distances

_MOST_BASINS = 10


def alternatives(box: Box, result: Points, minima: list[Points], options: list[Points]) -> list[Points]:
    """Return the result, and then by value the best point of each other basin and of each other set of options."""
    chosen, basins = [result], 1
    for point in sorted([*minima, *options], key=Points.key):
        X = np.concatenate([one.X for one in chosen])
        labels = box.meaning(np.vstack((point.X, X)))[:, box.grid.unordered]
        has_new_options = not (labels[1:] == labels[0]).all(axis=1).any()
        is_new_basin = point in minima and distances(box, point.X[0], X).min() > SAME_BASIN
        if (has_new_options and point in options) or (is_new_basin and basins < _MOST_BASINS):
            chosen.append(point)
            basins += point not in options
    return chosen
