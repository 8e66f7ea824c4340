"""The sampler under analysis, on one engine, and the value of each quantity for it."""

from collections.abc import Callable
from typing import Any

from refimpl._analysis.request import OF_PARTITION, Request
from refimpl._support.engines import EngineName, Source, load_engine, sampler_kernel
from refimpl.errors import UndefinedError

# Above this the optimiser's search is quicker than the engines' plain enumeration of cuts.
ENUMERATED_STATES = 12


class Subject:
    """P is the base chain and K the sampler built from it."""

    def __init__(self, source: Source, name: EngineName, request: Request) -> None:
        self.name, self.engine, self.request = name, load_engine(name), request
        self.P, self.degree = source.build(name), source.degree
        self.partition = request.partition(self.P)
        self.starts = request.starts(self.P)
        self.K = sampler_kernel(self.P, request.sampler, self.partition, request.alpha)

    def value(self, key: str, advance: Callable[[float], object]) -> Any:
        """A number, a list of numbers or of rows, or for the mixing time an integer or None."""
        if key in OF_PARTITION:
            return self._of_partition(key)
        if key == "stationary":
            return list(self.K.pi)
        if key == "tv":
            return self._tv(advance)
        if key.endswith("cheeger") and self.K.n > ENUMERATED_STATES:
            return self._searched_cheeger(key)
        return getattr(self.engine, key)(self.K)

    def _of_partition(self, key: str) -> Any:
        if self.partition is None:
            raise UndefinedError("needs a partition; give one with --partition")
        if key == "block_entropy":
            return self.engine.block_entropy(self.P, self.partition)
        projection = self.engine.projection_chain(self.P, self.partition)
        if key == "trace_projection":
            return self.engine.trace(projection)
        return projection.matrix.tolist()

    def _tv(self, advance: Callable[[float], object]) -> list[Any]:
        from refimpl.fast._toolkit import reporting_progress

        with reporting_progress(advance):
            return list(self.engine.tv_curve(self.K, self.request.steps, starts=self.starts))

    def _searched_cheeger(self, key: str) -> Any:
        from refimpl.optimize import cheeger_cut

        found = cheeger_cut(self.K, symmetrised=key == "symmetrised_cheeger")
        if found.stopped == "interrupt":
            raise KeyboardInterrupt
        # A near-tie leaves the cut open in floats, but not its value.
        if found.stopped is None and (found.optimal or self.name == "fast"):
            return found.value
        return getattr(self.engine, key)(self.K)
