"""What the command line uses."""

from refimpl.reproduce._run import reproduce

__all__ = ["reproduce"]
