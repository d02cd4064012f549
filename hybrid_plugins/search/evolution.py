"""The name under which the manual's example of a new hybrid imports from the DE loop. It is public, so it stays."""

from .de.evolution import Evolution, Generation, Refinement

__all__ = ["Evolution", "Generation", "Refinement"]
