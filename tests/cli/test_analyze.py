import json
from decimal import Decimal

import numpy as np
import pytest
import sympy

from refimpl import LimitError, exact, fast, models
from refimpl._analysis.costs import Costs
from refimpl._analysis.request import QUANTITIES, SAMPLERS
from refimpl._support.decimals import decimal

both_engines = pytest.mark.parametrize("engine", ["exact", "fast"])
CYCLE = "1/2,1/2,0\n0,1/2,1/2\n1/2,0,1/2\n"


def leaves(value, form):
    return [leaves(item, form) for item in value] if isinstance(value, list) else value[form]


def test_every_key_on_a_chain_worked_by_hand(analyze, weather):
    # A = (P + G)/2 has the rows (1/2, 1/4, 1/4), (1/8, 3/4, 1/8) and (1/4, 1/4, 1/2).
    report = analyze(weather, "--partition", "sun,snow|rain", "--steps", 2)
    expected = {
        "alpha": "1/2",
        "stationary": ["1/4", "1/2", "1/4"],
        "projection_chain": [["1/2", "1/2"], ["1/2", "1/2"]],
        "trace_projection": "1",
        "block_entropy": "log(2)",
        "frobenius_squared": "5/16",
        "slem": "1/2",
        "absolute_gap": "1/2",
        "spectral_gap": "1/2",
        "cheeger": "1/4",
        "symmetrised_cheeger": "1/2",
        "tv": ["3/4", "1/4", "1/8"],
    }
    assert {key: leaves(report.pop(key), "exact") for key in expected} == expected
    kl = report.pop("kl")
    assert sympy.expand_log(sympy.S(kl["exact"]) - 3 * sympy.log(sympy.S(3) / 2) / 8) == 0
    assert kl["decimal"] == str((3 * sympy.log(sympy.S(3) / 2) / 8).evalf(17))
    assert report == {
        "schema": 1,
        "engine": "exact",
        "sampler": "additive",
        "states": ["sun", "rain", "snow"],
        "partition": [0, 1, 0],
        "starts": None,
        "reversible": True,
        "mixing_time": 1,
        "skipped": {},
    }


@pytest.mark.parametrize("sampler", SAMPLERS)
def test_each_sampler_is_its_kernel_and_the_fast_digits_are_the_exact_ones(analyze, sampler):
    arguments = ["curie-weiss:d=3,T=2,h=1", "--partition", "sign", "--sampler", sampler]
    certain, quick = (
        analyze(*arguments, "--alpha", "0.3", "--engine", engine) for engine in ("exact", "fast")
    )
    chain = models.curie_weiss(3, 2, 1, engine="fast")
    P, G = chain.matrix, fast.gibbs_kernel(chain, models.sign_partition(3)).matrix
    K = {"base": P, "additive": 0.3 * P + 0.7 * G, "gp": G @ P, "pg": P @ G, "gpg": G @ P @ G}
    tv = abs(np.linalg.matrix_power(K[sampler], 2) - chain.pi).sum(axis=1).max() / 2
    assert float(certain["tv"][2]["decimal"]) == pytest.approx(tv, 1e-12)
    assert certain["reversible"] == quick["reversible"] == (sampler not in ("gp", "pg"))
    assert certain["skipped"].keys() == quick["skipped"].keys()
    assert certain["mixing_time"] == quick["mixing_time"]
    for key in set(QUANTITIES) - {"mixing_time", *certain["skipped"]}:
        pairs = (np.ravel(leaves(report[key], "decimal")) for report in (certain, quick))
        for true, shown in zip(*pairs, strict=True):
            last_place = Decimal(1).scaleb(Decimal(shown).as_tuple().exponent)
            assert abs(Decimal(shown) - Decimal(true)) <= last_place <= Decimal(true) / 10**9


@pytest.mark.parametrize("options", [[], ["--engine", "exact"]])
def test_the_real_chain_to_thirty_digits(analyze, shared_data, options):
    folder = shared_data / "msm100"
    chain = [folder / "tCounts.mtx", "--normalize", "--partition", folder / "MacroMapping.dat"]
    report = analyze(*chain, "--only", "slem", "--digits", 30, *options)
    assert report["slem"]["decimal"] == "0.964045036138434110846300064867"


@both_engines
def test_what_is_undefined_is_null_with_a_reason(analyze, folder, engine):
    (folder / "cycle.csv").write_text(CYCLE)
    report = analyze("cycle.csv", "--engine", engine)
    assert report["reversible"] is False
    assert float(report["slem"]["decimal"]) == 0.5
    assert {key for key in QUANTITIES if report[key] is None} == set(report["skipped"])
    assert "reversible" in report["skipped"]["spectral_gap"]
    assert "--partition" in report["skipped"]["block_entropy"]


@both_engines
def test_no_mixing_time_is_an_answer_and_not_a_skip(refimpl, analyze, folder, engine):
    (folder / "periodic.csv").write_text("0,1,0\n1/4,0,3/4\n0,1,0\n")
    report = analyze("periodic.csv", "--engine", engine)
    assert report["mixing_time"] is None
    assert "mixing_time" not in report["skipped"]
    assert "none: TV stays above 1/4" in refimpl("analyze", "periodic.csv").stdout


@both_engines
def test_a_single_state(analyze, engine):
    report = analyze("birth-death:n=1,up=0.5,down=0.5", "--partition", "0", "--engine", engine)
    assert set(report["skipped"]) == {"spectral_gap", "cheeger", "symmetrised_cheeger"}
    assert (report["slem"]["decimal"], report["mixing_time"]) == ("0", 0)


def test_only_leaves_the_rest_null(analyze, weather):
    report = analyze(weather, "--only", "kl, tv,states")
    assert [key for key in QUANTITIES if report[key] is not None] == ["kl", "tv"]
    assert set(report["skipped"]) == set(QUANTITIES) - {"kl", "tv"}


@both_engines
def test_starts_restrict_tv(analyze, weather, engine):
    report = analyze(weather, "--starts", "rain", "--steps", 1, "--engine", engine)
    assert report["starts"] == ["rain"]
    assert [float(value) for value in leaves(report["tv"], "decimal")] == [0.5, 0]


@pytest.mark.parametrize(
    ("arguments", "engine"),
    [
        ("curie-weiss:d=4,T=2 --only frobenius_squared", "exact"),
        ("curie-weiss:d=5,T=2,h=0.001 --only frobenius_squared", "fast"),  # high powers of q
        ("curie-weiss:d=4,T=2,h=0.123456789 --only kl", "fast"),
        ("curie-weiss:d=8,T=2 --only kl", "fast"),
        ("birth-death:n=100,up=0.3,down=0.5 --only tv --steps 1", "exact"),
        ("birth-death:n=100,up=0.3,down=0.5 --only tv --steps 500", "fast"),
        ("birth-death:n=150,up=0.3,down=0.5 --only kl", "fast"),
        ("birth-death:n=250,up=0.3,down=0.5 --only slem", "exact"),
        ("cycle:n=250,up=3/4 --only slem", "fast"),  # the characteristic polynomial
        ("birth-death:n=150,up=0.3,down=0.5 --only kl --digits 13", "exact"),
        ("birth-death:n=150,up=0.001,down=0.5 --only kl", "exact"),  # π underflows
    ],
)
def test_auto_weighs_the_work_and_not_only_the_states(analyze, arguments, engine):
    assert analyze(*arguments.split())["engine"] == engine


def test_auto_turns_to_the_exact_engine_for_what_floats_cannot_hold(analyze, folder, monkeypatch):
    monkeypatch.setattr(Costs, "of_exactness", lambda _: 100)
    (folder / "quick.csv").write_text("0.5000000001,0.4999999999\n0.4999999999,0.5000000001\n")
    assert analyze("quick.csv", "--only", "kl")["engine"] == "fast"
    report = analyze("quick.csv", "--only", "tv", "--steps", 40)
    assert Decimal(report["tv"][40]["decimal"]) == Decimal(2**39).scaleb(-400)


@pytest.mark.parametrize(("seconds", "notes"), [(0, 1), (100, 0)])
def test_a_repair_is_reported_only_by_the_engine_in_use(
    refimpl, folder, monkeypatch, seconds, notes
):
    monkeypatch.setattr(Costs, "of_exactness", lambda _: seconds)
    (folder / "thirds.csv").write_text("0.3333333333333333,0.6666666666666666\n0.5,0.5\n")
    result = refimpl("analyze", "thirds.csv", "--json")
    assert result.stderr.count("Note: thirds.csv was rounded") == notes
    assert json.loads(result.stdout)["engine"] == ("exact" if notes else "fast")


def test_a_large_model_gives_what_is_affordable_and_says_how_to_get_the_rest(analyze):
    chain = ["curie-weiss:d=17,T=2,h=0", "--partition", "sign"]
    report = analyze(*chain)
    skipped = report["skipped"]
    assert set(skipped) == {"stationary", "cheeger", "symmetrised_cheeger", "tv", "mixing_time"}
    assert 0 < float(report["slem"]["decimal"]) < 1
    assert "--only stationary" in skipped["stationary"]
    assert "--starts" in skipped["tv"]
    assert len(analyze(*chain, "--starts", "0", "--only", "tv")["tv"]) == 16


def test_only_overrides_the_budget(analyze, monkeypatch):
    monkeypatch.setattr(Costs, "seconds", lambda *_: 100)
    assert "--only slem" in analyze("curie-weiss:d=8,T=2")["skipped"]["slem"]
    assert analyze("curie-weiss:d=8,T=2", "--only", "slem")["slem"] is not None


@both_engines
def test_searched_cheeger_constants_are_the_enumerated_ones(analyze, engine):
    keys = ["cheeger", "symmetrised_cheeger"]
    report = analyze("curie-weiss:d=4,T=2,h=1", "--only", ",".join(keys), "--engine", engine)
    for key in keys:
        expected = getattr(fast, key)(models.curie_weiss(4, 2, 1, engine="fast"))
        assert float(report[key]["decimal"]) == pytest.approx(expected, 1e-11)


def test_fast_digits_stop_where_the_error_estimate_does(analyze):
    # Rounding these entries to floats moves the SLEM, exactly 1e-9, in its eighth digit.
    chain = "birth-death:n=2,up=0.3,down=0.699999999"
    shown = Decimal(analyze(chain, "--only", "slem", "--engine", "fast")["slem"]["decimal"])
    assert shown == Decimal("1e-9")
    assert 4 <= len(shown.as_tuple().digits) <= 7


def test_a_huge_mixing_time_from_floats_is_rounded_and_says_so(refimpl):
    result = refimpl(
        "analyze", "curie-weiss:d=2,T=1/16", "--engine", "fast", "--digits", 30, "--json"
    )
    true = exact.mixing_time(models.curie_weiss(2, "1/16"))
    assert json.loads(result.stdout)["mixing_time"] == round(true, 9 - len(str(true))) != true
    assert "rounded to 9 digits" in result.stderr
    assert "at most 12 digits" in result.stderr


@pytest.mark.parametrize(
    ("value", "digits", "text"),
    [(-0.0, 5, "0"), (np.inf, 5, "inf"), (123.0, 3, "123"), (3e-20, 1, "3e-20"), (0.5, 3, "0.500")],
)
def test_floats_print_as_plain_decimals(value, digits, text):
    assert decimal(value, digits) == text


def test_tables_carry_labels_as_text(refimpl, folder):
    (folder / "c.csv").write_text(",[/b],$x^$\n[/b],0.9,0.1\n$x^$,0.4,0.6\n")
    shown = refimpl("analyze", "c.csv", "--partition", "[/b]|$x^$").stdout
    rows = [line.split() for line in shown.splitlines()]
    assert ["[/b]", "0.8", "4/5"] in rows
    assert ["1", "{$x^$}", "0.4", "0.6"] in rows
    assert ["slem", "λ*", "0.75", "3/4"] in rows


def test_long_tables_are_abridged_unless_named(refimpl):
    chain = ["analyze", "curie-weiss:d=9,T=2", "--partition", "magnetisation", "--steps", 100]
    short = refimpl(*chain).stdout
    assert len(short.splitlines()) < 70
    for key, lines in [("stationary", 512), ("tv", 101), ("projection_chain", 10)]:
        assert f"--only {key} gives all" in short
        whole = refimpl(*chain, "--only", key).stdout
        assert sum(line[:1].isdigit() for line in whole.splitlines()) == lines


@pytest.mark.parametrize(
    ("arguments", "texts"),
    [
        (["$^$.csv", "--only", "kl"], ["$^$.csv", "worst-case TV", "imaginary part"]),
        (["curie-weiss:d=2,T=0.001", "--only", "kl"], ["eigenvalue λᵢ"]),
        (
            ["curie-weiss:d=12,T=2", "--only", "kl", "--starts", "0"],
            ["from {0}", "largest modulus"],
        ),
    ],
)
def test_plot_draws_tv_and_the_spectrum(refimpl, folder, arguments, texts):
    (folder / "$^$.csv").write_text(CYCLE)
    refimpl("analyze", *arguments, "--plot", "out.svg")
    image = (folder / "out.svg").read_text("utf-8")
    assert [text for text in texts if text not in image] == []


def test_a_tv_curve_keeps_the_steps_that_floats_resolve(refimpl, analyze, folder):
    (folder / "quick.csv").write_text("0.5625,0.4375\n0.4375,0.5625\n")
    arguments = "quick.csv", "--only", "tv", "--steps", 400, "--engine", "fast"
    report = analyze(*arguments)
    curve = [float(value) for value in leaves(report["tv"], "decimal")]
    assert 300 < len(curve) < 400
    assert curve == pytest.approx([0.5 / 8**t for t in range(len(curve))], rel=1e-3, abs=0)
    assert curve[:300] == pytest.approx([0.5 / 8**t for t in range(300)], rel=1e-9, abs=0)
    assert f"ends at step {len(curve) - 1}" in report["skipped"]["tv"]
    assert "300   " in refimpl("analyze", *arguments).stdout


def test_a_law_that_underflows_leaves_the_gaps(analyze):
    report = analyze("birth-death:n=1100,up=0.25,down=0.5", "--only", "absolute_gap,stationary")
    assert report["absolute_gap"]["decimal"].startswith("0.0428961026")
    assert "exact" not in report["skipped"]["stationary"]


def test_a_sampler_that_floats_cannot_build_does_not_stop_a_comparison(analyze, folder):
    (folder / "parity.txt").write_text("even\nodd\n" * 300)
    chain = "birth-death:n=600,up=0.05,down=0.5", "--partition", "parity.txt"
    samplers = analyze(*chain, "--compare", "--only", "absolute_gap")["samplers"]
    assert "float64" in samplers["gp"]["skipped"]["absolute_gap"]
    assert [name for name, each in samplers.items() if each["absolute_gap"]] == [
        "base",
        "additive",
        "gpg",
    ]


def test_a_mixing_time_that_would_be_refused_is_not_offered(analyze, monkeypatch):
    def refuse(*_):
        raise LimitError("out of reach")

    # A slow chain whose gap is unknown looks quick to the rough forecast.
    monkeypatch.setattr(fast, "absolute_gap", refuse)
    reason = analyze("path:n=5000,up=1/2,laziness=1/2", "--steps", 0)["skipped"]["mixing_time"]
    assert "--starts" in reason
    assert "--only" not in reason


def test_a_long_mixing_time_that_is_asked_for_is_announced(refimpl, weather, monkeypatch):
    assert refimpl("analyze", weather, "--only", "mixing_time").stderr == ""
    monkeypatch.setattr(Costs, "seconds", lambda *_: 1200)
    note = refimpl("analyze", weather, "--only", "mixing_time").stderr
    assert note == "Note: mixing_time will take about 20 minutes\n"


def test_compare_gives_each_samplers_own_report(refimpl, analyze, weather, folder):
    chain = weather, "--partition", "sun|rain,snow", "--alpha", "1/3"
    report = analyze(*chain, "--compare")
    samplers = report.pop("samplers")
    assert report == analyze(*chain)
    assert list(samplers) == ["base", "additive", "gp", "gpg"]
    for name, each in samplers.items():
        assert {"schema": 1} | each == analyze(*chain, "--sampler", name)
    shown = refimpl("analyze", *chain, "--compare", "--plot", "out.svg").stdout
    assert ["Quantity", "P", "A", "GP", "GPG"] in map(str.split, shown.splitlines())
    assert "GPG" in (folder / "out.svg").read_text("utf-8")
    assert "--partition" in refimpl("analyze", weather, "--compare", status=2).stderr
