"""A digest changes with what the code does, and with nothing else."""

from importlib import import_module

import pytest

from examples.studies.digests import digest

FILES = {
    "main.py": '''"""A module."""
from .helpers import helper

def used(other):
    """Its docstring."""
    return helper(other) + 1  # a comment

def other():
    return 0
''',
    "helpers.py": "LIMIT: int = 3\ndef helper(x):\n    return min(x, LIMIT)\n",
}


def both_digests(package, old="", new=""):
    package.mkdir()
    for name, source in FILES.items():
        (package / name).write_text(source.replace(old, new))
    return digest(sorted(package.glob("*.py"))), digest(import_module(f"{package.name}.main").used)


@pytest.mark.parametrize(
    ("old", "new", "changes"),
    [
        ("a comment", "another comment", [False, False]),
        ('    """Its docstring."""\n', "", [False, False]),
        ("min(x, LIMIT)", "min(\n        x,\n        LIMIT,\n    )", [False, False]),
        ("return 0", "return 1", [True, False]),
        ("+ 1", "- 1", [True, True]),
        ("= 3", "= 3.0", [True, True]),
    ],
)
def test_an_edit_changes_only_the_digests_of_code_that_it_affects(tmp_path, monkeypatch, old, new, changes):
    monkeypatch.syspath_prepend(tmp_path.parent)
    before = both_digests(tmp_path.with_name(f"{tmp_path.name}_before"))
    after = both_digests(tmp_path.with_name(f"{tmp_path.name}_after"), old, new)
    assert [a != b for a, b in zip(before, after, strict=True)] == changes
