"""Local search 1 of Tseng and Chen's (2008) multiple trajectory search: one variable at a time."""

from .local_search import SHORTEST_STEP, LocalSearch
from .types import Floats


class MTSLS1(LocalSearch):
    """Each variable tries −step, then +step/2. The step halves after a sweep without a success."""

    def __init__(self, x: Floats, f: float, lower: Floats, upper: Floats, step: float, evaluations: float) -> None:
        super().__init__(x, f, lower, upper)
        self.step, self.evaluations_left = step, evaluations
        self.variable = 0
        self.reversed = self.improved = False

    def ask(self) -> Floats:
        point, i = self.x.copy(), self.variable
        point[i] = min(max(point[i] + self.step * (0.5 if self.reversed else -1.0), self.lower[i]), self.upper[i])
        return point[None]

    def tell(self, values: Floats) -> None:
        self.evaluations_left -= 1
        self.done = self.evaluations_left <= 0
        if values[0] < self.f:
            self.x, self.f, self.improved = self.ask()[0], float(values[0]), True
        elif not self.reversed:
            self.reversed = True
            return
        self.variable, self.reversed = (self.variable + 1) % len(self.x), False
        if self.variable == 0:
            self.step *= 1.0 if self.improved else 0.5
            self.improved = False


class ConvergingMTSLS1(MTSLS1):
    """Ends once its step is lost in rounding."""

    def tell(self, values: Floats) -> None:
        super().tell(values)
        self.done |= self.step < SHORTEST_STEP
