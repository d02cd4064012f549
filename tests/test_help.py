"""``help()`` on a public class explains it without another page."""

import inspect
import pydoc
import re

import pytest

import hybrid_plugins
from hybrid_plugins import JSOCMAESLBFGS, RJADETA, local, problems

PUBLIC = [getattr(module, name) for module in (hybrid_plugins, local, problems) for name in module.__all__]


@pytest.mark.parametrize("public", [thing for thing in PUBLIC if inspect.isclass(thing)])
def test_every_parameter_has_an_entry(public):
    text = inspect.getdoc(public)
    assert sorted(re.findall(r"^(\w+) : ", text, re.MULTILINE)) == sorted(inspect.signature(public).parameters)
    assert "as for" not in text


def test_an_entry_has_the_class_own_default_and_the_nearest_words():
    text = " ".join(pydoc.render_doc(JSOCMAESLBFGS, renderer=pydoc.plaintext).replace("|  ", "").split())
    assert "F : float, default 0.3 The scale factor of the mutation that the history starts with." in text
    assert "memory_size : int, default 5 The slots of the history of F and CR, of which the last stays" in text
    assert RJADETA.__doc__.index("evaluator : ") < RJADETA.__doc__.index("Examples")
