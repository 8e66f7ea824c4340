import subprocess
import sys

import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

from refimpl import InputError, exact, strategies
from refimpl._support.seeded_search import explore


def has_negative_eigenvalue(P):
    return exact.to_mpmath(exact.spectrum(P)[-1]).real < 0


PROPERTIES = {
    "dense": lambda P: all(P.matrix),
    "sparse": exact.is_irreducible,
    "periodic": lambda P: exact.period(P) > 1,
    "reducible": lambda P: not exact.is_irreducible(P),
    "tied_masses": lambda P: len(set(P.pi)) < P.n,
    "negative_eigenvalues": has_negative_eigenvalue,
    "repeated_eigenvalues": lambda P: len(set(exact.spectrum(P))) < P.n,
    "nearly_decomposable": lambda P: exact.is_irreducible(P) and exact.cheeger(P) < 0.3,
    "wide_masses": exact.is_irreducible,
}


@pytest.mark.parametrize("reversible", [True, False])
@pytest.mark.parametrize("kind", strategies.KINDS)
def test_each_kind_is_what_it_says(kind, reversible):
    def is_wrong(P):
        return exact.is_reversible(P) != reversible or not PROPERTIES[kind](P)

    chains = strategies.chains(kinds=[kind], reversible=reversible, max_states=6)
    assert explore(chains, is_wrong, examples=25, seed=0) is None


@pytest.mark.parametrize(
    ("strategy", "is_extreme"),
    [
        (strategies.chains(kinds=["wide_masses"]), lambda P: max(P.pi) > 10**30 * min(P.pi)),
        (strategies.chains(irreducible=True, max_states=4), lambda P: exact.cheeger(P) < 1e-30),
        (strategies.partitions(5), lambda partition: partition.k == 1),
        (strategies.partitions(5), lambda partition: partition.k == 5),
        (strategies.alphas(), lambda alpha: alpha == 0),
        (strategies.alphas(), lambda alpha: alpha == 1),
    ],
    ids=range(6),
)
def test_the_extremes_are_reached(strategy, is_extreme):
    assert (
        explore(strategy, lambda v: bool(is_extreme(v)), examples=900, seed=0, shrink=False)
        is not None
    )


def test_chains_shrink_to_small_fractions():
    P = explore(strategies.chains(), lambda P: not exact.is_reversible(P), examples=200, seed=0)
    assert P.n <= 4
    assert max(entry.q for entry in P.matrix) <= 6


@given(st.data(), st.integers(2, 7))
def test_options_are_kept(data, n):
    assert not exact.is_irreducible(data.draw(strategies.chains(irreducible=False)))
    assert data.draw(strategies.chains(min_states=n, max_states=n)).n == n
    assert data.draw(strategies.partitions(n, min_blocks=2, max_blocks=3)).k in (2, 3)
    assert 0 < len(data.draw(strategies.cuts(n))) < n
    assert 0 < data.draw(strategies.alphas(endpoints=False)) < 1
    law = data.draw(strategies.laws(n, zeros=False))
    assert sum(law) == 1
    assert all(isinstance(mass, sympy.Rational) and mass > 0 for mass in law)


@pytest.mark.parametrize("options", [{"kinds": ["wild"]}, {"reversible": False, "max_states": 2}])
def test_impossible_options_are_refused(options):
    with pytest.raises(InputError):
        strategies.chains(**options)


def test_a_search_depends_on_its_seed_alone_and_leaves_no_files(tmp_path):
    (tmp_path / "literals.py").write_text(f"NUMBERS = {list(range(1000, 90000, 977))}")
    script = (
        "from hypothesis import strategies as st\n"
        "from refimpl._support.seeded_search import explore; seen = []; "
        "explore(st.integers(0, 10**5), seen.append, examples=400, seed=3); print(seen)"
    )
    outputs = {
        subprocess.run(
            [sys.executable, "-B", "-c", prefix + script],
            cwd=tmp_path,
            capture_output=True,
            check=True,
        ).stdout
        for prefix in ("", "import literals; ")
    }
    assert len(outputs) == 1
    assert [path.name for path in tmp_path.iterdir()] == ["literals.py"]
