"""What is given at the start of a run, and does not change."""

from dataclasses import dataclass

from ..operators.sizes import DENSE_UP_TO
from ..search.protocol import Context


@dataclass(frozen=True)
class Problem:
    """Bounds, constraints and workers are read from the context instead, as Nevergrad reveals them during the run."""

    dim: int
    active: int  # the most that count at once, as those in the other branches of a choice do not
    real: int  # the variables that a descent can move
    discrete: int  # the others: bits, integers, choices, or the keys of an order
    numeric: int  # those of either kind that have more than two values in an order, which CMA-ES and DE can search
    ordered: int  # the discrete ones that a descent on the lattice can move, or 0 if none has more than two values
    is_order: bool
    has_unbounded_integer: bool
    is_large: bool  # whether a matrix of D × D is out of the question
    budget: float  # as first planned; the context has the present estimate
    has_gradients: bool

    @property
    def suits_descents(self) -> bool:
        return self.real + self.ordered > 0

    @classmethod
    def of(cls, context: Context) -> "Problem":
        box, grid = context.box, context.box.grid
        real = 0 if grid.is_order else len(box.continuous)
        is_bit = grid.integer & (box.upper - box.lower <= 2)
        return cls(
            dim=box.dim,
            active=grid.most_active(),
            real=real,
            discrete=box.dim - real,
            numeric=0 if grid.is_order else int((~(is_bit | grid.unordered)).sum()),
            ordered=int(grid.ordered.sum()) if (grid.ordered & ~is_bit).any() else 0,
            is_order=grid.is_order,
            has_unbounded_integer=bool((grid.integer & ((box.low > box.lower) | (box.high < box.upper))).any()),
            is_large=box.dim > DENSE_UP_TO,
            budget=context.budget,
            has_gradients=context.has_gradients,
        )

    def __deepcopy__(self, memo: object) -> "Problem":
        """It never changes, so the copies in a pymoo history share it."""
        return self
