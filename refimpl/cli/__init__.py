"""The `refimpl` command: argument parsing and printing only.

Exit status: 0 fine; 1 refuted, undecided or not conforming; 2 bad input, with one message on
stderr; 3 the run broke off, with no verdict; 130 interrupted; 141 the reader of stdout went
away.
"""

import io
import os
import sys
import traceback
import warnings
from concurrent.futures import BrokenExecutor
from importlib import import_module
from typing import Any, NoReturn

import click

from refimpl import __version__
from refimpl._support import spelling
from refimpl._support.labels import printable
from refimpl.errors import RefimplError, RepairWarning, UndecidedError

__all__ = ["main"]

# The summaries are kept here so that listing the commands imports none of them.
_COMMANDS = {
    "verify": (
        "proofs_checks._command_line.options",
        "Check the paper's claims, with no tolerances.",
    ),
    "analyze": ("refimpl.cli._analyze", "Report distances, gaps and mixing for one chain."),
    "optimize": ("refimpl.cli._optimize", "Find the best partition and α for a chain."),
    "reproduce": ("refimpl.cli._reproduce", "Redraw Section 6 and check its observations."),
    "vectors": ("refimpl.cli._vectors", "Write test vectors for use in any language."),
    "conform": ("refimpl.cli._conform", "Test another implementation against this one."),
}

_EXAMPLES = """\b
Examples:
  refimpl verify
  refimpl analyze chain.csv --partition '0,2|1,3'
  refimpl analyze curie-weiss:d=4,T=2,h=0 --partition sign --plot mixing.png
  refimpl optimize counts.mtx --normalize --blocks 3
  refimpl reproduce --out figures
  refimpl conform my_kernels.py

Exit status: 0 fine; 1 refuted, undecided or not conforming; 2 bad input; 3 the run broke off.
"""


class _Commands(click.Group):
    """Imports a command when it is called, and turns its failures into one line each."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        command: click.Command = import_module(_COMMANDS[cmd_name][0]).command
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl([(name, summary) for name, (_, summary) in _COMMANDS.items()])

    def main(self, *args: Any, **kwargs: Any) -> Any:
        # A terminal that cannot show π should spell it out, not crash.
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(errors=spelling.ERRORS)
        return super().main(*args, **kwargs)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("default", RepairWarning)
                warnings.showwarning = _show_warning
                try:
                    return super().invoke(ctx)
                finally:
                    sys.stdout.flush()
        except UndecidedError as error:
            _stop(1, f"Undecided: {error}")
        except RefimplError as error:
            _stop(2, f"Error: {error}")
        except BrokenPipeError:
            # Python flushes stdout again on exit, which must not fail a second time.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            sys.exit(141)
        except OSError as error:
            place = f"{error.filename}: " if error.filename else ""
            _stop(2, f"Error: {place}{error.strerror or error}")
        except MemoryError:
            _stop(2, "Error: out of memory; ask for less, or use a smaller chain")
        except KeyboardInterrupt:
            _stop(130, "Interrupted.")
        except BrokenExecutor:
            _stop(
                3,
                "Error: a worker process died, as when memory runs out or a claim crashes Python; "
                "run again with --jobs 1 to see the cause",
            )
        except (click.ClickException, click.Abort, click.exceptions.Exit):
            raise
        except Exception:  # Python's own status would be 1, which reads as a verdict.
            _stop(3, f"{traceback.format_exc()}Error: this is a fault in refimpl; please report it")


def _say(text: str) -> None:
    click.echo("\n".join(map(printable, text.split("\n"))), err=True)


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    _say(f"Note: {message}")


def _stop(status: int, message: str) -> NoReturn:
    _say(message)
    sys.exit(status)


@click.group(
    "refimpl",
    cls=_Commands,
    epilog=_EXAMPLES,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, message="refimpl %(version)s")
def main() -> None:
    """Reference implementation of the additive averaging kernels αP + (1 − α)G of Lim and Choi
    (arXiv:2604.12334).
    """
