"""Kernels as text and as LaTeX. Large ones are abbreviated, and labels stay text."""

from collections.abc import Callable, Sequence
from itertools import groupby

import sympy

from refimpl._support.labels import Numbered, printable
from refimpl.exact._core.matrices import Array
from refimpl.exact._numbers.convert import to_value
from refimpl.exact._numbers.digits import decimal, exact_text
from refimpl.exact._numbers.functions import Element
from refimpl.exact._numbers.long import printing_safely

_WHOLE, _HEAD, _TAIL = 10, 5, 2
_CELL_WIDTH = 60


def abbreviated(value: sympy.Expr, width: int = _CELL_WIDTH, digits: int = 6) -> str:
    """The exact text of a value if it is short, otherwise its leading digits."""
    text = exact_text(value)
    if text is not None and len(text) <= width:
        return text
    if value.is_number:
        return f"≈{decimal(value, digits)}"
    return f"{str(printing_safely(value))[:width]}..."


def _latex_cell(value: sympy.Expr) -> str:
    text = abbreviated(value, 4 * _CELL_WIDTH if value.free_symbols else _CELL_WIDTH)
    if text.startswith("≈"):
        return rf"\approx {sympy.latex(sympy.Float(text[1:], 6))}"
    return r"\ast" if text.endswith("...") else str(sympy.latex(value))


def _latex_label(label: str) -> str:
    # Renderers disagree on escapes inside \text, so everything else goes by its code point.
    runs = groupby(printable(label), key=lambda c: c.isalnum() or c in " +-.,:")
    return "".join(
        rf"\text{{{''.join(run)}}}" if is_safe else "".join(rf"\unicode{{{ord(c)}}}" for c in run)
        for is_safe, run in runs
    )


def _grid(
    entries: Array, law: Array, show: Callable[[sympy.Expr], str], dots: str
) -> tuple[Sequence[int | None], list[list[str]], list[str]]:
    """The states shown (None for the gap), their rows, and their masses."""
    n = len(law)
    states = range(n) if n <= _WHOLE else [*range(_HEAD), None, *range(n - _TAIL, n)]

    def line(elements: Sequence[Element] | Array) -> list[str]:
        return [dots if y is None else show(to_value(elements[y])) for y in states]

    rows = [[dots] * len(states) if x is None else line(entries[x]) for x in states]
    return states, rows, line(law)


def as_text(entries: Array, law: Array, labels: Sequence[str]) -> str:
    states, rows, masses = _grid(entries, law, abbreviated, "...")
    names = ["..." if x is None else printable(labels[x]) for x in states]
    table = [["", *names], *([name, *row] for name, row in zip(names, rows, strict=True))]
    table.append(["π", *masses])
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    lines = ("  ".join(map(str.rjust, line, widths)) for line in table)
    return "\n".join([f"exact kernel on {len(law)} states", *lines])


def as_latex(entries: Array, law: Array, labels: Sequence[str]) -> str:
    states, rows, masses = _grid(entries, law, _latex_cell, r"\cdots")
    body = r" \\[4pt] ".join(" & ".join(row) for row in rows)
    parts = [
        rf"\begin{{pmatrix}} {body} \end{{pmatrix}}",
        rf"\pi = \left({', '.join(masses)}\right)",
    ]
    if not isinstance(labels, Numbered):
        names = (r"\cdots" if x is None else _latex_label(labels[x]) for x in states)
        parts.append(rf"\mathcal{{X}} = \left({', '.join(names)}\right)")
    if len(law) > _WHOLE:
        parts.append(f"n = {len(law)}")
    return r"$\displaystyle " + r",\quad ".join(parts) + "$"
