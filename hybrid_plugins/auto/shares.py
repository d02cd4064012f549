"""How competitors for the budget have done, and which of them gets the next turn. They are stages, or scales.

There are two ways to measure them. Searches that start afresh are judged by the results that they end with. Searches
that all go on from the best point are judged by their pace, which is their gain per evaluation.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from .settings import Settings

Key = tuple[float, float]  # a result as its violation and then its value, so that a smaller key is better
WORST = (math.inf, math.inf)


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
    is_refining: bool = False  # whether that has settled on a minimum, and would only add digits
    pace: float = math.inf  # so that a search which is untried comes first

    def __deepcopy__(self, memo: object) -> "Record":
        """Its fields are replaced and never changed, so the copies in a pymoo history can share them."""
        return replace(self)

    def add(self, key: Key, spent: int, is_first_turn: bool, settings: Settings) -> None:
        """Add the result of a turn. A later turn of the same search replaces the result of the earlier one."""
        earlier = self.recent if is_first_turn else self.recent[:-1]
        self.recent = (*earlier, key)[-settings.compared_results :]
        self.starts += is_first_turn
        self.spent += spent
        self.best = min(self.best, key)

    def add_gain(self, gain: float, spent: int, settings: Settings) -> None:
        """Move the pace toward that of a turn. The longer the turn, the more it counts."""
        if self.pace == math.inf:
            self.pace = gain / spent
        else:
            self.pace = (self.pace * settings.paced_turn + gain) / (settings.paced_turn + spent)


def most_deserving(weights: Mapping[str, float], records: Mapping[str, Record], settings: Settings) -> str:
    """Return the competitor that has spent the least for its weight and its success.

    Its success is the share of the others' recent results that its best one equals or beats.
    """

    def spent_for_its_merit(name: str) -> float:
        record = records[name]
        others = [key for other in weights if other != name for key in records[other].recent]
        success = sum(record.best <= key for key in others) / len(others) if record.starts and others else 1.0
        return (record.spent + 1) / (weights[name] * (settings.least_success + success))

    return min(weights, key=spent_for_its_merit)


def fastest(names: Sequence[str], records: Mapping[str, Record], settings: Settings) -> str:
    """Return the competitor with the best pace, unless another has fallen below its least share.

    Paces fall as the point improves, so a search that has waited looks ever better, and is tried again.
    """
    neglected = min(names, key=lambda name: records[name].spent)
    if records[neglected].spent < settings.least_paced_share * sum(records[name].spent for name in names):
        return neglected
    return max(names, key=lambda name: (records[name].pace, -records[name].spent))
