"""Writing output files so that a reader sees the old content or the new, never a part."""

import os
import secrets
import shutil
from pathlib import Path

from refimpl._support.labels import printable
from refimpl.errors import InputError


def write_atomically(path: str | os.PathLike[str], data: bytes | str) -> None:
    """Create or replace the file at `path`, whose folder must exist. Text is written as UTF-8."""
    content = data.encode(errors="backslashreplace") if isinstance(data, str) else data
    try:
        if Path(path).exists() and not Path(path).is_file():
            # A pipe or a device such as /dev/stdout must be written to, not replaced.
            Path(path).write_bytes(content)
        else:
            _replace(Path(os.path.realpath(path)), content)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(
            f"cannot write {printable(os.fspath(path))}: {reason}; "
            "give a file name in a folder that exists and can be written to"
        ) from None


def _replace(target: Path, content: bytes) -> None:
    draft = target.with_name(f".refimpl-{secrets.token_hex(8)}.tmp")
    try:
        with draft.open("xb") as file:
            if target.exists():
                shutil.copymode(target, draft)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
