"""How competitors for the budget have done, and which of them gets the next turn. They are stages, or scales.

There are two ways to measure them. Searches that start afresh are judged by the results that they end with. Searches
that all go on from the best point are judged by their gain per evaluation.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TypeVar

Key = tuple[float, float]  # a result as its violation and then its value, so that a smaller key is better
WORST = (math.inf, math.inf)
Competitor = TypeVar("Competitor")

_COMPARED_RESULTS = 20  # the latest of a competitor, with which the others are compared
_LEAST_SUCCESS = 0.05  # is added to each rate of success, so that bad luck at the start is not final
_GAIN_MEMORY = 60  # the evaluations that the gain rate so far counts for, beside those of a new turn
_LEAST_SHARE = 0.015  # of the evaluations, which a search gets whatever its gain rate, as its luck may change


def gap(better: Key, worse: Key) -> float:
    """Return how far apart two results are: in value if both are feasible, and otherwise in violation."""
    (least_violation, least_value), (violation, value) = better, worse
    if least_violation:
        return violation - least_violation
    return math.inf if violation else value - least_value


@dataclass
class Record:
    """One competitor's account."""

    starts: int = 0
    spent: int = 0  # evaluations
    best: Key = WORST
    recent: tuple[Key, ...] = ()  # the results of its latest starts
    is_paused: bool = False  # whether its latest start can go on
    left_at: Key = WORST  # the run's best result at the end of its last turn
    gain_rate: float = math.inf  # its recent gain per evaluation. A search that is untried comes first

    def __deepcopy__(self, memo: object) -> "Record":
        """Its fields are replaced and never changed, so the copies in a pymoo history can share them."""
        return replace(self)

    def add(self, key: Key, spent: int, is_first_turn: bool) -> None:
        """Add the result of a turn. A later turn of the same search replaces the result of the earlier one."""
        earlier = self.recent if is_first_turn else self.recent[:-1]
        self.recent = (*earlier, key)[-_COMPARED_RESULTS:]
        self.starts += is_first_turn
        self.spent += spent
        self.best = min(self.best, key)

    def add_gain(self, gain: float, spent: int) -> None:
        """Move the gain rate toward that of a turn. The longer the turn, the more it counts."""
        if self.gain_rate == math.inf:
            self.gain_rate = gain / spent
        else:
            self.gain_rate = (self.gain_rate * _GAIN_MEMORY + gain) / (_GAIN_MEMORY + spent)


def most_deserving(weights: Mapping[Competitor, float], records: Mapping[Competitor, Record]) -> Competitor:
    """Return the competitor that has spent the least for its weight and its success.

    Its success is the share of the others' recent results that its best one equals or beats.
    """

    def spent_for_its_merit(one: Competitor) -> float:
        record = records[one]
        others = [key for other in weights if other != one for key in records[other].recent]
        success = sum(record.best <= key for key in others) / len(others) if record.starts and others else 1.0
        return (record.spent + 1) / (weights[one] * (_LEAST_SUCCESS + success))

    return min(weights, key=spent_for_its_merit)


def fastest(records: Mapping[Competitor, Record]) -> tuple[Competitor, str]:
    """Return the competitor with the best gain rate, unless another has fallen below its least share, and say which.

    The rates fall as the point improves, so a search that has waited looks ever better, and is tried again.
    """
    neglected = min(records, key=lambda one: records[one].spent)
    if records[neglected].spent < _LEAST_SHARE * sum(record.spent for record in records.values()):
        return neglected, "it has fallen below its least share"
    leader = max(records, key=lambda one: (records[one].gain_rate, -records[one].spent))
    return leader, "it has lately gained most per evaluation" if records[leader].spent else "it is untried"
