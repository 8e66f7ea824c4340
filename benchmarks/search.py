"""The search for counterexamples, beside the random chains alone. Times are CPU seconds.

python benchmarks/search.py [known] [blind] [fallback] [speed] [paper]
"""

import runpy
import sys
import time
from dataclasses import replace
from functools import wraps
from pathlib import Path

from _timing import report

from proofs_checks import Claim, builtin_claims, verify
from proofs_checks._running.campaign import plan

FOLDER = Path(__file__).parent / "conjectures"


def claims_in(name):
    return [c for c in runpy.run_path(str(FOLDER / name)).values() if isinstance(c, Claim)]


def timed(work, *arguments, **options):
    start = time.process_time()
    result = work(*arguments, **options)
    return result, time.process_time() - start


def shards(claim):
    """The search and the random chains of a default run."""
    return plan(claim, examples=100, effort=None, seed=0, max_states=8, alpha=None)


def known():
    fewest, slowest = 10, 0
    for claim in claims_in("known.py"):
        runs = [timed(verify, claim, seed=seed) for seed in range(10)]
        witnesses = [r[claim.id].witness for r, _ in runs if r[claim.id].status == "refuted"]
        seconds = sorted(seconds for _, seconds in runs)
        states = sorted({witness.instance["P"].n for witness in witnesses})
        print(
            f"{claim.id}: {len(witnesses)} of 10 seeds, on {states} states, "
            f"median {seconds[5]:.1f} s, at most {seconds[-1]:.1f} s"
        )
        fewest, slowest = min(fewest, len(witnesses)), max(slowest, seconds[-1])
    return [
        report("fewest seeds that refute", fewest, at_least=9, unit=""),
        report("slowest run", slowest, at_most=15, unit=" s"),
    ]


def blind():
    claims = claims_in("blind.py") + claims_in("blind_with_more_parameters.py")
    refuted = by_chance = 0
    for claim in claims:
        found, seconds = timed(verify, claim)
        is_easy = "refuted" in shards(claim)[1].run().exceptions
        refuted += found[claim.id].status == "refuted"
        by_chance += is_easy
        print(f"{claim.id}: {found[claim.id].status} in {seconds:.1f} s", "(random)" * is_easy)
    print(f"of {len(claims)}, {refuted} refuted, and {by_chance} by random chains alone")
    return [report("refuted", 100 * refuted / len(claims), at_least=90, unit="%")]


def unscreenable(claim):
    @wraps(claim.body)
    def body(**arguments):
        arguments["P"].pi[0].p.bit_length()  # A float has no numerator.
        return claim.body(**arguments)

    return replace(claim, body=body)


def fallback():
    files = ("known.py", "blind.py", "blind_with_more_parameters.py")
    tallies = [shards(unscreenable(c))[0].run() for name in files for c in claims_in(name)]
    refuted = sum("refuted" in tally.exceptions for tally in tallies)
    print(f"climbing on exact values alone refutes {refuted} of {len(tallies)}")
    screened = sum(sum(tally.screened.values()) for tally in tallies)
    return [report("instances screened meanwhile", screened, at_most=0, unit="")]


def speed():
    met = []
    for claim in builtin_claims():
        if claim.id in ("cheeger_inequality", "frobenius_trace_formula", "kl_convexity_bound"):
            search, sample = plan(claim, 100, 600_000, seed=0, max_states=8, alpha=None)
            (searched, fast), (sampled, slow) = timed(search.run), timed(sample.run)
            rates = sum(searched.screened.values()) / fast, len(sampled.held) / slow
            name = f"{claim.id}, {rates[0]:,.0f} screened and {rates[1]:.0f} exact a second"
            met.append(report(name, rates[0] / rates[1], at_least=100))
    return met


def paper():
    searching = sampling = refuted = 0
    for claim in builtin_claims():
        (searched, first), (sampled, second) = (timed(shard.run) for shard in shards(claim))
        searching, sampling = searching + first, sampling + second
        refuted += "refuted" in searched.exceptions | sampled.exceptions
    name = f"the paper with the search ({searching:.0f} s) and without ({sampling:.0f} s)"
    return [
        report(name, 1 + searching / sampling, at_most=2),
        report("claims refuted", refuted, at_most=0, unit=""),
    ]


if __name__ == "__main__":
    parts = {part.__name__: part for part in (known, blind, fallback, speed, paper)}
    targets = [met for name in sys.argv[1:] or parts for met in parts[name]()]
    sys.exit(not all(targets))
