"""What a walk needs to know of a discrete space."""

from numpy.random import Generator

from ..types import Floats, Indices


class Moves:
    """Draws moves from a point x, as the rows of an array. That is cheap, as only the chosen ones are carried out.

    A point has some of `features` features, such as "variable 3 has the value 1". A space may have several `views`,
    each with features of its own.
    """

    dim: int
    kinds: int
    features: int
    views = 1
    merges = False  # whether `onward` joins the good moves of a batch, of which a walk can take only one
    outlier: float | None = None  # as for `Effects`

    def draw(self, rng: Generator, x: Floats, kinds: Indices) -> Floats:
        """Return a move of each of these kinds."""
        raise NotImplementedError

    def changes(self, x: Floats, moves: Floats) -> tuple[Indices, Indices]:
        """Return by view and move the features that it adds, and those that it removes. Padding is in both."""
        raise NotImplementedError

    def apply(self, x: Floats, moves: Floats) -> Floats:
        """Return the point that each move leads to."""
        raise NotImplementedError

    def keys(self, X: Floats) -> Indices | None:
        """Return a hash of 64 bits for each point, or None if the space has none that is quick to update."""
        return None

    def keys_after(self, x: Floats, moves: Floats) -> Indices | None:
        """Return the `keys` of the points that the moves lead to."""
        return None

    def adapt(self, x: Floats, X: Floats, rises: Floats) -> None:
        """Learn by how much each of the points X was worse than x."""

    def onward(self, x: Floats) -> Floats | None:
        """Return a move that builds on the last batch, if there is one: a success twice as far, or several at once."""
        return None
