import pytest

from proofs_checks._running import campaign


@pytest.fixture(autouse=True)
def _brief_search(request, monkeypatch):
    """A token search, unless a test asks for `default_search` or gives its own effort."""
    if "default_search" not in request.fixturenames:
        monkeypatch.setattr(campaign, "_EFFORT_PER_EXAMPLE", 20)
        monkeypatch.setattr(campaign, "_CLASSICAL_PER_EXAMPLE", 0.1)


@pytest.fixture
def default_search():
    """The search as users get it."""
