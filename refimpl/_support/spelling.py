"""Mathematical symbols, spelled out for a console whose encoding lacks them."""

import codecs
import re
import unicodedata

ERRORS = "refimpl-spell-out"

_SPELLINGS = {
    "−": "-", "–": "-", "‖": "||", "≤": "<=", "≥": ">=", "≠": "!=", "≈": "~", "′": "'", "·": "*",
    "×": "x", "⊗": "(x)", "→": "->", "↦": "->", "…": "...", "±": "+/-", "∈": "in", "∝": "~",
    "√": "sqrt", "∞": "inf", "⟨": "<", "⟩": ">", "∪": "union", "⊔": "union", "∩": "intersect",
    "½": "1/2", "§": "Section ", "Σ": "sum", "\u0304": "bar", "\u0303": "~",
}  # fmt: skip


def legible(text: str, encoding: str | None) -> str:
    """`text` as a stream with this encoding shows it, once `ERRORS` is its error handler.

    >>> legible("‖A_α − Π‖² ≤ λ₂", "ascii")
    '||A_alpha - Pi||^2 <= lambda_2'
    """
    return text.encode(encoding, ERRORS).decode(encoding) if encoding else text


def _spelled(character: str) -> str:
    if character in _SPELLINGS:
        return _SPELLINGS[character]
    name = unicodedata.name(character, "").replace("LAMDA", "LAMBDA")
    if greek := re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", name):
        return greek[2].lower() if greek[1] == "SMALL" else greek[2].title()
    kind = unicodedata.decomposition(character).partition(" ")[0]
    if kind in ("<super>", "<sub>", "<font>"):
        plain = (
            c if c.isascii() else _spelled(c) for c in unicodedata.normalize("NFKC", character)
        )
        return {"<super>": "^", "<sub>": "_", "<font>": ""}[kind] + "".join(plain)
    return character.encode("ascii", "backslashreplace").decode()


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    text = "".join(map(_spelled, error.object[error.start : error.end]))
    # A run of raised or lowered characters is one exponent or index.
    return re.sub(r"(?:\^[^^_]){2,}|(?:_[^^_]){2,}", _joined, text), error.end


def _joined(run: re.Match[str]) -> str:
    return f"{run[0][0]}({run[0][1::2]})"


codecs.register_error(ERRORS, _spell_out)
