"""Names that the examples in the docstrings of refimpl.exact take as given."""

import pytest


@pytest.fixture(autouse=True)
def _example_chain(request, doctest_namespace):
    if isinstance(request.node, pytest.DoctestItem):
        from refimpl import exact

        is_exact = request.node.name.startswith("refimpl.exact")
        rows = [["1/2", "1/2", 0], ["1/4", "1/2", "1/4"], [0, "1/2", "1/2"]]
        doctest_namespace.clear()
        doctest_namespace.update({"exact": exact, "P": exact.chain(rows)} if is_exact else {})
