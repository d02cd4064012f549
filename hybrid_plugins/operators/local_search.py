"""What every local search looks like."""

from .types import Floats


class LocalSearch:
    """Improves x, whose value is f, inside a box whose sides have width about 1. A failed point has value inf.

    Until it is `done`, `ask` for points and `tell` their values. `x` and `f` are the best so far.
    """

    wants_gradient = False  # whether the point asked for needs `tell_gradient` in place of `tell`

    def __init__(self, x: Floats, f: float, lower: Floats, upper: Floats) -> None:
        self.x, self.f, self.lower, self.upper = x, f, lower, upper
        self.done = False

    def ask(self) -> Floats:
        raise NotImplementedError

    def tell(self, values: Floats) -> None:
        raise NotImplementedError

    def tell_gradient(self, g: Floats) -> None:
        raise NotImplementedError
