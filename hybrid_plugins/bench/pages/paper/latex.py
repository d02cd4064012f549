"""A table as a LaTeX ``tabular`` that needs no package."""

import math
import re
import unicodedata
from typing import Any

from ..table import DIGITS, Table, scientific

_SIGNS = {"±": r"\pm", "−": "-", "≤": r"\leq", "≥": r"\geq", "→": r"\to", "µ": r"\mu"}
_GREEK = "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ"  # as in (μ+λ)-ES, which pdfLaTeX would refuse
_COMMANDS = {"\\": "backslash", "~": "asciitilde", "^": "asciicircum", "<": "less", ">": "greater", "|": "bar"}


def _greek(letter: str) -> str:
    name = unicodedata.name(letter).split()[-1].replace("LAMDA", "LAMBDA")
    return rf"$\{name.lower() if letter.islower() else name.title()}$"


_ESCAPES = str.maketrans(
    {sign: f"${command}$" for sign, command in _SIGNS.items()}
    | {letter: _greek(letter) for letter in _GREEK}
    | {sign: rf"\text{command}{{}}" for sign, command in _COMMANDS.items()}
    | {sign: "\\" + sign for sign in "&%$#_{}"}
    | {sign: f"{{{sign}}}" for sign in "[*"}  # at the start of a row they would belong to the \\ before it
    | {"–": "--", '"': r'\texttt{"}'}
    | {chr(code): " " for code in range(32)}
)
_LIGATURE = re.compile(r"-(?=-)|[!?`](?=`)|'(?=')")
_LONGEST_CELL = 60  # characters; a column with more, such as a point or an error's message, is set as a paragraph


def as_latex(table: Table) -> str:
    """The table's title and note follow it as a comment, to write a caption from."""
    names = list(table.frame.columns)
    digits = max([DIGITS, *table.digits.values()])
    values = table.frame.itertuples(index=False) if table.for_paper is None else table.for_paper
    cells = [
        [_text(value, digits, name in table.bounded) for name, value in zip(names, row, strict=True)] for row in values
    ]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    columns = [
        "p{7cm}" if width > _LONGEST_CELL else "r" if j else "l" for j, width in enumerate(widths or [0] * len(names))
    ]
    body = [
        [rf"\textbf{{{_escaped(cell)}}}" if (i, j) in table.bold else _escaped(cell) for j, cell in enumerate(row)]
        for i, row in enumerate(cells)
    ]
    parts = [[list(map(_escaped, names))], body, *([[list(map(_escaped, table.totals))]] if table.totals else [])]
    lines = [line for part in parts for line in [*(" & ".join(row) + r" \\" for row in part), r"\hline"]]
    comment = " ".join(f"% {table.title}. {table.note}".split())
    return "\n".join([rf"\begin{{tabular}}{{{''.join(columns)}}}", r"\hline", *lines, r"\end{tabular}%", comment, ""])


def _text(value: Any, digits: int, is_bounded: bool) -> str:
    if not isinstance(value, float):
        return str(value)
    if math.isnan(value):
        return ""
    return f"{value:.2f}".replace("-", "−") if is_bounded else scientific(value, digits)


def _escaped(text: str) -> str:
    """Return LaTeX that prints this text. An empty group keeps two signs from merging into a dash or a quote."""
    parts = _LIGATURE.sub(lambda match: match[0] + "\0", text).split("\0")
    return "{}".join(part.translate(_ESCAPES) for part in parts)
