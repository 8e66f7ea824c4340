import numpy as np
import pytest

from refimpl import fast, models
from refimpl.fast import _toolkit
from tests.fast.builders import shuffles


@pytest.fixture(params=[4, 9], ids=["dense", "iterative"])
def A(request):
    d = request.param
    P = models.curie_weiss(d, 2, "1/3", engine="fast")
    return fast.additive_kernel(P, models.sign_partition(d))


def test_sparse_views(A):
    np.testing.assert_allclose(_toolkit.flow_matrix(A).toarray(), A.pi[:, None] * A.matrix)
    np.testing.assert_allclose(A.matrix.diagonal() + _toolkit.leaving_rates(A), 1)
    assert 1 <= _toolkit.entry_count(A) / np.count_nonzero(A.matrix) <= 2


def test_sparse_views_are_copies():
    P = fast.chain([[1, 1e-30], [1e-30, 1]])
    _toolkit.sparse_matrix(P).data[:] = 0
    assert _toolkit.leaving_rates(P).tolist() == [1e-30, 1e-30]


def test_leading_eigenvalues(A):
    for K in (A, fast.chain(shuffles(A.n))):
        expected = np.sort(abs(fast.spectrum(K)))[::-1][:3]
        np.testing.assert_allclose(abs(_toolkit.leading_eigenvalues(K, 3)), expected, rtol=1e-5)


def test_progress_and_errors_are_reported(A):
    shares = []
    with _toolkit.reporting_progress(shares.append), _toolkit.watching_errors() as errors:
        fast.tv_curve(A, 3)
    fast.tv_curve(A, 3)
    assert sum(shares) == pytest.approx(1)
    assert len(errors) == 1
    assert 0 < errors[0] < 1e-12
    assert _toolkit.tv_cost(A, 3) >= 3 * A.n**2
