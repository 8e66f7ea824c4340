"""How much of each tolerance correct code uses: textbook algorithms under the default profile, and
the fast engine under the strict one. A share above 1 is a false failure.

Run: python benchmarks/oracle_margins.py [EXAMPLES [SEED [OPERATION ...]]]
"""

import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from refimpl import fast
from refimpl.oracle._answers.expectation import expect
from refimpl.oracle._answers.operations import OPERATIONS
from refimpl.oracle._cases.replay import replay_text
from refimpl.oracle._judging.judge import is_asked, judge
from refimpl.oracle._targets.worker import on_arrays
from tests.oracle.helpers import PLAIN, cases_of, reply_of
from tests.oracle.textbook import VARIANTS


def share_used(function, case, profile):
    verdict = judge(case, reply_of(SimpleNamespace(**{case.op: function}), case), profile)
    if verdict.outcome == "wrong":
        print(f"  {function.__name__} {verdict.problem}: {replay_text(case)}")
        return np.inf
    if verdict.answer is None:
        return 0
    errors = np.ravel(abs(verdict.answer - expect(case).value))
    tolerances = np.ravel(expect(case).tolerance(profile))
    return max(float(e and e / t) for e, t in zip(errors, tolerances, strict=True))


def main(examples=1000, seed=0, *operations):
    print(f"{'operation':<18} {'cases':>6} {'asked':>6} {'textbook':>9} {'fast':>9}")
    worst = 0
    for op in operations or OPERATIONS:
        cases = cases_of(op, examples=int(examples), seed=int(seed))
        asked = [case for case in cases if is_asked(case, "default")]
        functions = [PLAIN[op], *VARIANTS.get(op, [])]
        textbook = max(share_used(f, case, "default") for f in functions for case in asked)
        engine = max(share_used(getattr(on_arrays(fast), op), case, "strict") for case in cases)
        print(
            f"{op:<18} {len(cases):>6} {len(asked):>6} {textbook:>9.2g} {engine:>9.2g}", flush=True
        )
        worst = max(worst, textbook, engine)
    return worst <= 1


if __name__ == "__main__":
    sys.exit(not main(*sys.argv[1:]))
