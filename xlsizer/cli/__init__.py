"""The command line: it takes the arguments, runs a command, and turns a failure into a message and a status."""

import argparse
import io
import json
import os
import sys
from collections.abc import Sequence

from xlsizer.cli import commands
from xlsizer.cli.arguments import parser
from xlsizer.cli.prompt import with_options
from xlsizer.issues.errors import InputError, XlsizerError, as_data

__all__ = ["main", "parser"]
_INTERRUPTED = 130


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, and return the exit status: 0 if done, 1 for bad input or nothing feasible, 2 for a wrong call."""
    # Nothing here gains from threads in linear algebra, and starting them takes longer than the sizing.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    _configure_streams()
    options = _parse(arguments)
    try:
        status = options.command(options) or 0
        sys.stdout.flush()
        return status
    except BrokenPipeError:  # The reader of a pipe, such as head, has seen enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except XlsizerError as error:
        print(with_options(error) if isinstance(error, InputError) else error, file=sys.stderr)
        if getattr(options, "json", False):
            failure = as_data(error)
            print(json.dumps([{"file": None, **failure}] if options.command is commands.batch else failure))
        return 1
    except KeyboardInterrupt:
        print("Stopped. No file was left half-written.", file=sys.stderr)
        return _INTERRUPTED


def _configure_streams() -> None:
    """Write UTF-8 to pipes. Windows would give a pipe its code page, which lacks most of the world's letters."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            keeps_encoding = stream.isatty() or "PYTHONIOENCODING" in os.environ
            stream.reconfigure(encoding=stream.encoding if keeps_encoding else "utf-8", errors="replace")


def _parse(arguments: Sequence[str] | None) -> argparse.Namespace:
    root = parser()
    options, extra = root.parse_known_args(arguments)
    if extra:
        is_many_books = options.command is commands.run and not any(word.startswith("-") for word in extra)
        root.error(f"unrecognized arguments: {' '.join(extra)}" + (f". {commands.USE_BATCH}" if is_many_books else ""))
    options.arguments = sys.argv[1:] if arguments is None else arguments
    return options
