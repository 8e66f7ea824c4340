import json

import pytest
from click.testing import CliRunner

from refimpl.cli import main


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def refimpl(folder):
    """Run a command in an empty folder, and check its exit status."""

    def run(*arguments, status=0):
        result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
        assert result.exit_code == status, result.stderr
        return result

    return run


@pytest.fixture
def analyze(refimpl):
    return lambda *arguments: json.loads(refimpl("analyze", *arguments, "--json").stdout)


@pytest.fixture
def weather(folder):
    """A reversible chain with π = (1/4, 1/2, 1/4) and eigenvalues 1, 1/2, 0."""
    rows = ",sun,rain,snow\nsun,1/2,1/2,0\nrain,1/4,1/2,1/4\nsnow,0,1/2,1/2\n"
    (folder / "weather.csv").write_text(rows)
    return "weather.csv"
