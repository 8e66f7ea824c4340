"""`refimpl.analyze`."""

import json
import subprocess
import sys

import numpy as np
import pytest
import sympy
from click.testing import CliRunner
from matplotlib.figure import Figure

import refimpl
from refimpl import InputError, Partition, exact, fast, models, optimize
from refimpl._analysis.request import QUANTITIES
from refimpl.cli import main

both_engines = pytest.mark.parametrize("engine", [exact, fast])
WEIGHTS, CUT = [[1, 1, 0], [1, 2, 1], [0, 1, 1]], [[0], [1, 2]]


@both_engines
def test_each_attribute_is_what_the_engine_returns(engine):
    P = engine.chain_from_weights(WEIGHTS)
    report, A = refimpl.analyze(P, CUT, alpha="1/3", steps=4), engine.additive_kernel(P, CUT, "1/3")
    of_the_partition = engine.projection_chain(P, CUT)
    assert report.projection_chain.matrix.tolist() == of_the_partition.matrix.tolist()
    assert report.trace_projection == engine.trace(of_the_partition)
    assert report.block_entropy == engine.block_entropy(P, CUT)
    assert (list(report.stationary), list(report.tv)) == (list(P.pi), list(engine.tv_curve(A, 4)))
    for key in set(QUANTITIES[4:]) - {"tv"}:
        assert getattr(report, key) == getattr(engine, key)(A)
    assert type(report.alpha) is (float if engine is fast else sympy.Rational)
    assert (report.partition, report.skipped, report.samplers) == (Partition(CUT), {}, {})


def test_the_attributes_are_the_keys_of_the_command():
    arguments = "analyze curie-weiss:d=2,T=2 --partition sign --compare --json"
    printed = json.loads(CliRunner().invoke(main, arguments.split()).stdout)
    report = refimpl.analyze(models.curie_weiss(2, 2), models.sign_partition(2), compare=True)
    assert {key for key in vars(report) if key[0] != "_"} == printed.keys() - {"schema"}
    assert list(report.samplers) == list(printed["samplers"]) == ["base", "additive", "gp", "gpg"]
    for name, each in report.samplers.items():
        assert each.sampler == printed["samplers"][name]["sampler"] == name
        assert exact.decimal(each.kl) == printed["samplers"][name]["kl"]["decimal"]


@both_engines
def test_a_comparison_is_one_table_and_one_plot(engine):
    P = engine.chain_from_weights(WEIGHTS, labels=["<b>", "$x^$", "c"])
    report = refimpl.analyze(P, CUT, compare=True, starts=[0, 1], steps=2)
    rows = [line.split() for line in repr(report).splitlines()]
    assert ["Quantity", "P", "A", "GP", "GPG"] in rows
    [times] = (row[-4:] for row in rows if row[:1] == ["mixing_time"])
    assert times == [str(each.mixing_time) for each in report.samplers.values()]
    assert times[1] == "3"
    assert "&lt;b&gt;" in report._repr_html_()
    [ax] = report.plot(Figure()).axes
    for line, each in zip(ax.lines, report.samplers.values(), strict=True):
        assert line.get_ydata() == pytest.approx([float(value) for value in each.tv])


@both_engines
def test_a_single_sampler_is_drawn_with_its_spectrum(engine):
    _, ax = refimpl.analyze(engine.chain_from_weights(WEIGHTS)).plot(Figure()).axes
    assert ax.lines[0].get_ydata() == pytest.approx([1, 0.5, 0])


def test_the_optimisers_answer_can_be_passed_on():
    P = models.curie_weiss(2, 2)
    best = optimize.best_partition(P, alpha="best")
    report = refimpl.analyze(P, best.partition, alpha=best.alpha, steps=2)
    assert not best.alpha.is_Rational
    assert exact.compare(report.frobenius_squared, best.value) == 0
    assert f"α = about {exact.decimal(best.alpha, 10)}" in repr(report)


def test_symbols_give_formulas_and_skip_what_needs_numbers():
    a = sympy.Symbol("a", positive=True)
    report = refimpl.analyze(exact.chain_from_weights(WEIGHTS), [[0, 2], [1]], alpha=a / (1 + a))
    assert sympy.simplify(report.frobenius_squared - (4 + a**2) / (2 + 2 * a) ** 2) == 0
    assert "substitute numbers" in report.skipped["mixing_time"]
    assert str(report.frobenius_squared) in report._repr_html_()
    with pytest.raises(InputError, match="substitute numbers"):
        report.plot(Figure())


def test_a_huge_mixing_time_is_displayed_rounded_with_a_note():
    P = models.curie_weiss(2, "1/16", engine="fast")
    report = refimpl.analyze(P, only="mixing_time")
    assert report.mixing_time == fast.mixing_time(P)
    assert "rounded to 9 digits" in repr(report)


def test_an_alpha_without_effect_is_warned_of():
    with pytest.warns(UserWarning, match="no effect on the sampler base"):
        refimpl.analyze(fast.chain_from_weights(WEIGHTS), alpha=0.3)


def test_remedies_are_spelled_for_python():
    report = refimpl.analyze(models.hypercube(17, engine="fast"))
    assert 'only=["stationary"]' in report.skipped["stationary"]
    assert "starts=[0]" in report.skipped["tv"]
    assert "--" not in repr(report)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"P": np.eye(3)}, "not a kernel"),
        ({"partition": [[0], [1]]}, "covers 2 states"),
        ({"compare": True}, "compare=True needs blocks"),
        ({"sampler": "gp"}, "needs blocks"),
        ({"sampler": "lifted"}, "choose from"),
        ({"partition": CUT, "alpha": 2}, "from 0 to 1"),
        ({"only": ["gap"]}, "no key 'gap'"),
        ({"starts": [3]}, "from 0 to 2"),
        ({"starts": 0}, "list of states"),
        ({"steps": -1}, "whole number"),
    ],
)
@both_engines
def test_bad_arguments(engine, arguments, message):
    with pytest.raises(InputError, match=message):
        refimpl.analyze(**{"P": engine.chain_from_weights(WEIGHTS)} | arguments)


def test_analyze_loads_only_what_it_needs():
    program = (
        "import sys, refimpl; assert 'numpy' not in sys.modules;"
        "repr(refimpl.analyze(refimpl.fast.chain([[0.5, 0.5], [0.25, 0.75]])));"
        "assert not {'sympy', 'matplotlib', 'click'} & sys.modules.keys()"
    )
    subprocess.run([sys.executable, "-c", program], check=True)
