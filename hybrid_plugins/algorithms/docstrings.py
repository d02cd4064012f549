"""Whole docstrings for ``help()``. In the source a class explains only the parameters that it adds or changes.

It does so in a section "Parameters", with ``name : text`` and indented further lines.
"""

import inspect
import re
import textwrap
from collections.abc import Iterable
from dataclasses import MISSING, Field, fields
from typing import Any

from ..hosts.pymoo.options import Options
from ..search.parameters import Parameters

_HEADING = "Parameters\n----------\n"
_SECTION = re.compile(rf"\n\n{_HEADING}(.*?)(?=\n\n|\Z)", re.DOTALL)
_ENTRY = re.compile(r"^(\w+) : (.*(?:\n .*)*)", re.MULTILINE)


def complete(algorithms: Iterable[type[Parameters]]) -> None:
    """Give each class an entry for every parameter, with its type, its default and the nearest base's words."""
    texts = {algorithm: _completed(algorithm) for algorithm in algorithms if algorithm.__doc__}
    for algorithm, text in texts.items():
        algorithm.__doc__ = text


def _completed(algorithm: type[Parameters]) -> str:
    notes = {name: text for base in reversed(algorithm.__mro__) for name, text in _notes(base).items()}
    own = [_entry(field, notes[field.name]) for field in algorithm._own_fields()]
    others = [_entry(field, notes[field.name]) for field in fields(Options)]
    opening, *rest = _SECTION.split(inspect.cleandoc(algorithm.__doc__ or ""))
    sections = [opening, _HEADING + "\n".join(own), "Other Parameters\n----------------\n" + "\n".join(others)]
    return "\n\n".join(sections) + "".join(rest[1:])


def _notes(base: type) -> dict[str, str]:
    section = _SECTION.search(inspect.cleandoc(vars(base).get("__doc__") or ""))
    entries = _ENTRY.findall(section[1]) if section else []
    return {name: " ".join(text.split()) for name, text in entries}


def _entry(field: Field[Any], text: str) -> str:
    kind = "" if field.type is Any else f"{inspect.formatannotation(field.type)}, "
    words = textwrap.fill(text, 110, initial_indent="    ", subsequent_indent="    ")
    default = "required" if field.default is MISSING else f"default {field.default!r}"
    return f"{field.name} : {kind}{default}\n{words}"
