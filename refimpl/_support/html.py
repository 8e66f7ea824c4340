"""Tables for Jupyter. Cells stay text: no tag, and no formula, is interpreted."""

from collections.abc import Iterable, Sequence
from html import escape

from refimpl._support.labels import printable


def html_table(title: str, headers: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [_row("th", headers)] if headers else []
    lines += [_row("td", row) for row in rows]
    caption = f'<caption style="text-align:left">{_text(title)}</caption>' if title else ""
    body = "\n".join(lines)
    return f'<table class="tex2jax_ignore mathjax_ignore">{caption}\n{body}\n</table>'


def _row(tag: str, cells: Sequence[object]) -> str:
    inner = "".join(f'<{tag} style="text-align:left">{_text(cell)}</{tag}>' for cell in cells)
    return f"<tr>{inner}</tr>"


def _text(cell: object) -> str:
    return escape(printable(str(cell)))
