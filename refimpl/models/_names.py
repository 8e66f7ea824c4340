"""Models named in text, such as ``curie-weiss:d=4,T=2,h=0``. Nothing is evaluated."""

import math
import re
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import NamedTuple

from refimpl._support import limits
from refimpl._support.engines import Source, is_small
from refimpl._support.labels import quoted
from refimpl._support.scalars import parse_fraction
from refimpl.errors import InputError
from refimpl.models import _classical, _spins, _walks
from refimpl.models._classical import as_dimension
from refimpl.models._energies import as_spins, degree
from refimpl.models._result_type import Model

PARTITION_NAMES = ("sign", "magnetisation", "energy")
# Within these the exact engine builds the spin model in about half a second.
_SMALL_SPINS, _SMALL_DEGREE = 6, 10_000


def _curie_weiss(d: str, T: str, h: str = "0", couplings: str | None = None) -> Source:
    spins, temperature, field = as_spins(_whole("d", d)), _number("T", T), _number("h", h)
    partitions = (
        partial(_spins.sign_partition, spins),
        partial(_spins.magnetisation_partition, spins),
        partial(_spins.energy_partition, spins, field, couplings=couplings),
    )
    build = partial(_spins.curie_weiss, spins, temperature, field, couplings=couplings)
    return Source(
        2**spins,
        lambda engine: build(engine=engine),
        spins <= _SMALL_SPINS and degree(spins, field, couplings) <= _SMALL_DEGREE,
        dict(zip(PARTITION_NAMES, partitions, strict=True)),
    )


def _birth_death(n: str, up: str, down: str) -> Source:
    states = _whole("n", n)
    limits.enforce_states(states)
    birth, death = _number("up", up), _number("down", down)
    if min(birth, death) > 0 and birth + death <= 1:
        # The same chain, built without a fraction for each state.
        moving = birth + death
        build = partial(_classical.path, states, birth / moving, laziness=1 - moving)
    else:
        # Three states show any fault in the rates, and two states may leave at any rates.
        _walks.birth_death(
            [birth] * min(states - 1, 2), [death] * min(states - 1, 2), engine="fast"
        )
        build = partial(_walks.birth_death, [birth] * (states - 1), [death] * (states - 1))
    # The denominators of π grow by those of the rates at each state.
    bits = states**2 * (birth.denominator * death.denominator).bit_length()
    return Source(states, lambda engine: build(engine=engine), is_small(states, bits))


def _classical_chain(model: Model, states: Callable[[int], int], **given: str) -> Source:
    size = next(_whole(key, text) for key, text in given.items() if key in ("n", "d", "balls"))
    rates = {key: _number(key, given[key]) for key in ("up", "laziness") if key in given}
    n = states(size)
    limits.enforce_states(n)
    bits = n**2 * math.prod(rate.denominator for rate in rates.values()).bit_length()
    return Source(n, lambda engine: model(size, **rates, engine=engine), is_small(n, bits))


class _Family(NamedTuple):
    make: Callable[..., Source]
    required: tuple[str, ...]
    optional: tuple[str, ...]
    example: str


def _family(
    model: Model, *optional: str, size: str = "n", states: Callable[[int], int] = int
) -> _Family:
    make = partial(_classical_chain, model, states)
    return _Family(make, (size,), (*optional, "laziness"), f"{size}=8")


_FAMILIES = {
    "curie-weiss": _Family(_curie_weiss, ("d", "T"), ("h", "couplings"), "d=4,T=2,h=0"),
    "birth-death": _Family(_birth_death, ("n", "up", "down"), (), "n=10,up=0.3,down=0.5"),
    "path": _family(_classical.path, "up"),
    "cycle": _family(_classical.cycle, "up"),
    "wielandt": _family(_classical.wielandt),
    "winning-streak": _family(_classical.winning_streak, "up"),
    "star": _family(_classical.star),
    "barbell": _family(_classical.barbell),
    "hypercube": _family(_classical.hypercube, size="d", states=lambda d: 2 ** as_dimension(d)),
    "ehrenfest": _family(_classical.ehrenfest, size="balls", states=lambda balls: balls + 1),
}
MODEL_NAMES = tuple(_FAMILIES)


def parse_model(text: str) -> Source | None:
    """The model that `text` names, or None if `text` is not shaped like a model's name."""
    name, _, arguments = text.partition(":")
    if name not in _FAMILIES or ("=" not in arguments and Path(text).is_file()):
        if re.fullmatch(r"[\w-]{2,}", name) and re.match(r"\s*\w+\s*=", arguments):
            raise InputError(
                f"there is no model {quoted(name)}; choose {', '.join(_FAMILIES)} "
                "(or, if this is a file, put ./ before its name)"
            )
        return None
    family = _FAMILIES[name]
    remedy = f"write it like {name}:{family.example}"
    given: dict[str, str] = {}
    for argument in arguments.split(",") if arguments.strip() else []:
        key, equals, value = (part.strip() for part in argument.partition("="))
        if not equals:
            raise InputError(f"{quoted(argument)} is not of the form name=value; {remedy}")
        if key not in family.required + family.optional:
            known = ", ".join(family.required + family.optional)
            raise InputError(f"{name} has no parameter {quoted(key)}; it takes {known}")
        if key in given:
            raise InputError(f"{key} is given twice; {remedy}")
        given[key] = value
    missing = [key for key in family.required if key not in given]
    if missing:
        raise InputError(f"{name} needs {' and '.join(missing)}; {remedy}")
    return family.make(**given)


def _number(key: str, text: str) -> Fraction:
    try:
        return parse_fraction(text)
    except InputError as error:
        raise type(error)(f"{key}: {error}") from None


def _whole(key: str, text: str) -> int:
    value = _number(key, text)
    if value.denominator != 1 or value < 1:
        raise InputError(f"{key} must be a whole number from 1 up, not {quoted(text)}")
    return int(value)
