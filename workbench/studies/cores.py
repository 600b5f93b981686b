"""Cores for one run at a time. The claims are file locks, so they hold across processes, such as Dask's workers."""

import os
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import psutil


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


@contextmanager
def claimed_cores(count: int, cancelled: Callable[[], bool]) -> Iterator[set[int]]:
    """Waits for `count` free cores. Only Linux can hold a process to some, so elsewhere none are claimed."""
    if sys.platform != "linux":
        yield set()
        return
    import fcntl

    folder = Path(tempfile.gettempdir(), f"optirefine-cores-{os.getuid()}")
    folder.mkdir(mode=0o700, exist_ok=True)
    while not cancelled():
        with ExitStack() as locks:
            cores: set[int] = set()
            for core in sorted(os.sched_getaffinity(0)):
                with suppress(BlockingIOError):
                    fcntl.flock(locks.enter_context((folder / str(core)).open("a")), fcntl.LOCK_EX | fcntl.LOCK_NB)
                    cores.add(core)
                if len(cores) == min(count, core_count()):
                    yield cores
                    return
        time.sleep(0.02)
    yield set()


def pin(process: psutil.Process, cores: set[int]) -> None:
    """Hold every thread of a process and of its children to these cores."""
    with suppress(psutil.Error, OSError):
        for member in (process, *process.children(recursive=True)) if cores else ():
            for thread in member.threads():
                os.sched_setaffinity(thread.id, cores)
