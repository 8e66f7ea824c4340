"""Every example in the manual runs, in an empty folder, and prints what the page shows.

`pycon` blocks are doctests and `console` blocks are commands; `...` stands for any output. A block
with a title is written to that file. `sh` blocks install things or take minutes, and do not run.
"""

import doctest
import os
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
FENCE = re.compile(r'^```(\w*)(?: title="([^"]+)")?\n(.*?)^```$', re.MULTILINE | re.DOTALL)
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
NOT_RUN = {"sh", "text", "json", "math", "bibtex"}


def run_python(code, names, page):
    example = doctest.DocTestParser().get_doctest(code, names, page.name, str(page), 0)
    report = []
    result = doctest.DocTestRunner(optionflags=FLAGS).run(
        example, out=report.append, clear_globs=False
    )
    assert result.attempted
    assert not result.failed, "".join(report)
    names.update(example.globs)


def run_commands(transcript):
    """Returns the commands that could not run because node is absent."""
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    steps = re.findall(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", transcript, re.MULTILINE)
    assert steps
    skipped = [line for line, _ in steps if "node" in line.split() and not shutil.which("node")]
    for command, expected in steps:
        if command not in skipped:
            done = subprocess.run(
                ["bash", "-c", command],
                env=os.environ | {"PATH": path},
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                encoding="utf-8",
                timeout=900,
                check=False,
            )
            is_as_shown = doctest.OutputChecker().check_output(expected, done.stdout, FLAGS)
            assert is_as_shown, f"$ {command}\n{done.stdout}"
            assert "Traceback (most recent" not in done.stdout
    return skipped


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    shutil.copytree(ROOT / "docs/examples", tmp_path / "docs/examples")
    names, skipped = {"__name__": "__main__"}, []
    for language, title, body in FENCE.findall(page.read_text(encoding="utf-8")):
        if title:
            Path(title).write_text(body, encoding="utf-8")
        elif language == "pycon":
            run_python(body, names, page)
        elif language == "console":
            skipped += run_commands(body)
        else:
            assert language in NOT_RUN, f"a {language!r} block would go untested"
    if skipped:
        pytest.skip(f"node is not installed, so this did not run: {skipped}")


def anchors(page):
    headings = re.findall(
        r"^#+ (.*)", FENCE.sub("", page.read_text(encoding="utf-8")), re.MULTILINE
    )
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    text = FENCE.sub("", page.read_text(encoding="utf-8"))
    for name, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", text):
        target = page.parent / name if name else page
        assert target.exists(), name
        assert not anchor or anchor in anchors(target), f"{name}#{anchor}"


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [
        page.name for page in PAGES[1:] if f"({page.relative_to(ROOT).as_posix()})" not in readme
    ] == []


def test_the_claims_table_is_the_one_the_code_generates():
    generated = runpy.run_path(str(ROOT / "docs/claims_table.py"))["page"]()
    assert (ROOT / "docs/reference/claims.md").read_text(encoding="utf-8") == generated, (
        "run: make docs"
    )
