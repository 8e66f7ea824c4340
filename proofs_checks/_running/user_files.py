"""Which files are the user's own, and which of them a claim reads while it runs."""

import hashlib
import os
import site
import sys
import sysconfig
from collections.abc import Callable
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import refimpl

_Result = TypeVar("_Result")

OWN_FOLDERS = (Path(refimpl.__file__).resolve().parent, Path(__file__).resolve().parents[1])

_is_watching: ContextVar[bool] = ContextVar("is_watching", default=False)
# Kept for the whole process, since a claim may read a file once and remember what it held.
_read: dict[str, str] = {}


def is_users_file(file: str) -> bool:
    """True also for code that has no file, such as a notebook's."""
    path = Path(file).resolve()
    return not file.startswith("<frozen") and not any(map(path.is_relative_to, _installed()))


def file_digest(file: str | Path) -> str:
    try:
        with Path(file).open("rb") as content:
            return hashlib.file_digest(content, "sha256").hexdigest()
    except OSError:
        return "absent"


def watching_files(
    function: Callable[..., _Result], *arguments: object
) -> tuple[_Result, dict[str, str]]:
    """The function's result, and the digest of each of the user's files that claims have read."""
    _install_watcher()
    token = _is_watching.set(True)
    try:
        return function(*arguments), dict(_read)
    finally:
        _is_watching.reset(token)


@cache
def _installed() -> list[Path]:
    standard = [sysconfig.get_path(name) for name in ("stdlib", "platstdlib")]
    packages = [entry for entry in sys.path if entry.endswith(("site-packages", "dist-packages"))]
    folders = [*standard, *packages, site.getusersitepackages(), "/proc", "/sys", "/dev"]
    return [*OWN_FOLDERS, *(Path(folder).resolve() for folder in folders)]


@cache
def _install_watcher() -> None:
    sys.addaudithook(_note_opening)


def _note_opening(event: str, details: tuple[Any, ...]) -> None:
    if event != "open" or not _is_watching.get() or isinstance(details[0], int):
        return
    file = os.path.realpath(os.fsdecode(details[0]))
    is_stream = Path(file).exists() and not Path(file).is_file()  # Reading a pipe would drain it.
    if details[2] & os.O_WRONLY or is_stream or file.endswith(".pyc") or not is_users_file(file):
        return
    token = _is_watching.set(False)
    try:
        _read[file] = file_digest(file)
    finally:
        _is_watching.reset(token)
