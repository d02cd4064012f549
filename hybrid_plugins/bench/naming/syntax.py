"""Reading a name such as ``pymoo:DE(CR=0.9)`` or ``JSO(mutation=mine.py:mutate)``. Nothing in it is executed."""

import ast
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

_BRACKETED = r"\([^()]*\)"  # part of a path, as in "mine (2).py"
_IN_FILE = r"\.py):(?P<name>[^\W\d]\w*)"
_WHOLE_FROM_A_FILE = re.compile(rf"(?P<file>(?:[^()]|{_BRACKETED})+?{_IN_FILE}\s*(?P<arguments>\(.*\))?", re.DOTALL)
_WHOLE = re.compile(r"(?:(?P<library>\w+):)?(?P<name>[^()]+?)\s*(?P<arguments>\(.*\))?", re.DOTALL)
# Among arguments a comma or an equals sign ends a path, unless that is in quotes. Other quoted text is passed over.
_AMONG_ARGUMENTS = re.compile(
    rf"""(?<=[(\[,=])\s*(?P<file>(?:(?P<quote>['"])(?:(?!(?P=quote)).)*?|(?![\s'"{{])(?:[^()\[\],=]|{_BRACKETED})+?)"""
    r"""\.py(?(quote)(?P=quote))):(?P<name>[^\W\d]\w*)"""
    r"""|'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*\""""
)
_FORMS = "a value is a number, quoted text, one of our classes such as JSO or JSO(pop_size=30), or file.py:name"


@dataclass(frozen=True)
class Term:
    """A name, with the arguments that follow it. They are literals, further terms, or lists of these."""

    name: str
    file: str | None = None
    is_called: bool = False
    arguments: tuple[Any, ...] = ()
    options: dict[str, Any] = field(default_factory=dict)

    @property
    def title(self) -> str:
        return self.name if self.file is None else f"{self.file}:{self.name}"


def terms(value: Any) -> Iterator[Term]:
    """Yield the terms in a value, from the outermost on."""
    if isinstance(value, Term):
        yield value
        yield from terms([*value.arguments, *value.options.values()])
    elif isinstance(value, list | tuple):
        for item in value:
            yield from terms(item)


def parse(text: str) -> tuple[str, Term]:
    """Return a contestant's library, which is empty for ours and for the user's own, and the rest of its name.

    >>> [term.title for term in terms(parse("Memetic(JSO(pop_size=30), search=C:/work/mine.py:Search())")[1])]
    ['Memetic', 'JSO', 'C:/work/mine.py:Search']
    """
    match = isinstance(text, str) and (_WHOLE_FROM_A_FILE.fullmatch(text.strip()) or _WHOLE.fullmatch(text.strip()))
    if not match:
        forms = "JSO, DEHLS(order=8), pymoo:DE or mine.py:MyJSO"
        raise ValueError(f"cannot read the algorithm {text!r}; write it like {forms}")
    parts = match.groupdict()
    if "file" not in parts and (path := re.match(r"[^(]*\.py\b", text.strip())):
        raise ValueError(f"say which algorithm of {path[0]} to take, as in {path[0]}:MyJSO")
    reader = _Reader({"_": (parts["name"], parts.get("file"))})
    try:
        tree = ast.parse("_" + _AMONG_ARGUMENTS.sub(reader.replace, parts["arguments"] or ""), mode="eval")
        return parts.get("library") or "", reader.term(tree.body)
    except (SyntaxError, ValueError, TypeError, RecursionError) as error:
        reason = error if isinstance(error, _Repeated) else _FORMS
        raise ValueError(f"cannot read the parameters of {text}; {reason}") from None


class _Repeated(ValueError):
    """A parameter is given twice."""


@dataclass
class _Reader:
    """Python's parser reads the arguments, once an identifier stands in for each reference to a file."""

    stand_ins: dict[str, tuple[str, str | None]]

    def replace(self, match: re.Match[str]) -> str:
        if match["file"] is None:
            return match[0]
        identifier = f"_reference_{len(self.stand_ins)}"
        self.stand_ins[identifier] = match["name"], match["file"].strip(match["quote"] or "")
        return identifier

    def term(self, node: ast.expr) -> Term:
        head = node.func if isinstance(node, ast.Call) else node
        if not isinstance(head, ast.Name):
            raise ValueError("only a name can be called")
        name, file = self.stand_ins.get(head.id, (head.id, None))
        if not isinstance(node, ast.Call):
            return Term(name, file)
        options = {}
        for keyword in node.keywords:
            if keyword.arg is None:
                raise ValueError("a dict cannot be unpacked")
            if keyword.arg in options:
                raise _Repeated(f"{keyword.arg} is given twice")
            options[keyword.arg] = self.value(keyword.value)
        return Term(name, file, True, tuple(map(self.value, node.args)), options)

    def value(self, node: ast.expr) -> Any:
        if isinstance(node, ast.Name | ast.Call):
            return self.term(node)
        if isinstance(node, ast.List | ast.Tuple):
            return (list if isinstance(node, ast.List) else tuple)(map(self.value, node.elts))
        return ast.literal_eval(node)
