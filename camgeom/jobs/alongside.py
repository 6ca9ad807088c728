"""Work that a second core can do meanwhile."""

import os
import pickle
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TypeVar

T = TypeVar("T")


def _may_fork() -> bool:
    """A copy of a process is safe only on Linux, and only while it has one thread."""
    if sys.platform == "linux":
        with suppress(OSError):
            return len(os.sched_getaffinity(0)) > 1 and len(list(Path("/proc/self/task").iterdir())) == 1
    return False


@contextmanager
def alongside(work: Callable[[], T]) -> Iterator[Callable[[], T]]:
    """Gives a function that waits for the outcome. `work` must change nothing: if the copy fails, it is redone."""
    if sys.platform != "linux" or not _may_fork():
        yield work
        return
    reading, writing = os.pipe()
    with os.fdopen(reading, "rb") as answer, os.fdopen(writing, "wb") as pipe:
        child = None
        with suppress(OSError):
            child = os.fork()
        if child == 0:
            try:
                answer.close()
                pipe.write(pickle.dumps(work()))
                pipe.flush()
            finally:
                os._exit(0)
        pipe.close()

        def outcome() -> T:
            with suppress(EOFError, pickle.UnpicklingError):
                return pickle.loads(answer.read())
            return work()

        try:
            yield outcome
        finally:
            if child:
                with suppress(OSError):
                    os.kill(child, signal.SIGKILL)
                    os.waitpid(child, 0)
