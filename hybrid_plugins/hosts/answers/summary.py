"""A few lines and tables that show themselves in a terminal and in a notebook."""

import html
from dataclasses import dataclass

Table = list[list[str]]  # its first row is the header
_MOST_ROWS = 30  # that a reader takes in at a glance


@dataclass(frozen=True)
class Summary:
    lines: list[str]
    tables: list[Table]

    def __repr__(self) -> str:
        return "\n\n".join(["\n".join(self.lines), *map(_as_text, self.tables)])

    def _repr_html_(self) -> str:
        return "".join([f"<p>{'<br>'.join(map(html.escape, self.lines))}</p>", *map(_as_html, self.tables)])


def table_of(header: list[str], rows: Table) -> Table:
    """Leave out the empty columns. Of many rows, those come first that have something in the last column."""
    if len(rows) > _MOST_ROWS:
        shown = sorted(rows, key=lambda row: not row[-1])[:_MOST_ROWS]
        rows = [*shown, [f"and {len(rows) - len(shown)} more", *[""] * (len(header) - 1)]]
    columns = [column for column in zip(header, *rows, strict=True) if any(column[1:])]
    return [list(row) for row in zip(*columns, strict=True)]


def _as_text(table: Table) -> str:
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in table)


def _as_html(table: Table) -> str:
    def line(row: list[str], tag: str) -> str:
        return "<tr>" + "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in row) + "</tr>"

    return "<table>" + line(table[0], "th") + "".join(line(row, "td") for row in table[1:]) + "</table>"
