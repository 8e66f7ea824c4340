"""From a path to bytes, and from bytes to lines of text, within the limit on size."""

import codecs
import gzip
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from pathlib import Path
from typing import IO

from refimpl._support import limits
from refimpl._support.labels import printable, quoted
from refimpl._support.table.handling import notify
from refimpl.errors import InputError

_CHUNK = 2**20
SMALLER = "store the matrix sparsely, or load it yourself and pass it to chain()"
# The mark of UTF-32 starts with that of UTF-16, so it comes first.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}


@contextmanager
def parsing(kind: str) -> Iterator[None]:
    """Run another library's parser, which may raise nearly anything at a damaged file."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"this is not a sound {kind} ({printable(str(error)[:80])}); save it again"
        ) from error


def read_bytes(path: Path) -> bytes:
    """The content of a file or pipe, unpacked if it is gzipped."""
    try:
        limits.enforce(path.stat().st_size, limits.FILE_BYTES, "the size in bytes", SMALLER)
        with path.open("rb") as file:
            data = b"".join(_chunks(file))
    except InputError:
        raise
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"cannot be read ({reason}); give the path of a readable file") from None
    if not data.startswith(b"\x1f\x8b"):
        return data
    with parsing("gzip file"):
        # Its stated size cannot be trusted, so it is measured first, keeping nothing.
        for _ in _chunks(gzip.GzipFile(fileobj=BytesIO(data))):
            pass
        return gzip.decompress(data)


def _chunks(file: IO[bytes] | gzip.GzipFile) -> Iterator[bytes]:
    size = 0
    while chunk := file.read(_CHUNK):
        size += len(chunk)
        limits.enforce(size, limits.FILE_BYTES, "the number of bytes so far", SMALLER)
        yield chunk


def open_archive(data: bytes) -> zipfile.ZipFile:
    """A zip archive whose members unpack to no more than the limit."""
    with parsing("workbook or .npz archive"):
        archive = zipfile.ZipFile(BytesIO(data))
        members = archive.infolist()
        size = sum(member.file_size for member in members)
        limits.enforce(size, limits.FILE_BYTES, "the unpacked size in bytes", SMALLER)
        for member in members:
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise zipfile.BadZipFile("unusual compression")
            # Reading in pieces stops at the stated size and tests the checksum; whole reads don't.
            with archive.open(member) as file:
                for _ in _chunks(file):
                    pass
    return archive


def decode(data: bytes, encoding: str | None, name: str) -> str:
    """Text whose lines end in "\\n". A byte-order mark overrules `encoding`."""
    marked = next((code for mark, code in _BYTE_ORDER_MARKS.items() if data.startswith(mark)), None)
    codec = marked or encoding or _unmarked(data)
    try:
        text = data.decode(codec)
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            f"line {line} is not {codec} text; name the encoding with --encoding (encoding=...)"
        ) from None
    except (LookupError, ValueError, TypeError):
        raise InputError(
            f"{quoted(codec)} is not a text encoding; give a name such as utf-8 or cp1252"
        ) from None
    if "\0" in text:
        raise _binary()
    if codec == "cp1252" and not encoding:
        notify(
            f"{name} is not UTF-8 and was read as Windows-1252; if its labels look wrong, name "
            "the encoding with --encoding (encoding=...)",
            UnicodeWarning,
        )
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _unmarked(data: bytes) -> str:
    if b"\0" in data:
        # Digits and separators in UTF-16 have a zero in every other byte.
        even, odd = data[::2].count(0), data[1::2].count(0)
        if abs(even - odd) * 4 < len(data):
            raise _binary()
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        data.decode()
    except UnicodeError:
        return "cp1252"
    return "utf-8"


def _binary() -> InputError:
    return InputError(
        "this is neither text (it holds NUL bytes) nor a binary format that refimpl reads; save it "
        "as CSV, xlsx, JSON, .npy, .npz, .mat or Matrix Market"
    )


def numbered_lines(text: str) -> Iterator[tuple[int, str]]:
    """Each line with its number from 1, without holding them all."""
    start, number = 0, 1
    while start < len(text):
        end = text.find("\n", start + _CHUNK)
        end = len(text) if end < 0 else end
        lines = text[start:end].split("\n")
        yield from enumerate(lines, number)
        start, number = end + 1, number + len(lines)
