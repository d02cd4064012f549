"""The manual as a site: `pip install ".[docs]"`, then `sphinx-build -W docs site`."""

import inspect
import re
from dataclasses import MISSING
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx

import hybrid_plugins
from hybrid_plugins.hosts.pymoo.algorithm import HybridAlgorithm
from hybrid_plugins.local import LocalSearch

project, release = "hybrid-plugins", hybrid_plugins.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.autosummary", "sphinx.ext.napoleon", "sphinxarg.ext"]
templates_path, exclude_patterns = ["_templates"], ["_templates"]
html_theme, html_title, html_show_copyright = "furo", f"{project} {release}", False
html_static_path, html_css_files = ["_static"], ["wide.css"]
myst_heading_anchors = 3  # so that links to headings work as they do in a repository browser
default_role = "literal"
autodoc_typehints, autodoc_member_order, autodoc_inherit_docstrings = "none", "bysource", False
napoleon_google_docstring = napoleon_use_param = False
smartquotes_action = "D"  # quotation marks stay straight, as they are often Python's

LINK = re.compile(r"\]\(([^)#]+)\.(?:md|rst)\)")
FIGURE = re.compile(r"(\d+(?: / \d+)+|D = \d+|[\d.]+e-\d+|\d+-D\b|\d+–\d+)")  # such as 2 / 26 / 0, 4.1e-15 or 20-D


def add_contents(app: Sphinx, page: str, source: list[str]) -> None:
    """Make the sidebar from an index page's links. Sphinx's own syntax for it would show in a repository browser."""
    if not page.endswith("index"):
        return
    opening, *sections = source[0].split("\n## ")
    for section in sections or [opening]:
        caption = f":caption: {section.splitlines()[0]}\n" if sections else ""
        source[0] += f"\n```{{toctree}}\n:hidden:\n{caption}\n" + "\n".join(LINK.findall(section)) + "\n```\n"


def is_algorithm(thing: Any) -> bool:
    return inspect.isclass(thing) and issubclass(thing, HybridAlgorithm)


def add_types(app: Sphinx, kind: str, name: str, thing: Any, options: Any, lines: list[str]) -> None:
    """Turn `name : text` into NumPy's form, with the type and the default. The algorithms have that form already."""
    if kind not in ("class", "function", "method") or is_algorithm(thing):
        return
    parameters = inspect.signature(thing).parameters
    for number, line in reversed(list(enumerate(lines))):
        word, colon, text = line.partition(" : ")
        if colon and (parameter := parameters.get(word)):
            lines[number : number + 1] = [f"{word} : {describe(parameter)}", f"    {text[0].upper()}{text[1:]}"]


def describe(parameter: inspect.Parameter) -> str:
    annotation = inspect.formatannotation(parameter.annotation).strip("'")
    kind = "array-like" if "_SupportsArray" in annotation or "ArrayLike" in annotation else annotation
    kind = re.sub(r"(\w+\.)+", "", kind)  # without the modules
    kind = re.sub(r"ndarray\[.*?dtype\[.*?\]\]+|NDArray\[.*?\]+|\b(Floats|Indices)\b", "array", kind)
    return kind if parameter.default is parameter.empty else f"{kind}, default {parameter.default!r}"


def shorten_signature(app: Sphinx, kind: str, name: str, thing: Any, *others: Any) -> tuple[str, None] | None:
    """An algorithm shows its own parameters, and then one name for the options that all pymoo algorithms share."""
    if not is_algorithm(thing):
        return None
    needed = [field.name for field in thing._own_fields() if field.default is MISSING]
    others = [f"{field.name}={field.default!r}" for field in thing._own_fields() if field.name not in needed]
    return f"({', '.join([*needed, '*', *others])}, **options)", None


def skip_fields(app: Sphinx, kind: str, name: str, thing: Any, *others: Any) -> bool | None:
    """A named tuple explains its fields in its own docstring, so they would be listed twice."""
    return str(getattr(thing, "__doc__", "")).startswith("Alias for field number") or None


def shorten_options(app: Sphinx, kind: str, name: str, thing: Any, options: Any, lines: list[str]) -> None:
    """Readers of `LocalSearch` come for its methods, which the long list of common options would push out of sight."""
    if thing is LocalSearch:
        pointer = "It also takes the options of every algorithm, which :class:`BFGS` lists."
        lines[lines.index("Other Parameters") : lines.index("Examples")] = ["", pointer, ""]


def keep_figures_whole(app: Sphinx, tree: nodes.document, page: str) -> None:
    """In a narrow column, a browser would break a figure at its hyphen or its spaces."""
    for cell in tree.findall(nodes.entry):
        for text in list(cell.findall(nodes.Text)):
            parts = FIGURE.split(text.astext())
            if len(parts) > 1 and not isinstance(text.parent, nodes.literal):
                pieces = [
                    nodes.inline(p, p, classes=["whole"]) if i % 2 else nodes.Text(p) for i, p in enumerate(parts)
                ]
                text.parent.replace(text, pieces)


def setup(app: Sphinx) -> None:
    app.connect("autodoc-skip-member", skip_fields)
    app.connect("source-read", add_contents)
    app.connect("autodoc-process-signature", shorten_signature)
    app.connect("autodoc-process-docstring", add_types, priority=400)  # before Napoleon reads them
    app.connect("autodoc-process-docstring", shorten_options, priority=400)
    app.connect("doctree-resolved", keep_figures_whole)
