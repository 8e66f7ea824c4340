"""What Section 6 reports, as inequalities that the exact engine decides.

Where the paper's wording is qualitative, the statement here names the reading that is checked.
Where several cuts are optimal, a comparison holds only if it does for every choice among them.
"""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from itertools import groupby, pairwise, product
from typing import Any, NamedTuple

from refimpl import exact
from refimpl.errors import UndecidedError
from refimpl.reproduce._experiments import CUT_SAMPLERS, HALF, HORIZONS, NAMES, STEPS, Experiment

TIMES = range(1, STEPS + 1)
FASTEST_FIRST = ("gpg", "gp", "additive", "base")
QUARTER = Fraction(1, 4)


class Case(NamedTuple):
    """One inequality in one regime: it holds, is equal, fails, is tie_dependent or undecided."""

    relation: str
    t: int | None
    outcome: str


class Observation(NamedTuple):
    """`sizes` are the values of d to check; the first is the one behind the paper's figure."""

    id: str
    section: str
    statement: str
    sizes: tuple[int, ...]
    cases: Callable[[Experiment], Iterator[Case]]


def outcome(lower: Sequence[Any], upper: Sequence[Any], *, strict: bool = False) -> str:
    """Whether each of `lower` is at most (or below) each of `upper`."""
    try:
        signs = {exact.compare(a, b) for a, b in product(lower, upper)}
    except UndecidedError:
        return "undecided"
    allowed = {-1} if strict else {-1, 0}
    if signs <= allowed:
        return "equal" if signs == {0} else "holds"
    return "tie_dependent" if signs & allowed else "fails"


def _below(
    relation: str,
    lower: Sequence[Sequence[Any]],
    upper: Sequence[Sequence[Any]],
    *,
    strict: bool = False,
) -> Iterator[Case]:
    for t in TIMES:
        sides = [curve[t] for curve in lower], [curve[t] for curve in upper]
        yield Case(relation, t, outcome(*sides, strict=strict))


def _fixed_order(model: Experiment) -> Iterator[Case]:
    for a, b in pairwise(FASTEST_FIRST):
        yield from _below(f"{NAMES[a]} ≤ {NAMES[b]}", [model.curve(a)], [model.curve(b)])


def _optimal_order(model: Experiment) -> Iterator[Case]:
    for a, b in pairwise(FASTEST_FIRST):
        relation = f"{NAMES[a]} ≤ {NAMES[b]}"
        yield from _below(relation, model.optimal_curves(a), model.optimal_curves(b))


def _optimal_improves(model: Experiment) -> Iterator[Case]:
    for sampler in CUT_SAMPLERS:
        curves = model.optimal_curves(sampler), [model.curve(sampler)]
        yield from _below(f"optimal {NAMES[sampler]} ≤ fixed {NAMES[sampler]}", *curves)


def _heavier_masses(model: Experiment, sampler: str) -> list[Any]:
    return [model.heavier_block(cut)[1] for cut in model.optimum(sampler).distinct]


def _products_unbalanced(model: Experiment) -> Iterator[Case]:
    for sampler in ("gp", "gpg") if model.T == 2 else ():
        verdict = outcome([Fraction(9, 10)], _heavier_masses(model, sampler))
        yield Case(f"π(S) ≥ 0.9 for {NAMES[sampler]}", None, verdict)


def _additive_balanced(model: Experiment) -> Iterator[Case]:
    if model.T == 15:
        verdict = outcome(_heavier_masses(model, "additive"), [Fraction(11, 20)])
        yield Case("π(S) ≤ 0.55 for A", None, verdict)


def _additive_more_balanced(model: Experiment) -> Iterator[Case]:
    for sampler in ("gp", "gpg"):
        verdict = outcome(_heavier_masses(model, "additive"), _heavier_masses(model, sampler))
        yield Case(f"π(S) for A ≤ π(S) for {NAMES[sampler]}", None, verdict)


def _gibbs_alone_stalls(model: Experiment) -> Iterator[Case]:
    curve = model.curve("additive", alpha=Fraction(0))
    yield from _below("TV ≥ 1/2", [[HALF] * len(curve)], [curve])


def _faster(model: Experiment, alpha: Fraction, other: Fraction) -> Iterator[Case]:
    curves = [model.curve("additive", alpha=alpha)], [model.curve("additive", alpha=other)]
    yield from _below(f"α = {alpha} ahead of α = {other}", *curves, strict=True)


def _middle_beats_ends(model: Experiment) -> Iterator[Case]:
    for alpha, end in product((HALF, 3 * QUARTER), (Fraction(0), Fraction(1))):
        yield from _faster(model, alpha, end)


def _quarter_loses_to_base(model: Experiment) -> Iterator[Case]:
    if (model.T, model.h) == (15, 2):
        yield from _faster(model, Fraction(1), QUARTER)


def u_shape(values: Sequence[Any]) -> str:
    """Whether `values` fall strictly and then rise strictly."""
    try:
        slopes = [exact.compare(after, before) for before, after in pairwise(values)]
    except UndecidedError:
        return "undecided"
    return "holds" if [slope for slope, _ in groupby(slopes)] == [-1, 1] else "fails"


def _u_shaped(model: Experiment) -> Iterator[Case]:
    for t in HORIZONS:
        yield Case("U shape", t, u_shape(model.tv_by_alpha(t)))


def _best_alpha_is_large(model: Experiment) -> Iterator[Case]:
    for t in HORIZONS:
        yield Case("best α ≥ 0.4", t, outcome([Fraction(2, 5)], [model.best_alpha(t)]))


OBSERVATIONS = (
    Observation("fixed_order", "6.1", "Fixed cut: GPG ≤ GP ≤ A ≤ P in TV", (5, 4), _fixed_order),
    Observation(
        "optimal_order", "6.2", "Optimal cuts: GPG ≤ GP ≤ A ≤ P in TV", (4, 5), _optimal_order
    ),
    Observation(
        "optimal_improves",
        "6.2",
        "Optimal cuts improve on the fixed cut in TV",
        (4, 5),
        _optimal_improves,
    ),
    Observation(
        "products_unbalanced",
        "6.2",
        "T = 2: the cuts of GP and GPG are lopsided (read as π(S) ≥ 0.9)",
        (4, 5),
        _products_unbalanced,
    ),
    Observation(
        "additive_balanced",
        "6.2",
        "T = 15: the cut of A is nearly even (read as π(S) ≤ 0.55)",
        (4, 5),
        _additive_balanced,
    ),
    Observation(
        "additive_more_balanced",
        "6.2",
        "The cut of A is the most even (the paper: in most regimes)",
        (4, 5),
        _additive_more_balanced,
    ),
    Observation(
        "gibbs_alone_stalls",
        "6.3",
        "α = 0 does not converge (read as TV ≥ 1/2)",
        (5,),
        _gibbs_alone_stalls,
    ),
    Observation(
        "middle_beats_ends", "6.3", "α = 1/2 and 3/4 beat α = 0 and 1", (5,), _middle_beats_ends
    ),
    Observation(
        "quarter_loses_to_base",
        "6.3",
        "T = 15, h = 2: α = 1/4 is worse than P",
        (5,),
        _quarter_loses_to_base,
    ),
    Observation("u_shaped", "6.3", "TV is U-shaped in α (in steps of 1/20)", (5,), _u_shaped),
    Observation(
        "best_alpha",
        "6.3",
        "The best α is near or above 1/2 (read as α ≥ 0.4)",
        (5,),
        _best_alpha_is_large,
    ),
)
