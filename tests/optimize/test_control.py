"""Choice of method, stopping early, and refusals."""

import subprocess
import sys

import numpy as np
import pytest
import sympy

from refimpl import exact, fast, models
from refimpl.errors import InputError, LimitError, UndefinedError
from refimpl.optimize import best_alpha, best_partition, cheeger_cut, entropy_bound
from tests.optimize.helpers import random_weights

PATH = exact.chain_from_weights([[1, 1, 0], [1, 2, 1], [0, 1, 1]])


def walk(n, **options):
    return fast.chain_from_weights(random_weights(n, 0, **options))


@pytest.mark.parametrize(
    ("P", "question", "method"),
    [
        (walk(32), {}, "exhaustive"),
        (walk(33), {}, "local"),
        (walk(33, bipartite=True), {}, "mincut"),
        (walk(33, bipartite=True), {"sampler": "gp"}, "local"),
        (walk(12), {"blocks": 3}, "exhaustive"),
        (walk(20), {"blocks": 3}, "local"),
        (walk(30), {"objective": "kl"}, "local"),
        (walk(100), {"alpha": 1}, "exhaustive"),
    ],
)
def test_auto(P, question, method):
    assert best_partition(P, time_limit=0, **question).method == method


def interrupting(stage, after):
    """A progress callback that presses Ctrl-C, once."""
    calls = []

    def progress(name, share):
        assert 0 <= share <= 1
        calls.append(name)
        if name == stage and calls.count(stage) == after:
            raise KeyboardInterrupt

    return progress


@pytest.mark.parametrize(
    ("P", "question", "stage", "after"),
    [
        (walk(25), {}, "Trying every cut", 2),
        (walk(29), {}, "Local search", 50),
        (walk(20, bipartite=True), {"method": "mincut"}, "Solving minimum cuts", 2),
        (walk(11), {"blocks": 3}, "Trying every partition", 2),
        (walk(11), {"objective": "kl", "method": "local"}, "Local search", 3),
        (walk(11), {"objective": "kl", "alpha": "best"}, "Trying every partition", 1),
        (walk(11), {"method": "mm"}, "MM", 1),
        (models.curie_weiss(3, 2), {"sampler": "gpg"}, "Settling near-ties", 1),
    ],
)
def test_stopping_returns_the_best_so_far_with_a_valid_bound(P, question, stage, after):
    interrupted = best_partition(P, progress=interrupting(stage, after), **question)
    timed_out = best_partition(P, time_limit=0, **question)
    assert (interrupted.stopped, timed_out.stopped) == ("interrupt", "time limit")
    best = best_partition(P, **question | {"method": "exhaustive"})
    for found in (interrupted, timed_out):
        assert not found.optimal
        assert found.partition.k == best.partition.k
        assert float(found.bound) <= float(best.value) <= float(found.value) + 1e-12


def test_a_stopped_cheeger_search_bounds_from_below():
    found = cheeger_cut(walk(40), time_limit=0)
    assert (found.stopped, found.optimal, found.bound) == ("time limit", False, 0)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"objective": "tv"}, "frobenius, kl"),
        ({"sampler": "pg"}, "additive, gp, gpg"),
        ({"method": "anneal"}, "auto, exhaustive"),
        ({"blocks": 4}, "from 1 to 3"),
        ({"blocks": 0}, "from 1 up"),
        ({"alpha": 2}, "from 0 to 1"),
        ({"alpha": "worst"}, "not a number"),
        ({"alpha": "best", "sampler": "gp"}, "no α"),
        ({"method": "mm", "blocks": 3}, "two blocks"),
        ({"method": "singleton", "sampler": "gp"}, "additive"),
        ({"start": [[0], [1, 2]]}, "takes no start"),
        ({"start": [[0], [1], [2]], "method": "local"}, "has 3 blocks"),
        ({"time_limit": -1}, "from 0 up"),
        ({"seed": -1}, "seed"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        best_partition(PATH, **options)


def test_bad_chains():
    p = sympy.Symbol("p", positive=True)
    for function in (best_partition, cheeger_cut, entropy_bound):
        with pytest.raises(InputError, match="not a kernel"):
            function(np.eye(2))
        with pytest.raises(InputError, match="substitute numbers"):
            function(exact.chain_from_weights([[1, p], [p, 1]]))
        with pytest.raises(UndefinedError, match="zeros"):
            function(exact.lifted_kernel(PATH, [[0], [1, 2]], 1))
    with pytest.raises(UndefinedError, match="single state"):
        cheeger_cut(exact.chain([[1]]))
    with pytest.raises(InputError, match="bipartite"):
        best_partition(walk(9), method="mincut")


def test_steps_go_with_tv_alone():
    for options in ({"objective": "tv"}, {"objective": "kl", "steps": 3}):
        with pytest.raises(InputError, match="needs steps"):
            best_alpha(PATH, [[0], [1, 2]], **options)


def test_limits():
    with pytest.raises(LimitError, match="auto or local"):
        best_partition(walk(41), method="exhaustive")
    with pytest.raises(LimitError, match="auto or local"):
        best_partition(walk(30), method="exhaustive", blocks=3)
    with pytest.raises(LimitError, match="spectral_gap"):
        cheeger_cut(walk(41))
    cold = models.curie_weiss(3, "1/1000")
    with pytest.raises(LimitError, match="range of float64"):
        best_partition(cold, method="local")
    assert best_partition(cold).optimal


def test_a_choice_is_a_table_in_jupyter():
    assert "0.3125" in best_partition(PATH)._repr_html_()


def test_fast_kernels_need_no_sympy():
    program = (
        "import sys; from refimpl import models, optimize;"
        "P = models.curie_weiss(4, 2, 2, engine='fast');"
        "optimize.best_partition(P, sampler='gp'); optimize.best_partition(P, alpha='best');"
        "assert 'sympy' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", program], check=True)
