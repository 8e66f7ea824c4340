import numpy as np
import pytest
from scipy import sparse

from refimpl import AccuracyError, InputError, LimitError, UndefinedError, fast
from tests.fast.builders import circulant, path

P = fast.chain([[0.5, 0.5, 0], [0.25, 0.5, 0.25], [0, 0.5, 0.5]])
STORAGES = [list, np.array, sparse.csr_array, sparse.coo_matrix]


def assert_law(found, weights, rtol=1e-13):
    np.testing.assert_allclose(found, weights / weights.sum(), rtol=rtol)


@pytest.mark.parametrize("storage", STORAGES)
@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        ([[1.5, -0.5], [0.5, 0.5]], {}, "row 0, column 1 is -0.5"),
        ([[0.5, 0.5], [np.nan, 1]], {}, "row 1, column 0.*nan"),
        ([[0.5, 0.5], [np.inf, 1]], {"normalize": True}, "row 1, column 0.*inf"),
        ([[0.5, 0.5], [0.0, 0.0]], {"normalize": True}, "row 1 is all zeros"),
        ([[0.0, 0.0], [0.0, 0.0]], {}, "row 0 is all zeros"),
        ([[0.5, 0.499], [0.5, 0.5]], {}, "row 0 sums to 0.999.*--normalize"),
        ([[0.9, 0.4], [0.1, 0.6]], {}, "--transpose"),
        ([[1.0, 0.0], [0.0, 1.0]], {}, r"\{0\}, \{1\}.*--pi"),
        ([[1.0, 0.0], [0.5, 0.5]], {"pi": [1, 0]}, r"\{1\} are transient"),
        ([[1.0, 0.0], [0.0, 1.0]], {"pi": [1, 0]}, "0 at state 1"),
        ([[1.0, 0.0], [0.0, 1.0]], {"pi": [0.5, 0.4]}, "sums to 0.9"),
        ([[1.0, 0.0], [0.0, 1.0]], {"pi": [1]}, "1 entries for 2 states"),
        ([[1.0, 1e-20], [3e-20, 1.0]], {"pi": [0.5, 0.5]}, "not stationary"),
        ([[0.5, 0.5]], {}, "square|shape"),
    ],
)
def test_bad_chains_are_refused(storage, rows, options, message):
    with pytest.raises(InputError, match=message):
        fast.chain(storage(rows), **options)


def test_a_law_that_only_misweighs_weakly_linked_parts_is_refused():
    rows = np.kron(np.eye(2), circulant(3, {1: 1.0}).toarray())
    rows[0, 3], rows[3, 0] = 1e-20, 3e-20
    with pytest.raises(InputError, match="not stationary"):
        fast.chain(rows, pi=np.full(6, 1 / 6))
    assert_law(fast.chain_from_weights(rows).pi, np.repeat([3.0, 1.0], 3))


@pytest.mark.parametrize("rows", [[[1, "1e-400"], [1, 0]], [["1e400", 1], [1, 0]]])
def test_what_float64_cannot_hold_is_refused(rows):
    with pytest.raises(AccuracyError, match="range of float64"):
        fast.chain(rows, normalize=True)


def test_unsorted_repeated_and_zero_entries_are_read_without_changing_them():
    matrix = sparse.csr_array(([0.25, 0.5, 0.25, 0.0, 1.0], [1, 0, 1, 1, 0], [0, 3, 5]))
    assert fast.chain(matrix).matrix.tolist() == [[0.5, 0.5], [1, 0]]
    assert matrix.indices.tolist() == [1, 0, 1, 1, 0]


@pytest.mark.parametrize("storage", [np.array, sparse.csr_array])
def test_a_kernel_does_not_change(storage):
    matrix, pi = storage([[0.75, 0.25], [0.25, 0.75]]), np.array([0.5, 0.5])
    K = fast.chain(matrix, pi=pi)
    matrix[0, 0] = pi[0] = 9
    assert (K.matrix[0, 0], K.pi[0]) == (0.75, 0.5)
    for array in (K.matrix, K.pi, fast.spectrum(K), fast.tv_curve(K, 1)):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 1
    with pytest.raises(AttributeError):
        K.pi = pi


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: fast.slem(np.eye(2)), InputError, "fast.chain"),
        (lambda: fast.kl(P, np.eye(3)), InputError, "fast.chain"),
        (lambda: fast.additive_kernel(P, [[0, 1, 2]], 1.5), InputError, "alpha"),
        (lambda: fast.gibbs_kernel(P, [[0], [1]]), InputError, "covers 2 states"),
        (lambda: fast.compose(P, fast.chain(circulant(3, {1: 1.0}))), InputError, "different"),
        (lambda: fast.marginal_kernel(P), InputError, "lifted_kernel"),
        (lambda: fast.marginal_kernel(fast.chain(path(4))), InputError, "depends on σ"),
        (lambda: fast.power(P, -1), InputError, "steps"),
        (lambda: fast.tv(P, 1, starts=[3]), InputError, "no state 3"),
        (lambda: fast.tv(P, 1, starts=np.array([-1])), InputError, "no state -1"),
        (lambda: fast.tv(P, 1, starts=[]), InputError, "empty"),
        (lambda: fast.tv_curve(P, 10**9), LimitError, "steps"),
        (lambda: fast.mixing_time(P, 0), InputError, "epsilon"),
        (lambda: fast.entropy([0.5, -0.5, 1]), InputError, "state 1"),
        (lambda: fast.kl_divergence([1], [0.5, 0.5]), InputError, "2 entries"),
        (lambda: fast.frobenius_inner(np.eye(2), P, P.pi), InputError, "2 rows"),
        (lambda: fast.entropy_optimal_partition(P, 4), InputError, "k from 1 to 3"),
        (lambda: fast.optimal_cuts(P, "best"), InputError, "choose from"),
        (lambda: fast.cheeger(fast.chain(path(25))), LimitError, "optimize"),
        (lambda: fast.cheeger(fast.chain([[1]])), UndefinedError, "one state"),
        (lambda: fast.spectral_gap(fast.chain([[1]])), UndefinedError, "one state"),
        (lambda: fast.simulate(P, 1, starts=[0], rng=0), InputError, "default_rng"),
    ],
)
def test_bad_arguments_are_refused(call, error, message):
    with pytest.raises(error, match=message):
        call()
