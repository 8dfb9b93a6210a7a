import sys
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks import files, formulas, solver
from benchmarks.timing import Figure

if __name__ == "__main__":
    with TemporaryDirectory() as folder:
        in_memory = solver.one_solve, solver.misses, solver.history, formulas.cached_formula
        on_files = files.starter, files.large_workbook, files.million_rows, files.raw_export, files.batch
        everything: dict[str, Callable[[], Iterator[Figure]]] = {run.__name__: run for run in in_memory}
        everything |= {run.__name__: partial(run, Path(folder)) for run in on_files}
        if unknown := set(sys.argv[1:]) - everything.keys():
            sys.exit(f"There is no benchmark {', '.join(unknown)}. Choose from {', '.join(everything)}.")
        for name in sys.argv[1:] or everything:
            for figure in everything[name]():
                print(figure, flush=True)
