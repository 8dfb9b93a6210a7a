"""Run the benchmarks that are named, or all of them."""

import argparse
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks import desks, files, forecast, formulas, replay, solver
from benchmarks.timing import Figure

if __name__ == "__main__":
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME")
    parser.add_argument(
        "--series", type=Path, metavar="FILE", help="for forecast and replay: a CSV of series, date and stock"
    )
    options = parser.parse_args()
    with TemporaryDirectory() as folder:
        in_memory = solver.misses, formulas.cached_formula
        on_files = (
            files.starter,
            desks.desks,
            desks.desk_formulas,
            files.large_workbook,
            files.million_rows,
            files.raw_export,
            files.wide,
            files.importing,
            files.editing,
            files.batch,
        )
        everything: dict[str, Callable[[], Iterator[Figure]]] = {run.__name__: run for run in in_memory}
        everything |= {run.__name__: partial(run, Path(folder)) for run in on_files}
        if options.series:
            everything["forecast"] = partial(forecast.forecast, options.series)
            everything["replay"] = partial(replay.replay, options.series)
        if unknown := set(options.names) - everything.keys():
            parser.error(
                f"choose from {', '.join(everything)}, not {', '.join(unknown)}; forecast and replay need --series"
            )
        for name in options.names or everything:
            for figure in everything[name]():
                print(figure, flush=True)
