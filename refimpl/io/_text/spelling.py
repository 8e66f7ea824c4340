"""Names that recur within one file, where a slip of the pen would make two things of one."""

import unicodedata
from collections.abc import Iterable

from refimpl._support.labels import quoted
from refimpl._support.table.handling import notify


def one_spelling(names: Iterable[str]) -> dict[str, str]:
    """Each name's first spelling among those that look the same. Near misses get a notice."""
    first: dict[str, str] = {}
    spelling = {
        name: first.setdefault(unicodedata.normalize("NFC", name), name)
        for name in dict.fromkeys(names)
    }
    seen: dict[str, str] = {}
    for name in first.values():
        other = seen.setdefault(unicodedata.normalize("NFKC", name).casefold().rstrip(".,;"), name)
        if other != name:
            notify(
                f"{quoted(other)} and {quoted(name)} were read as two names; if they are one, "
                "spell them alike"
            )
            break
    return spelling
