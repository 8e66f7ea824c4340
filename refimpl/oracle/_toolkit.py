"""What the commands may use of the oracle, beyond its public names."""

from refimpl.oracle._conform import selected
from refimpl.oracle._vectors.writing import suite_files

__all__ = ["selected", "suite_files"]
