"""The switch for the ablation. Every tuned number stands with the stage or the module that uses it."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Settings:
    without: frozenset[str] = frozenset()  # the names of stages, and of the parts that ask `uses` themselves

    def uses(self, part: str) -> bool:
        return part not in self.without
