"""The switch for the ablation. Every tuned number stands with the stage or the module that uses it."""

from dataclasses import dataclass

PARTS = (
    *("sqp", "trust region", "sr1", "logarithms", "plateau rounds", "controls", "surrogate", "model generations"),
    *("noise measurement", "races", "retries", "margins", "bandit", "screening", "temperature", "side stages"),
    *("holding", "order of failures", "lattice", "widening", "lookahead"),
)


@dataclass(frozen=True)
class Settings:
    without: frozenset[str] = frozenset()  # names of stages, or of `PARTS`, whose code asks `uses` itself

    def uses(self, part: str) -> bool:
        return part not in self.without
