"""Sequential quadratic programming, the descent for problems with constraints."""
