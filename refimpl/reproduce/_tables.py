"""Everything that one spin model contributes, as rows of plain data with certified decimals."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

from refimpl import exact
from refimpl.reproduce._experiments import (
    ALPHAS,
    CUT_SAMPLERS,
    HORIZONS,
    NAMES,
    STEPS,
    Experiment,
    break_even,
    cost_curve,
    cost_ranking,
    costs,
)
from refimpl.reproduce._observations import OBSERVATIONS

DIGITS = 17

Row = dict[str, Any]


def tabulate(d: int, T: int, h: int, gibbs_cost: Fraction) -> dict[str, list[Row]]:
    """Each table's rows for this model. The fixed cut is tabulated at d = 5 only."""
    model = Experiment(d, T, h)
    tables = {
        "optimal_cuts": _optimal_cuts(model),
        "optimal_curves": _optimal_curves(model),
        "cut_profiles": _cut_profiles(model),
        "observations": _observations(model),
    }
    if d == 5:
        tables |= {
            "fixed_cut": _fixed_cut(model),
            "alpha_over_time": _alpha_over_time(model),
            "alpha_at_horizons": _alpha_at_horizons(model),
            "best_alpha": ({"t": t, "alpha": float(model.best_alpha(t))} for t in HORIZONS),
            "per_cost": _per_cost(model, gibbs_cost),
            "cost_ranking": _cost_ranking(model, gibbs_cost),
            "break_even": _break_even(model),
        }
    return {name: [{"d": d, "T": T, "h": h} | row for row in rows] for name, rows in tables.items()}


def _decimal(value: Any) -> str:
    return exact.decimal(value, DIGITS)


def _curve(curve: Sequence[Any], **which: object) -> Iterator[Row]:
    for t, tv in enumerate(curve):
        yield {**which, "t": t, "tv": _decimal(tv)}


def _fixed_cut(model: Experiment) -> Iterator[Row]:
    for sampler, name in NAMES.items():
        yield from _curve(model.curve(sampler), sampler=name)


def _optimal_cuts(model: Experiment) -> Iterator[Row]:
    for sampler in CUT_SAMPLERS:
        optimum = model.optimum(sampler)
        for index, cut in enumerate(optimum.distinct):
            S, mass = model.heavier_block(cut)
            yield {
                "sampler": NAMES[sampler],
                "cut": index,
                "mirror_images": len(model.mirror_images(cut)),
                "frobenius_squared": _decimal(optimum.value),
                "mass_of_S": _decimal(mass),
                "final_tv": _decimal(model.tv(sampler, STEPS, cut)),
                "outside_S": [x for x in range(cut.n) if x not in S],
            }


def _optimal_curves(model: Experiment) -> Iterator[Row]:
    for sampler, name in NAMES.items():
        for index, curve in enumerate(model.optimal_curves(sampler)):
            yield from _curve(curve, sampler=name, cut=index)


def _cut_profiles(model: Experiment) -> Iterator[Row]:
    for sampler in CUT_SAMPLERS:
        for index, cut in enumerate(model.optimum(sampler).distinct):
            S = set(model.heavier_block(cut)[0])
            for ups in range(model.d + 1):
                level = {x for x in range(cut.n) if x.bit_count() == ups}
                yield {
                    "sampler": NAMES[sampler],
                    "cut": index,
                    "m": 2 * ups - model.d,
                    "mass_in_S": _decimal(sum(model.P.pi[x] for x in level & S)),
                    "mass_outside_S": _decimal(sum(model.P.pi[x] for x in level - S)),
                }


def _alpha_over_time(model: Experiment) -> Iterator[Row]:
    for alpha in ALPHAS[::5]:
        yield from _curve(model.curve("additive", alpha=alpha), alpha=float(alpha))


def _alpha_at_horizons(model: Experiment) -> Iterator[Row]:
    for t in HORIZONS:
        for alpha, tv in zip(ALPHAS, model.tv_by_alpha(t), strict=True):
            yield {"t": t, "alpha": float(alpha), "tv": _decimal(tv)}


def _per_cost(model: Experiment, gibbs_cost: Fraction) -> Iterator[Row]:
    for sampler, name in NAMES.items():
        rows = _curve(cost_curve(model, sampler, gibbs_cost), sampler=name)
        for row, cost in zip(rows, costs(sampler, gibbs_cost), strict=True):
            yield row | {"cost": float(cost), "gibbs_cost": float(gibbs_cost)}


def _cost_ranking(model: Experiment, gibbs_cost: Fraction) -> Iterator[Row]:
    for sampler, steps, tv in cost_ranking(model, gibbs_cost):
        yield {"sampler": NAMES[sampler], "steps": steps, "tv": _decimal(tv)}


def _break_even(model: Experiment) -> Iterator[Row]:
    for sampler in CUT_SAMPLERS:
        yield {"sampler": NAMES[sampler], "gibbs_cost": _decimal(break_even(model, sampler))}


def _observations(model: Experiment) -> Iterator[Row]:
    for observation in OBSERVATIONS:
        for case in observation.cases(model) if model.d in observation.sizes else ():
            yield {"observation": observation.id, **case._asdict()}
