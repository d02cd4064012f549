"""What a user has done to ``algorithm.pop``, which for us is only a view of the search."""

from typing import Any, NamedTuple

import numpy as np
from pymoo.core.individual import Individual
from pymoo.core.population import Population

Entry = tuple[Any, bytes]  # stands for an individual's X, and for its F, G and H


class Edits(NamedTuple):
    evaluated: Population
    added: list[int]  # the rows of those that are new
    pending: Population  # those without values, or with the values of another X
    is_stale: bool  # whether a point has another value than it had, so that the problem has changed


def entries(pop: Population) -> list[Entry]:
    return [entry(individual) for individual in pop]


def entry(individual: Individual) -> Entry:
    return key_of(individual.X), _values(individual)


def edits(shown: list[Entry], pop: Any) -> Edits | None:
    """Compare a population with the entries that it had when it was shown."""
    if not isinstance(pop, Population | list) or not all(isinstance(member, Individual) for member in pop):
        raise TypeError(f"algorithm.pop must be a Population of individuals, got {pop!r}")
    if (now := entries(pop)) == shown:
        return None
    known, unchanged, old_values = dict(shown), set(shown), {values for _, values in shown}
    evaluated: list[Individual] = []
    added, pending, is_stale = [], [], False
    for individual, (key, values) in zip(pop, now, strict=True):
        if not is_evaluated(individual) or (key not in known and values in old_values):
            pending.append(individual)
            continue
        if key not in known:
            added.append(len(evaluated))
        elif (key, values) not in unchanged:
            is_stale |= not _is_close(values, known[key])
        evaluated.append(individual)
    return Edits(Population(evaluated), added, Population(pending), is_stale)


def is_evaluated(individual: Individual) -> bool:
    return individual.F is not None and np.size(individual.F) > 0


def key_of(x: Any) -> Any:
    return repr(x) if isinstance(x, dict) else np.asarray(x, dtype=float).tobytes()


def _values(individual: Individual) -> bytes:
    parts = individual.F, individual.G, individual.H
    return b"".join(np.asarray(part, dtype=float).tobytes() for part in parts if part is not None)


def _is_close(a: bytes, b: bytes) -> bool:
    """The last digits of a value can depend on the size of its batch."""
    return len(a) == len(b) and bool(np.allclose(np.frombuffer(a), np.frombuffer(b), 1e-10, 0, equal_nan=True))
