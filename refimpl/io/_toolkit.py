"""What the commands use of the readers, beyond their public names."""

from refimpl.io._load import read_chain
from refimpl.io._options import Options

__all__ = ["Options", "read_chain"]
