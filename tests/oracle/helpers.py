import json
import runpy
from functools import partial
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import patch

import numpy as np

from refimpl._support.seeded_search import explore
from refimpl.oracle import conform
from refimpl.oracle._cases.domain import Domain
from refimpl.oracle._cases.fixed import fixed_cases
from refimpl.oracle._targets import worker
from refimpl.oracle._targets.target import _parsed

EXAMPLES = Path(__file__).resolve().parents[2] / "docs" / "examples"
PLAIN = runpy.run_path(str(EXAMPLES / "kernels.py"))
EVERYTHING = Domain(8, reversible_only=False, ergodic_only=False, two_blocks_only=False)


def cases_of(op, *, examples, seed=0, domain=EVERYTHING):
    """The fixed cases of an operation, and some generated ones."""
    drawn = list(fixed_cases(op))
    explore(domain.cases(op), lambda case: bool(drawn.append(case)), examples=examples, seed=seed)
    return list(dict.fromkeys(drawn))


def reply_of(target, case, is_exact=False):
    """What the worker would reply, without the cost of its process."""
    request = {"op": case.op, **case.written(float), "exact": case.written(str)}
    with np.errstate(all="ignore"):
        return _parsed(json.dumps(worker.answer(target, request, is_exact)).encode())


def check(op, function, *, examples=10, **options):
    """The result of `conform` on one function, which runs in this process."""
    functions = SimpleNamespace(**{op: function})

    def start(_, *, timeout, is_exact):
        ask = partial(reply_of, functions, is_exact=is_exact)
        return SimpleNamespace(name=op, words=[], ask=ask, close=lambda: None)

    with patch("refimpl.oracle._conform.Target", start):
        return conform(functions, operations=op, examples=examples, **options).operations[0]
