"""The sampler under analysis, on one engine, and the value of each quantity for it."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from refimpl import fast
from refimpl._analysis.request import OF_PARTITION, SHELL, Request
from refimpl._support.engines import EngineName, Source, engine_name, engine_of, sampler_kernel
from refimpl._support.kernel_types import Engine, Kernel
from refimpl.errors import AccuracyError, LimitError, UndefinedError
from refimpl.fast._toolkit import partial_tv_curve
from refimpl.partition import Partition

# Above this the optimiser's search is quicker than the engines' plain enumeration of cuts.
ENUMERATED_STATES = 12


@dataclass(frozen=True, eq=False)
class Subject:
    """P is the base chain and K the sampler built from it."""

    source: Source
    request: Request
    P: Kernel[Any]
    partition: Partition | None
    starts: Sequence[int] | None
    sampler: str

    @staticmethod
    def built(source: Source, name: EngineName, request: Request) -> "Subject":
        P = source.build(name)
        return Subject(source, request, P, request.partition(P), request.starts(P), request.sampler)

    @cached_property
    def family(self) -> dict[str, "Subject"]:
        """This subject, and those that the request compares it with."""
        others = {name: replace(self, sampler=name) for name in self.request.compared}
        return others | {self.sampler: self}

    @cached_property
    def K(self) -> Kernel[Any]:
        return sampler_kernel(self.P, self.sampler, self.partition, self.request.alpha)

    @property
    def name(self) -> EngineName:
        return engine_name(self.P)

    @property
    def engine(self) -> Engine[Kernel[Any], Any]:
        return engine_of(self.P)

    @cached_property
    def in_floats(self) -> Kernel[Any] | None:
        """K on the fast engine, if the source can build it there."""
        try:
            K = Subject.built(self.source, "fast", replace(self.request, sampler=self.sampler)).K
        except (AccuracyError, LimitError):
            return None
        return K if engine_name(K) == "fast" else None

    @property
    def law_fits_floats(self) -> bool:
        try:
            return not self.has_symbols and all(float(mass) > 0 for mass in self.P.pi)
        except AccuracyError:
            return False

    @property
    def suits_floats(self) -> bool:
        """Whether the fast engine can be recommended in place of the exact one."""
        return (
            self.in_floats is not None if self.request.spelling is SHELL else self.law_fits_floats
        )

    @cached_property
    def obstacle(self) -> str | None:
        """Why K cannot be built, as GP cannot where π underflows."""
        try:
            self.K  # noqa: B018
        except AccuracyError as error:
            return str(error)
        return None

    @cached_property
    def has_symbols(self) -> bool:
        if self.name == "fast":
            return False
        from refimpl.exact._toolkit import checked, entries_of, is_symbolic, law_of

        K = checked(self.K)
        return any(map(is_symbolic, (*law_of(K), *entries_of(K).flat)))

    def value(self, key: str) -> Any:
        """What the engine's function of that name gives."""
        engine, K = self.engine, self.K
        if key in OF_PARTITION:
            return self._of_partition(key)
        if key == "stationary":
            return K.pi
        functions: dict[str, Callable[[Kernel[Any]], Any]] = {
            "frobenius_squared": engine.frobenius_squared,
            "kl": engine.kl,
            "slem": engine.slem,
            "absolute_gap": engine.absolute_gap,
            "spectral_gap": engine.spectral_gap,
            "cheeger": engine.cheeger,
            "symmetrised_cheeger": engine.symmetrised_cheeger,
            "mixing_time": engine.mixing_time,
        }
        is_searched = key.endswith("cheeger") and K.n > ENUMERATED_STATES and not self.has_symbols
        found = self._searched_cheeger(key) if is_searched else None
        return functions[key](K) if found is None else found

    def tv(self) -> tuple[Any, Iterable[float], str | None]:
        """The TV curve as far as it is resolved, its relative errors, and why it ends early."""
        if isinstance(self.K, fast.Kernel):
            return partial_tv_curve(self.K, self.request.steps, self.starts)
        curve = self.engine.tv_curve(self.K, self.request.steps, starts=self.starts)
        return curve, [0.0] * len(curve), None

    def _of_partition(self, key: str) -> Any:
        if self.partition is None:
            option = (self.request.spelling or SHELL).partition
            raise UndefinedError(f"needs a partition; give one with {option}")
        if key == "block_entropy":
            return self.engine.block_entropy(self.P, self.partition)
        projection = self.engine.projection_chain(self.P, self.partition)
        return self.engine.trace(projection) if key == "trace_projection" else projection

    def _searched_cheeger(self, key: str) -> Any:
        from refimpl.optimize import cheeger_cut

        found = cheeger_cut(self.K, symmetrised=key == "symmetrised_cheeger")
        if found.stopped == "interrupt":
            raise KeyboardInterrupt
        # A near-tie leaves the cut open in floats, but not its value.
        return found.value if found.optimal or self.name == "fast" else None
