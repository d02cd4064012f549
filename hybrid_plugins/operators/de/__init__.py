"""Differential evolution: mutation, crossover, and the control of their parameters."""
