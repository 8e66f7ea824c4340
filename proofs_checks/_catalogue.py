"""Finding claims: the built-in ones, those in a user's file, and those asked for by name."""

import difflib
import runpy
import sys
import traceback
from collections import Counter
from collections.abc import Iterable, Sequence
from importlib import import_module
from pathlib import Path

import cloudpickle

from proofs_checks._language.claim import Claim
from refimpl import InputError
from refimpl._support.labels import printable, quoted

_TOPICS = (
    "preliminaries",
    "lifting",
    "frobenius",
    "decay",
    "cuts",
    "singletons",
    "submodular",
    "majorisation",
    "divergence",
    "experiments",
    "extensions",
)


def builtin_claims() -> tuple[Claim, ...]:
    """The paper's claims, followed by the extensions.

    >>> [c.id for c in builtin_claims() if c.paper == "Lemma 4.4"]
    ['slem_bound']
    """
    modules = (import_module(f"proofs_checks.paper.{topic}") for topic in _TOPICS)
    return tuple(c for module in modules for c in vars(module).values() if isinstance(c, Claim))


def is_builtin(claim: Claim) -> bool:
    return claim.body.__module__.startswith("proofs_checks.paper.")


def claims_in_file(path: str) -> tuple[Claim, ...]:
    """Run a user's Python file, as importing it would, and collect its claims."""
    if not Path(path).is_file():
        raise InputError(f"there is no file {printable(path)}; give a Python file of claims")
    # As `python FILE` would, and for good, since a body may import when it is called.
    folder, known = Path(path).resolve().parent, set(sys.modules)
    sys.path.insert(0, str(folder))
    try:
        namespace = runpy.run_path(path, run_name="refimpl_user_claims")
    except (Exception, SystemExit) as error:
        lines = [f.lineno for f in traceback.extract_tb(error.__traceback__) if f.filename == path]
        place = printable(path) + (f", line {lines[-1]}," if lines else "")
        raise InputError(
            f"{place} stopped with {type(error).__name__}: {error}; "
            "run it with python to see the whole traceback"
        ) from error
    # A worker on another machine cannot import the modules beside the file.
    for name in set(sys.modules) - known:
        file = Path(getattr(sys.modules[name], "__file__", None) or "")
        if file in (folder / f"{name}.py", folder / name / "__init__.py"):
            cloudpickle.register_pickle_by_value(sys.modules[name])
    if claims := tuple(dict.fromkeys(c for c in namespace.values() if isinstance(c, Claim))):
        return claims
    raise InputError(f"{printable(path)} defines no claim; put @claim() above a function")


def select(wanted: Iterable[Claim | str], among: Sequence[Claim]) -> list[Claim]:
    """Claims given as themselves, by id, or by reference ("Lemma 4.4", "4.4", "Section 2")."""
    chosen: list[Claim] = []
    for item in wanted:
        if not isinstance(item, Claim | str):
            raise InputError(
                f"{quoted(item)} is no claim; give a function under @claim(), or an id"
            )
        chosen += [item] if isinstance(item, Claim) else _named(item, among)
    claims = list(dict.fromkeys(chosen or among))
    name, count = Counter(c.id for c in claims).most_common(1)[0]
    if count > 1:
        raise InputError(f"{count} claims are called {quoted(name)}; give each its own name")
    return claims


def _named(name: str, among: Sequence[Claim]) -> list[Claim]:
    key = name.lower().replace("-", "_")
    if found := [c for c in among if key in (c.id.lower(), c.paper.lower(), _number(c))]:
        return found
    close = difflib.get_close_matches(key, [c.id for c in among], n=1)
    hint = f"did you mean {close[0]}? Otherwise " if close else ""
    raise InputError(f"there is no claim {quoted(name)}; {hint}see refimpl verify --list")


def _number(claim: Claim) -> str | None:
    last = claim.paper.rpartition(" ")[2]
    return last if "." in last else None
