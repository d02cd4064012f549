"""Giving a worker random numbers of its own.

Each worker has a copy of the objective's generators, so all would draw the same numbers, and the repeats of a noisy
point would not be independent. A generator that a call leaves as it was may stand for fixed data, and must stay.
"""

import gc
import pickle
import random
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

_KINDS = np.random.Generator, np.random.RandomState, random.Random


@contextmanager
def reseeding_what_is_used() -> Iterator[None]:
    """Afterwards, give a fresh seed to each generator of this process that has been drawn from meanwhile."""
    before = [(thing, pickle.dumps(thing)) for thing in gc.get_objects() if type(thing) in _KINDS]
    yield
    for generator, state in before:
        if pickle.dumps(generator) == state:
            continue
        if isinstance(generator, np.random.Generator):
            generator.bit_generator.state = type(generator.bit_generator)().state
        else:
            generator.seed()
