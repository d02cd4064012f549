"""The orthogonal learning particle swarm."""
