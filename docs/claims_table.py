"""Writes claims.md from the claims themselves. `make docs` runs it."""

import inspect
from pathlib import Path

from proofs_checks import builtin_claims

INTRODUCTION = """\
# Claims

Generated from the code by `make docs`. Numbers refer to arXiv:2604.12334. Every claim also assumes
that P is π-stationary with π > 0. A statement with several parts may be split over two claims, so
that the part which enumerates nothing can be decided on a large chain.
"""


def row(claim):
    hypotheses = "; ".join(hypothesis.name for hypothesis in claim.given)
    cells = [claim.paper, f"`{claim.id}`", hypotheses, claim.statement]
    return "| " + " | ".join(cell.replace("*", r"\*") for cell in cells) + " |"


def page():
    lines, module = [INTRODUCTION.rstrip()], None
    for claim in builtin_claims():
        if (owner := inspect.getmodule(claim.body)) is not module:
            module, path = owner, owner.__name__.replace(".", "/") + ".py"
            lines += ["", f"## {module.__doc__.splitlines()[0].rstrip('.')}", ""]
            lines += [f"[{path}](../../{path})", ""]
            lines += ["| Paper | Claim | Hypotheses | Statement |", "|---|---|---|---|"]
        lines.append(row(claim))
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    Path(__file__).parent.joinpath("reference", "claims.md").write_text(page(), encoding="utf-8")
