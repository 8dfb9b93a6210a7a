"""The `xlsizer` program, which is the command line in a process of its own."""

import gc
import sys

from xlsizer.cli import main

#: The objects that may be created between two runs of the garbage collector. Python's default is at most 2,000.
_OBJECTS_PER_COLLECTION = 50_000


def program() -> int:
    """Run the command line, and return its exit status.

    Most objects belong to the libraries and last until the end. By default, searching them for garbage, during the
    imports and again on exit, takes about a tenth of a small run.
    """
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    status = main()
    gc.freeze()
    return status


if __name__ == "__main__":
    sys.exit(program())
