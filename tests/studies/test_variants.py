"""AutoHybrid with a part switched off."""

import pytest
from pymoo.optimize import minimize
from pymoo.problems import get_problem

from examples.studies.variants import without


@pytest.mark.parametrize(("part", "has_sqp"), [(None, True), ("sqp", False)])
def test_a_part_that_is_switched_off_does_not_run(part, has_sqp):
    result = minimize(get_problem("g6"), without(part)(), ("n_eval", 400), seed=1)
    assert ("sqp" in result.phases) == has_sqp


def test_an_unknown_part_is_refused():
    with pytest.raises(ValueError, match=r"no part 'sqq'\. Its parts are .*sqp"):
        without("sqq")
