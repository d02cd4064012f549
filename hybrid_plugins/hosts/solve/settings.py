"""What decides the points of a run, as the journal notes it in its comments."""

import hashlib
import re
from typing import NamedTuple

# No comma, semicolon or quote, so that a line stays one cell in a spreadsheet.
_LINE = re.compile(r"# after=(\d+) anew=(\d+) budget=(\d+) workers=(\d+) seed=(\d+) algorithm=(\S+) variables=(\w+)")


class Settings(NamedTuple):
    after: int  # the number of the last evaluation that had ended before these took effect
    anew: int  # the same for the last time that the search had to begin anew from the rows, or 0
    budget: int
    workers: int
    seed: int
    algorithm: str  # its name, with a digest of any parameters
    variables: str  # a digest of their names, bounds and options

    @classmethod
    def read(cls, comment: str) -> "Settings | None":
        if (match := _LINE.fullmatch(" ".join(comment.split()))) is None:
            return None
        after, anew, budget, workers, seed = map(int, match.groups()[:5])
        return cls(after, anew, budget, workers, seed, match[6], match[7])

    @property
    def comment(self) -> str:
        return "# " + " ".join(f"{name}={value}" for name, value in self._asdict().items())

    def differences(self, present: "Settings") -> list[str]:
        """Say what makes it another run. A run may go on with another budget, and with other workers."""
        changes = [] if self.variables == present.variables else ["the variables or their bounds have changed"]
        pairs = {"seed": (self.seed, present.seed), "algorithm": (self.algorithm, present.algorithm)}
        return changes + [f"the {name} was {old} and is now {new}" for name, (old, new) in pairs.items() if old != new]


def digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:8]
