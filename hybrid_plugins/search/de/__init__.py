"""The one loop of differential evolution, and the steps that the published hybrids add to it."""
