"""What a command that lives in another package may use of the command line."""

from refimpl.cli._inputs import (
    CHAIN_HELP,
    PARTITION_HELP,
    Reading,
    chain_options,
    resolve_chain,
    resolve_partition,
)
from refimpl.cli._output import notice, print_json, print_table, staged_progress

__all__ = [
    "CHAIN_HELP",
    "PARTITION_HELP",
    "Reading",
    "chain_options",
    "notice",
    "print_json",
    "print_table",
    "resolve_chain",
    "resolve_partition",
    "staged_progress",
]
