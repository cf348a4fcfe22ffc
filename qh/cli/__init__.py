"""The command line: a thin layer over the public API.

Nothing here computes what Python users would need too. Start with `parser.py` and `commands.py`.
"""

from __future__ import annotations

import io
import os
import sys
import warnings
from collections.abc import Sequence

from qh.cli.commands import COMMANDS, EXIT
from qh.cli.parser import parse
from qh.core.errors import Error, InfeasibleError, Notice, SolverError
from qh.formats.limits import OutOfTimeError

BAD_INPUT = 2
"""The exit status, as argparse has it."""
STATUS_OF = {SolverError: EXIT["failed"], InfeasibleError: EXIT["infeasible"], OutOfTimeError: EXIT["stopped"]}


def _prepare_streams() -> None:
    """A closed stream acts as an empty one, and no label is unprintable."""
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:
            setattr(sys, name, open(os.devnull, mode, encoding="utf-8"))  # noqa: SIM115
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    _prepare_streams()
    try:
        args = parse(argv)
        with warnings.catch_warnings():
            warnings.simplefilter("always", Notice)
            warnings.showwarning = lambda message, *_, **__: print(f"qh: note: {message}", file=sys.stderr)
            status = COMMANDS[args.command](args)
        sys.stdout.flush()
        return status
    except Error as error:
        print(f"qh: error: {error}", file=sys.stderr)
        return STATUS_OF.get(type(error), BAD_INPUT)
    except KeyboardInterrupt:
        print("\nqh: interrupted before there was an answer.", file=sys.stderr)
        return EXIT["stopped"]
    except MemoryError:
        print("qh: error: out of memory. Use a smaller table, or a lower --limit.", file=sys.stderr)
        return EXIT["failed"]
    except BrokenPipeError:  # the reader, such as `head`, has all that it wants
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
