import json
import runpy
from pathlib import Path
from tempfile import TemporaryDirectory
from types import SimpleNamespace
from unittest.mock import patch

import numpy as np

from refimpl.oracle import conform
from refimpl.oracle._cases.domain import Domain
from refimpl.oracle._cases.fixed import fixed_cases
from refimpl.oracle._judging.judge import is_asked, judge
from refimpl.oracle._ladder.rungs import LargeCase, ladders
from refimpl.oracle._targets import wire, worker

EXAMPLES = Path(__file__).resolve().parents[2] / "docs" / "examples"
PLAIN = runpy.run_path(str(EXAMPLES / "kernels.py"))
# So long that no outcome depends on the speed of the machine.
PATIENT = 10**6


class InProcess:
    """A target that is served as by the worker, without the cost of its process."""

    name, words, function_names = "target", (), ()

    def __init__(self, functions, *, timeout=PATIENT, is_exact=False):
        self.timeout, self._is_exact = timeout, is_exact
        self._server = worker.Server(functions, is_exact)

    def ask(self, op, arguments):
        with TemporaryDirectory() as folder, np.errstate(all="ignore"):
            request = wire.for_worker(op, arguments, self._is_exact, Path(folder))
            reply = self._server.answer(json.loads(request))
            reply["value"] = worker.packed(reply.get("value"), Path(folder, "value.npy"))
            return wire.from_worker(json.dumps(reply).encode())

    def close(self):
        self._server = worker.Server(self._server._target, self._is_exact)


def cases_of(op, *, examples, seed=0):
    """The fixed cases of an operation, and some generated ones."""
    return list(dict.fromkeys([*fixed_cases(op), *Domain().sample(op, examples, seed)]))


def large_cases_of(op, most_states):
    cases = (
        LargeCase(recipe, scale)
        for ladder in ladders(op)
        for scale in ladder.rungs
        for recipe in ladder.recipes
        if scale <= recipe.most
    )
    return [case for case in cases if case.n <= most_states]


def verdicts_of(function, cases, profile="default"):
    for case in cases:
        if is_asked(case, profile):
            target = InProcess(SimpleNamespace(**{case.op: function}))
            yield judge(case, target.ask(case.op, case.arguments), profile)


def check(op, function, *, examples=10, max_states=8, timeout=PATIENT, **options):
    """The result of `conform` on one function, which runs in this process."""
    options |= {"examples": examples, "max_states": max_states, "timeout": timeout}
    with patch("refimpl.oracle._conform.Target", InProcess):
        return conform(SimpleNamespace(**{op: function}), operations=op, **options).operations[0]


def in_float32(function):
    def narrowed(*arguments):
        return function(*(np.float32(a) if np.asarray(a).dtype == float else a for a in arguments))

    narrowed.__name__ = f"{function.__name__}_in_float32"
    return narrowed
