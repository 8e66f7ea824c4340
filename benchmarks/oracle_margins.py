"""How much of each tolerance correct code uses: textbook algorithms in float64 and in float32, and
the fast engine under the strict profile. A share above 1 is a false failure.

Run: python benchmarks/oracle_margins.py [EXAMPLES [SEED [OPERATION ...]]]
"""

import sys
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from refimpl import fast
from refimpl.oracle._answers.operations import OPERATIONS
from refimpl.oracle._cases.replay import replay_text
from refimpl.oracle._judging.judge import expected_of
from refimpl.oracle._targets.worker import on_arrays
from tests.oracle.helpers import PLAIN, cases_of, in_float32, large_cases_of, verdicts_of
from tests.oracle.textbook import VARIANTS

MOST_STATES = 140


def share_used(verdict, profile):
    if verdict.outcome == "wrong":
        print(f"  {profile}: {verdict.problem}: {replay_text(verdict.case)}")
        return np.inf
    if verdict.answer is None:
        return 0
    expected = expected_of(verdict.case, profile)
    errors = np.ravel(abs(verdict.answer - expected.value))
    tolerances = np.broadcast_to(np.ravel(expected.tolerance(profile)), errors.shape)
    return float(np.max(errors[errors > 0] / tolerances[errors > 0], initial=0))


def main(examples=300, seed=0, *operations):
    print(f"{'operation':<18} {'cases':>6} {'float64':>9} {'float32':>9} {'fast':>9}")
    worst = 0
    for op in operations or OPERATIONS:
        cases = cases_of(op, examples=int(examples), seed=int(seed))
        cases += large_cases_of(op, MOST_STATES)
        textbook = [PLAIN[op], *VARIANTS.get(op, [])]
        functions = {
            "default": textbook,
            "float32": list(map(in_float32, textbook)),
            "strict": [getattr(on_arrays(fast), op)],
        }
        shares = [
            max(share_used(v, profile) for f in group for v in verdicts_of(f, cases, profile))
            for profile, group in functions.items()
        ]
        print(f"{op:<18} {len(cases):>6}", *(f"{share:>9.2g}" for share in shares), flush=True)
        worst = max(worst, *shares)
    return worst <= 1


if __name__ == "__main__":
    sys.exit(not main(*sys.argv[1:]))
