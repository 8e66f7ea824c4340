"""The result of `refimpl optimize`, as tables or JSON, and the notes that go with it."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from decimal import ROUND_FLOOR, Context, Decimal
from functools import cached_property
from typing import Any

import click

from refimpl._analysis.findings import Findings
from refimpl._analysis.slowdown import KEYS, in_steps, slowdowns
from refimpl._analysis.tables import FORMULAS
from refimpl._support.decimals import FAST_DIGITS
from refimpl._support.engines import engine_name, engine_of
from refimpl._support.kernel_types import Kernel
from refimpl._support.labels import listed, printable
from refimpl.cli._output import decimal, number, print_table
from refimpl.optimize import Choice, EntropyBound
from refimpl.optimize._toolkit import is_for_one_alpha, verdict

_OBJECTIVES = {"frobenius": "‖K − Π‖²", "kl": "KL(K ‖ Π)", "slem": "λ*(K)", "tv": "TV"}
_SHOWN, _MASS_DIGITS = 32, 10
_NEARLY_ALL = 0.95


@dataclass(frozen=True)
class Outcome:
    """`options` are the command's. `mixing` is the reason, if there is no comparison with P."""

    P: Kernel[Any]
    options: Mapping[str, Any]
    choice: Choice[Any]
    entropy: EntropyBound[Any] | None
    mixing: Findings | str
    next_step: tuple[str, str]

    @cached_property
    def masses(self) -> list[Any]:
        return list(engine_of(self.P).block_masses(self.P, self.choice.partition))

    @cached_property
    def slowdowns(self) -> list[str] | None:
        return None if isinstance(self.mixing, str) else slowdowns(self.mixing)

    def below(self, bound: Any) -> Any:
        """The bound rounded down to the digits shown, so that what is printed is one too."""
        digits = self.options["digits"]
        if bound is None or bound == self.choice.value:
            return bound
        if isinstance(bound, float):
            return float(Context(min(digits, FAST_DIGITS), ROUND_FLOOR).plus(Decimal(bound)))
        from refimpl import exact

        return exact.enclosure(bound, digits)[0]


def notes(outcome: Outcome) -> Iterator[str]:
    choice, options = outcome.choice, outcome.options
    if choice.stopped:
        yield f"Stopped by the {choice.stopped}; this is the best partition so far."
    if options["objective"] == "kl" and is_for_one_alpha(choice):
        yield "The bound and any proof hold at this α only; another pair may have a lower KL."
    if outcome.slowdowns:
        remedy = ""
        if options["objective"] != "slem" and options["sampler"] == "additive":
            remedy = " --objective slem --alpha best chooses for the gap."
        yield f"Warning: this sampler is slower than P: {', and '.join(outcome.slowdowns)}.{remedy}"
    masses = list(map(float, outcome.masses))
    heaviest = masses.index(max(masses))
    if masses.pop(heaviest) >= _NEARLY_ALL:
        note = f"Note: block {heaviest} holds {'nearly ' * bool(masses)}all of π"
        note += f" (all but {math.fsum(masses):.2g})" * any(masses)
        if (choice.partition.assignment == heaviest).sum() > 1:
            note += ", so a draw from G is as hard as the original problem"
        yield f"{note}.{_cap_advice(outcome)}"


def _cap_advice(outcome: Outcome) -> str:
    """Heaviest first into the lightest block, no block passes both 2/3 and the heaviest state."""
    options = outcome.options
    can_cap = options["method"] in ("auto", "exhaustive", "local") and options["blocks"] > 1
    if not can_cap or options["partition"] is not None or options["start"] is not None:
        return ""
    cap = max(0.7, math.floor(max(map(float, outcome.P.pi)) * 100 + 1.001) / 100)
    return f" --max-mass {cap:g} asks for lighter blocks." if cap < _NEARLY_ALL else ""


def as_json(outcome: Outcome) -> dict[str, Any]:
    choice, entropy, options = outcome.choice, outcome.entropy, outcome.options

    def shown(value: Any) -> dict[str, str | None] | None:
        return None if value is None else number(value, options["digits"])

    skipped = {}
    if choice.alpha is None:
        skipped["alpha"] = "this sampler has no α"
    if choice.bound is None:
        skipped["bound"] = "the partition was given"
    if isinstance(outcome.mixing, str):
        skipped["mixing"] = outcome.mixing
    return {
        "engine": engine_name(outcome.P),
        "states": list(outcome.P.labels),
        **{key: options[key] for key in ("objective", "sampler", "steps")},
        "partition": choice.partition.assignment.tolist(),
        "block_masses": list(map(shown, outcome.masses)),
        "alpha": shown(choice.alpha),
        "value": shown(choice.value),
        "bound": shown(outcome.below(choice.bound)),
        "optimal": choice.optimal,
        "bound_at_any_alpha": shown(outcome.below(choice.bound_at_any_alpha)),
        "method": choice.method,
        "ties": [tie.assignment.tolist() for tie in choice.ties],
        "all_ties": choice.all_ties,
        "stopped": choice.stopped,
        "trace": [{"cut": sorted(S), "value": shown(value)} for S, value in choice.trace],
        "entropy_optimal": entropy
        and {
            "partition": entropy.partition.assignment.tolist(),
            "entropy": shown(entropy.entropy),
            "upper_bound": shown(entropy.upper_bound),
            "kl": shown(entropy.kl),
        },
        "mixing": None if isinstance(outcome.mixing, str) else _mixing_json(outcome.mixing),
        "slower": None if outcome.slowdowns is None else bool(outcome.slowdowns),
        "analyze_command": outcome.next_step[1],
        "skipped": skipped,
    }


def _mixing_json(findings: Findings) -> dict[str, Any]:
    return {"engine": findings.subject.name} | {
        name: {key: each.shown[key] for key in KEYS}
        | {"skipped": {key: each.skipped[key] for key in KEYS if key in each.skipped}}
        for name, each in (("chosen", findings), ("base", findings.samplers["base"]))
    }


def print_tables(outcome: Outcome) -> None:
    choice, labels, digits = outcome.choice, outcome.P.labels, outcome.options["digits"]
    objective = _OBJECTIVES[outcome.options["objective"]]
    print_table("", ["", ""], _summary(outcome, objective))
    blocks = enumerate(zip(choice.partition.blocks, outcome.masses, strict=True))
    rows: list[list[object]] = [
        [
            i,
            f"{len(block):,}",
            decimal(mass, min(digits, _MASS_DIGITS)),
            listed(block, labels, _SHOWN),
        ]
        for i, (block, mass) in blocks
    ]
    print_table("", ["Block", "Size", "Mass", "States"], rows)
    if not isinstance(outcome.mixing, str):
        both = outcome.mixing, outcome.mixing.samplers["base"]
        names = zip(("Gap 1 − λ*", "Mixing time"), KEYS, strict=True)
        rows = [[name, *(_mixing_cell(each, key) for each in both)] for name, key in names]
        print_table("", ["", "K", "P"], rows)
    if choice.trace:
        rows = [
            [step, decimal(value, digits), listed(sorted(S), labels, _SHOWN)]
            for step, (S, value) in enumerate(choice.trace)
        ]
        print_table("Descent", ["Step", objective, "S"], rows)
    if entropy := outcome.entropy:
        alone = [block[0] for block in entropy.partition.blocks if len(block) == 1]
        rows = [
            ["Singleton blocks", listed(alone, labels, _SHOWN)],
            ["H(π̄)", decimal(entropy.entropy, digits)],
            ["Upper bound (Corollary 5.5)", decimal(entropy.upper_bound, digits)],
            ["KL(K ‖ Π)", decimal(entropy.kl, digits)],
        ]
        print_table("The entropy-optimal partition (Proposition 5.3)", ["", ""], rows)
    click.echo("\n  ".join(map(printable, outcome.next_step)))


def _summary(outcome: Outcome, objective: str) -> Iterator[list[str]]:
    choice, digits = outcome.choice, outcome.options["digits"]
    yield ["Sampler K", FORMULAS[outcome.options["sampler"]]]
    if choice.alpha is not None:
        yield ["α", decimal(choice.alpha, digits)]
    yield [objective, decimal(choice.value, digits)]
    if choice.bound is None:
        return
    bound = decimal(outcome.below(choice.bound), digits)
    if is_for_one_alpha(choice):
        joint = decimal(outcome.below(choice.bound_at_any_alpha), digits)
        bound += f" at this α, and {joint} at any α"
    yield ["Bound", bound]
    gain = "" if choice.optimal else f"; {decimal(choice.value - choice.bound, 3)} above the bound"
    yield ["Optimal", verdict(choice) + gain]
    yield ["Method", choice.method]


def _mixing_cell(findings: Findings, key: str) -> str:
    if key in findings.skipped:
        return f"skipped: {findings.skipped[key].partition(';')[0]}"
    value = findings.shown[key]
    return in_steps(value) if key == "mixing_time" else str(value["decimal"])
