"""Positive numbers with float64's digits and an exponent that cannot run out."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from refimpl.fast._numerics.arrays import Floats, Indices, class_sums


@dataclass(frozen=True, eq=False)
class Wide:
    """The array mantissa · 2^exponent. `np.asarray` rounds it to floats."""

    mantissa: Floats
    exponent: NDArray[np.int64]

    @staticmethod
    def of(values: Floats, exponent: Any = 0) -> "Wide":
        mantissa, carry = np.frexp(values)
        return Wide(mantissa, carry.astype(np.int64) + exponent)

    @staticmethod
    def joined(*parts: "Wide") -> "Wide":
        return Wide(
            np.concatenate([part.mantissa for part in parts]),
            np.concatenate([part.exponent for part in parts]),
        )

    def __len__(self) -> int:
        return len(self.mantissa)

    def __getitem__(self, index: Any) -> "Wide":
        return Wide(self.mantissa[index], self.exponent[index])

    def __mul__(self, other: "Wide") -> "Wide":
        return Wide.of(self.mantissa * other.mantissa, self.exponent + other.exponent)

    def __truediv__(self, other: "Wide") -> "Wide":
        return Wide.of(self.mantissa / other.mantissa, self.exponent - other.exponent)

    def __array__(self, dtype: Any = None, copy: Any = None) -> Floats:
        with np.errstate(over="ignore", under="ignore"):
            return np.ldexp(self.mantissa, self.exponent.clip(-2048, 2048).astype(np.int32))

    def sqrt(self) -> "Wide":
        return Wide(np.sqrt(self.mantissa * (1 + (self.exponent & 1))), self.exponent >> 1)

    def sums(self, groups: Indices, count: int) -> "Wide":
        """The sum of each group, of which none may be empty."""
        top = np.full(count, self.exponent.min(initial=0))
        np.maximum.at(top, groups, self.exponent)
        shares = np.asarray(Wide(self.mantissa, self.exponent - top[groups]))
        return Wide.of(class_sums(groups, count, shares), top)

    def normalised(self) -> "Wide":
        shares = Wide(self.mantissa, self.exponent - self.exponent.max())
        return Wide.of(shares.mantissa / np.asarray(shares).sum(), shares.exponent)


def square_roots(masses: Floats | Wide) -> Any:
    return masses.sqrt() if isinstance(masses, Wide) else np.sqrt(masses)
