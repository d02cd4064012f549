"""The scale of an axis in a small figure, where a raised exponent or a note in the corner would be hard to read."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.ticker import FuncFormatter, MaxNLocator

from ..plot_data import spans_decades

_NARROW = 1e-3  # of their size: values within so small a range would need long ticks, so a constant is taken off


class Scale(NamedTuple):
    """The axis itself stays linear, and gets what `place` makes of the values."""

    is_log: bool = False
    offset: float = 0.0

    @classmethod
    def of(cls, samples: Sequence[Any]) -> "Scale":
        values = np.concatenate([[], *samples])
        values = values[np.isfinite(values)]
        if len(values) and 0 < (spread := float(np.ptp(values))) < _NARROW * abs(values[0]):
            return cls(offset=round(float(values.min()), -math.ceil(math.log10(spread))))
        return cls(is_log=spans_decades(samples))

    def place(self, values: Any) -> Any:
        return np.log10(values) if self.is_log else values - self.offset

    def mark(self, axis: Any, label: str, intervals: int) -> None:
        """Give an axis its label, and ticks with at most so many intervals between them."""
        steps = [1, 2, 3, 4, 5, 10] if self.is_log else [1, 2, 5, 10]
        axis.set_major_locator(MaxNLocator(intervals, integer=self.is_log, steps=steps))
        axis.set_major_formatter(FuncFormatter(self._tick))
        axis.set_label_text(label + (f" {'−+'[self.offset < 0]} {abs(self.offset):.15g}" if self.offset else ""))

    def _tick(self, value: float, position: int) -> str:
        text = f"1e{round(value)}" if self.is_log else f"{value + 0.0:.6g}"
        digits, e, exponent = text.partition("e")
        return (digits + (e and f"e{int(exponent)}")).replace("-", "−")
