"""Claims and their hypotheses.

A body or a hypothesis names the parameters it needs, and is called with exactly those.
"""

import inspect
import pickle
import re
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any, TypeAlias, cast

import numpy as np

from proofs_checks._language.pickling import by_value
from proofs_checks._language.relations import Relation
from refimpl import InputError
from refimpl._support.labels import quoted

Instance: TypeAlias = Mapping[str, Any]
Body: TypeAlias = Callable[..., Relation | Iterable[Relation]]

# In the order in which they are drawn. docs/guides/conjectures.md describes them.
PARAMETERS = (
    *("P", "Q", "partition", "finer", "k", "S", "S0", "x", "y"),
    *("alpha", "beta", "l", "f", "mu", "nu", "M", "N"),
)

NOT_IN_THE_PAPER = "Not in the paper"


def _parameters(function: Callable[..., Any]) -> tuple[str, ...]:
    names = tuple(inspect.signature(function).parameters)
    if unknown := [name for name in names if name not in PARAMETERS]:
        raise InputError(
            f"{getattr(function, '__name__', 'the function')} has the parameter "
            f"{quoted(unknown[0])}; name each parameter one of {', '.join(PARAMETERS)}"
        )
    return names


@dataclass(frozen=True)
class Hypothesis:
    """A named condition on a claim's parameters.

    `weaker` lists what to try in its place when asking whether it matters.

    >>> from refimpl import exact
    >>> from proofs_checks import less
    >>> Hypothesis("P moves", lambda P: less(exact.trace(P), P.n)).name
    'P moves'
    """

    name: str
    condition: Callable[..., bool | Relation] = field(compare=False, repr=False)
    weaker: tuple["Hypothesis", ...] = field(default=(), compare=False, repr=False, kw_only=True)

    def on(self, kernel: str) -> "Hypothesis":
        """The same condition on the second kernel: write `reversible.on("Q")`.

        >>> from proofs_checks import ergodic
        >>> ergodic.on("Q").name
        'Q is ergodic'
        """
        if kernel != "Q" or "P" not in self._parameters or "Q" in self._parameters:
            raise InputError(
                f"{quoted(self.name)} cannot be put on {quoted(kernel)}; a hypothesis that names P "
                'and not Q goes on "Q"'
            )

        on_first = self.condition

        def condition(Q: Any, **others: Any) -> bool | Relation:
            return on_first(P=Q, **others)

        names = ["Q" if name == "P" else name for name in self._parameters]
        condition.__signature__ = inspect.Signature(  # type: ignore[attr-defined]
            [inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY) for name in names]
        )
        name, mentions = re.subn(r"\bP\b", "Q", self.name)
        weaker = tuple(h.on("Q") for h in self.weaker)
        return Hypothesis(name if mentions else f"{name}, for Q", condition, weaker=weaker)

    @cached_property
    def _parameters(self) -> tuple[str, ...]:
        return _parameters(self.condition)

    def _is_met(self, instance: Instance) -> bool:
        answer = self.condition(**{name: instance[name] for name in self._parameters})
        if not isinstance(answer, bool | np.bool_ | Relation):
            raise InputError(
                f"the hypothesis {quoted(self.name)} gave {quoted(answer)}; return True, False, or "
                "a relation made with equal, at_most or less"
            )
        return bool(answer)


@dataclass(frozen=True, eq=False)
class Claim:
    """A statement that can be checked. Make one with the `claim` decorator."""

    id: str
    paper: str
    statement: str
    given: tuple[Hypothesis, ...]
    body: Body = field(repr=False)

    @cached_property
    def _body_parameters(self) -> tuple[str, ...]:
        return _parameters(self.body)

    @cached_property
    def _parameters(self) -> tuple[str, ...]:
        named = {"P", *self._body_parameters}.union(*(h._parameters for h in self.given))
        if "finer" in named:
            named.add("partition")
        return tuple(name for name in PARAMETERS if name in named)

    def _relations(self, instance: Instance) -> Iterable[Relation]:
        asserted = self.body(**{name: instance[name] for name in self._body_parameters})
        for relation in asserted_by(asserted):
            if not isinstance(relation, Relation):
                raise InputError(
                    f"the body gave {quoted(relation)}; yield or return relations made with "
                    "equal, at_most, less, member or holds"
                )
            yield relation

    def __reduce__(self) -> tuple[Any, ...]:
        # The decorator hides the body from pickle, and workers cannot import a notebook's code.
        parts = tuple(getattr(self, part.name) for part in fields(self))
        return _rebuilt, (by_value(parts),)


def asserted_by(result: Any) -> Iterator[Any]:
    """What a body yields, and then what it returns."""
    if not isinstance(result, Iterable):
        yield result
    elif (returned := (yield from cast(Generator[Any, None, Any], result))) is not None:
        yield from asserted_by(returned)


def _rebuilt(parts: bytes) -> Claim:
    return Claim(*pickle.loads(parts))


def claim(
    paper: str = NOT_IN_THE_PAPER, *, given: Iterable[Hypothesis] = ()
) -> Callable[[Body], Claim]:
    """Turn a function that yields or returns relations into a `Claim`.

    The function's name is the claim's id, and its docstring the statement.

    >>> from refimpl import exact
    >>> from proofs_checks import at_most, reversible, verify
    >>> @claim(given=[reversible])
    ... def mixing_in_g_always_helps(P, partition, alpha):
    ...     yield at_most(exact.slem(exact.additive_kernel(P, partition, alpha)), exact.slem(P))
    >>> verify(mixing_in_g_always_helps).verdicts[0].status
    'refuted'
    """
    if not isinstance(paper, str):
        raise InputError("the decorator needs its parentheses; write @claim() or @claim(given=...)")
    hypotheses = tuple(given) if isinstance(given, Iterable) else (given,)
    if strays := [h for h in hypotheses if not isinstance(h, Hypothesis)]:
        raise InputError(f"{quoted(strays[0])} is no hypothesis; write Hypothesis(name, function)")

    def decorate(body: Body) -> Claim:
        for function in (body, *(h.condition for h in hypotheses)):
            _parameters(function)
        statement = " ".join((inspect.getdoc(body) or "").split("\n\n")[0].split())
        return Claim(body.__name__, paper, statement, hypotheses, body)

    return decorate
