"""`refimpl.analyze`, and the report that it returns."""

import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Generic

from refimpl._analysis.findings import Findings, findings_of
from refimpl._analysis.request import COMPARED, PYTHON, Request, as_keys, as_sampler
from refimpl._analysis.subject import Subject
from refimpl._analysis.tables import Table, as_text, tables
from refimpl._support.engines import Source, engine_name
from refimpl._support.html import html_table
from refimpl._support.kernel_types import Kernel, Value, Vector
from refimpl._support.labels import quoted
from refimpl._support.scalars import as_count, as_fraction
from refimpl.errors import InputError
from refimpl.partition import Partition, as_partition

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Report(Generic[Value]):
    """The keys of `refimpl analyze --json`, holding what the engine's own functions return.

    A quantity that was not computed is None, and `skipped` maps its name to the reason. `samplers`
    is empty unless they were compared. A report prints, and displays in Jupyter, as tables.
    """

    engine: str
    sampler: str
    alpha: Value | None
    states: Sequence[str]
    partition: Partition | None
    starts: Sequence[str] | None
    reversible: bool
    stationary: Vector[Value] | None
    projection_chain: Kernel[Value] | None
    trace_projection: Value | None
    block_entropy: Value | None
    frobenius_squared: Value | None
    kl: Value | None
    slem: Value | None
    absolute_gap: Value | None
    spectral_gap: Value | None
    cheeger: Value | None
    symmetrised_cheeger: Value | None
    tv: Vector[Value] | None
    mixing_time: int | None
    skipped: Mapping[str, str]
    samplers: Mapping[str, "Report[Value]"]
    _findings: Findings = field(repr=False)

    def plot(self, figure: "Figure | None" = None) -> "Figure":
        """Draw the picture of `--plot` on `figure`, or on a new one of pyplot's, and return it."""
        from refimpl._analysis.picture import SIZE, draw

        if figure is None:
            from matplotlib import pyplot

            figure = pyplot.figure(figsize=SIZE, layout="constrained")
        draw(self._findings, figure)
        return figure

    def _tables(self) -> Iterator[Table]:
        yield from tables(self._findings)
        if notes := self._findings.all_notes:
            yield Table("Notes", [""], [[note] for note in notes])

    def __repr__(self) -> str:
        return "\n\n".join(map(as_text, self._tables()))

    def _repr_html_(self) -> str:
        return "\n".join(
            html_table(title, headers if any(headers) else [], rows)
            for title, headers, rows in self._tables()
        )


def analyze(
    P: Kernel[Value],
    partition: Partition | Iterable[Iterable[int]] | None = None,
    *,
    sampler: str | None = None,
    alpha: object = None,
    steps: int = 15,
    starts: Iterable[int] | None = None,
    only: str | Iterable[str] | None = None,
    compare: bool = False,
) -> Report[Value]:
    """A sampler's distances to Π, gaps, Cheeger constants, TV curve and mixing time.

    This is the report of `refimpl analyze`, on the engine of `P`. Each key of the command's JSON is
    an attribute, and holds what the engine's own function returns. A quantity that is undefined, or
    would take long, is None, and `skipped` says why. A TV curve keeps the steps that floats
    resolve, and `skipped` says why it ends. `plot()` draws the report.

    Parameters
    ----------
    P : a kernel of either engine
    partition : a `Partition`, or a list of blocks
    sampler : "base" (P), "additive", "gp", "pg" or "gpg"; by default "additive" with a partition
    alpha : the weight of P in A_α; 1/2 by default
    steps : TV is given for t = 0, ..., `steps`
    starts : take TV from the worst of these states only
    only : compute these keys alone, however long they take
    compare : also give `samplers`, which maps "base", "additive", "gp" and "gpg" to a report each,
        and display those side by side

    >>> import refimpl
    >>> P = refimpl.exact.chain([["1/2", "1/2", 0], ["1/4", "1/2", "1/4"], [0, "1/2", "1/2"]])
    >>> report = refimpl.analyze(P, [[0, 2], [1]], alpha="2/3", compare=True)
    >>> report.slem, report.samplers["base"].slem, report.mixing_time
    (1/3, 1/2, 1)
    """
    name = engine_name(P)
    blocks = None if partition is None else as_partition(partition, P.n)
    states = None if starts is None else _as_states(starts, P.n)
    request = Request(
        sampler=as_sampler(sampler, blocks is not None, compare, PYTHON),
        alpha=_as_alpha(alpha, name),
        partition=lambda _: blocks,
        spelling=PYTHON,
        starts=lambda _: states,
        compared=COMPARED if compare else (),
        keys=as_keys(only),
        named=only is not None,
        steps=as_count(steps, "steps"),
    )
    if alpha is not None and request.sampler != "additive" and not compare:
        warnings.warn(f"alpha has no effect on the sampler {request.sampler}", stacklevel=2)
    subject = Subject.built(Source(P.n, lambda _: P, small=False), name, request)
    return _report(findings_of(subject, lambda *_: None))


def _as_states(starts: Iterable[int], n: int) -> list[int]:
    states = [as_count(x, "a state") for x in starts] if isinstance(starts, Iterable) else []
    if not states or max(states) >= n:
        raise InputError(f"starts is {quoted(starts)}; give a list of states from 0 to {n - 1}")
    return states


def _as_alpha(alpha: object, engine: str) -> Any:
    """A `Fraction`, or a sympy expression that is not rational."""
    if engine == "exact" and alpha is not None:
        from refimpl.exact._toolkit import as_alpha, to_value

        weight = to_value(as_alpha(alpha))
        return as_fraction(weight) if weight.is_Rational else weight
    weight = as_fraction("1/2" if alpha is None else alpha)
    if not 0 <= weight <= 1:
        raise InputError(f"α is {quoted(alpha)}; give a weight from 0 to 1")
    return weight


def _report(findings: Findings) -> Report[Any]:
    samplers = {name: _report(each) for name, each in findings.samplers.items()}
    return Report(
        **findings.heading,
        **findings.values,
        skipped=findings.skipped,
        samplers=samplers,
        _findings=findings,
    )
