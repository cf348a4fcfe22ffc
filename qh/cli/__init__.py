"""The command line: a thin layer over the public API."""

from __future__ import annotations

import io
import os
import sys
import warnings
from collections.abc import Sequence

from qh.cli.commands import COMMANDS, EXIT
from qh.cli.parser import parse
from qh.core.errors import Error, InfeasibleError, Notice, SolverError


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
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
        return {SolverError: EXIT["failed"], InfeasibleError: EXIT["infeasible"]}.get(type(error), 2)
    except KeyboardInterrupt:
        print("\nqh: interrupted before there was an answer.", file=sys.stderr)
        return EXIT["stopped"]
    except MemoryError:
        print("qh: error: out of memory. Use a smaller table, or a lower --limit.", file=sys.stderr)
        return EXIT["failed"]
    except BrokenPipeError:  # the reader, such as `head`, has all that it wants
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
