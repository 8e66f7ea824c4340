"""Files to validated chains, laws and partitions. docs/reference/files.md describes the formats."""

from refimpl.io._load import load_chain, load_law, load_partition
from refimpl.io._save import save_chain

__all__ = ["load_chain", "load_law", "load_partition", "save_chain"]
