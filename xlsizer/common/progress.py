"""Progress bars, shown on a terminal only, and only once the work has taken a moment."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

#: Takes what is being done, and the share of it that is.
Progress = Callable[[str, float], None]


def no_progress(what: str, done: float) -> None:
    """Ignore the progress of work that nobody watches."""


def within_stage(progress: Progress, stage: str) -> Progress:
    """Return a progress callback that puts the name of a stage in front of each report."""
    return lambda what, done: progress(f"{stage}. {what}", done)


@contextmanager
def progress_bar(delay: float = 0.5) -> Iterator[Progress]:
    if not (sys.stderr and sys.stderr.isatty()):
        yield no_progress
        return
    from tqdm import tqdm

    with tqdm(
        total=1.0, bar_format="{desc} {percentage:3.0f}% {bar} {elapsed}", delay=delay, leave=False, miniters=0
    ) as bar:

        def show(what: str, done: float) -> None:
            bar.desc = what
            bar.update(done - bar.n)

        yield show
