"""The two direct searches that the jSO paper tries in place of L-BFGS."""

import numpy as np
import pytest

from hybrid_plugins.operators.direct.solis_wets import SolisWets
from hybrid_plugins.operators.mts import MTSLS1

from ..gradient.test_descent import box, drive


def test_mts_worked_example():
    seen = []

    def f(x):
        seen.append(x.tolist())
        return (x[0] + 1) ** 2 + (x[1] - 0.5) ** 2

    drive(MTSLS1(np.zeros(2), 1.25, *box(2), step=1.0, evaluations=8), f)
    first, fruitless = [[-1, 0], [-1, -1], [-1, 0.5]], [[-2, 0.5], [-0.5, 0.5], [-1, -0.5], [-1, 1]]
    assert seen == [*first, *fruitless, [-1.5, 0.5]]


def test_solis_wets_worked_example():
    class Ones:
        standard_normal = staticmethod(np.ones)

    search = SolisWets(np.zeros(1), 0.0, *box(1), Ones(), step=1.0, evaluations=99)
    asked = []
    for value in (-1, 9, -2, 9, 9, 9, 9, 9, 9):
        asked.append(search.ask()[0, 0])
        search.tell(np.array([value]))
    # The bias is 0.4 after the success, 0.4 − 0.4·1.4 after the reversed one, and halves with each failure.
    assert asked[:6] == pytest.approx([1, 2.4, -0.4, 0.44, -1.24, 0.52])
    assert search.step == 0.5
    for value in range(-3, -8, -1):
        search.tell(np.array([value]))
    assert search.step == 1.0
