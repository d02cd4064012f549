"""The example of a new hybrid, as the releases 3f0a542 and f0ba555 printed it."""

from dataclasses import dataclass

from pymoo.optimize import minimize
from pymoo.problems import get_problem

from hybrid_plugins import JADE, as_nevergrad
from hybrid_plugins.operators.mts import MTSLS1
from hybrid_plugins.search.evolution import Refinement
from hybrid_plugins.search.polish import Polish


@dataclass
class Sweep(Refinement):
    evaluations: int

    def start(self, de, generation):
        self.polish = Polish(de.context, de.members.take(de.order()[:1]), self.local_search, "sweep")
        return self.polish.ask()

    def proceed(self, de, points):
        self.polish.tell(points)
        batch = self.polish.ask()
        if batch is None:
            de.challenge(de.order()[:1], self.polish.results[0])
        return batch

    def local_search(self, x, f, lower, upper, has_gradients):
        return MTSLS1(x, f, lower, upper, step=0.01, evaluations=self.evaluations)


@dataclass(eq=False, repr=False, kw_only=True)
class JADEMTS(JADE):
    sweep: int = 10

    def _strategy(self, context):
        de = super()._strategy(context)
        de.refinement = Sweep(self.sweep)
        return de


print(minimize(get_problem("sphere"), JADEMTS(), ("n_eval", 500), seed=1).phases)
print(as_nevergrad(JADEMTS(sweep=5))(3, budget=200).minimize(lambda x: float(x @ x)).loss)
