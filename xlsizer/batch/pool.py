"""Worker processes, one task at a time each.

The standard pools cannot say which task a dead worker held: one hangs, and the other fails every task.
"""

import multiprocessing
import os
import signal
import sys
from collections import deque
from collections.abc import Callable, Generator, Sequence
from contextlib import suppress
from multiprocessing.connection import wait
from typing import Any, TypeVar

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")
#: Windows cannot wait on more pipes than this.
_MAX_WORKERS = 60


def cores() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


def run_all(
    work: Callable[[Task], Outcome], tasks: Sequence[Task], workers: int, cut_off: Callable[[Task], Outcome]
) -> Generator[tuple[Task, Outcome], None, None]:
    """Return each task's outcome as it is done.

    `cut_off` gets a task whose process died or was stopped.
    """
    waiting = deque(tasks)
    processes: dict[Any, multiprocessing.Process] = {}
    busy: dict[Any, Task] = {}

    def end(pipe: Any) -> None:
        process = processes.pop(pipe)
        process.kill()
        process.join()
        pipe.close()

    try:
        while waiting or busy:
            while waiting and len(busy) < min(workers, _MAX_WORKERS):
                pipe = next((pipe for pipe in processes if pipe not in busy), None)
                if pipe is None:
                    pipe, theirs = multiprocessing.Pipe()
                    process = multiprocessing.Process(target=_serve, args=(work, theirs), daemon=True)
                    process.start()
                    processes[pipe] = process
                    theirs.close()
                busy[pipe] = waiting.popleft()
                with suppress(OSError):  # A worker that is dead already shows as such below.
                    pipe.send(busy[pipe])
            ready: list[Any] = wait(list(busy))
            for pipe in ready:
                try:
                    outcome = pipe.recv()
                except (EOFError, OSError):
                    end(pipe)
                    outcome = cut_off(busy[pipe])
                yield busy.pop(pipe), outcome
    finally:
        for pipe in list(processes):
            end(pipe)
            if pipe in busy:
                cut_off(busy[pipe])


def _serve(work: Callable[[Any], object], pipe: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # On Ctrl-C the parent stops the workers, and clears up after them.
    parent = multiprocessing.parent_process()
    assert parent is not None
    with suppress(EOFError, BrokenPipeError):
        while parent.sentinel not in wait([pipe, parent.sentinel]):
            pipe.send(work(pipe.recv()))
