"""What a benchmark reports, and the clocks and gauges that all of them share."""

import importlib
import multiprocessing
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from typing import Self, TypeVar

from threadpoolctl import threadpool_limits

from nfrange.core.worker_process import most_bytes_held

REPEATS = 3
#: What the installed command does.
NFRANGE = [sys.executable, "-c", "from nfrange.app.cli import main; main()"]

_Result = TypeVar("_Result")


class Unavailable(Exception):  # noqa: N818
    """A benchmark lacks something that it needs. The message says what."""


@dataclass(frozen=True)
class Figure:
    """One measurement of some `work`, in words with their units. `is_met` needs a `target`."""

    work: str
    measured: str
    baseline: str = ""
    target: str = ""
    is_met: bool = True

    @classmethod
    def of_times(cls, work: str, seconds: float, baseline: float, most: float) -> Self:
        """Compare two times, whose ratio should be at `most` so much."""
        ratio = seconds / baseline
        measured = f"{seconds:.3g} s, {ratio:.3g} times"
        return cls(work, measured, f"{baseline:.3g} s", f"at most {most:.3g} times", ratio <= most)

    @classmethod
    def at_most(cls, work: str, value: float, most: float, unit: str) -> Self:
        """Compare a value with its limit."""
        return cls(work, f"{value:.3g} {unit}", "", f"at most {most:g} {unit}", value <= most)


def figures_of(name: str) -> list[Figure]:
    """Run the benchmark in a module."""
    return list(importlib.import_module(name).figures())


def apart(work: Callable[..., _Result], *arguments: object) -> _Result:
    """Do some work on one core in a new process, which inherits no caches and no memory."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_on_one_core, work, *arguments).result()


def _on_one_core(work: Callable[..., _Result], *arguments: object) -> _Result:
    import scipy.linalg  # noqa: F401  # the limit reaches only the libraries that are loaded

    with threadpool_limits(1):
        return work(*arguments)


def best_times(*works: Callable[[], object], repeats: int = REPEATS) -> list[float]:
    """Return each work's shortest time in seconds. They take turns, so a busy spell hits all."""
    best = [float("inf")] * len(works)
    for _ in range(repeats):
        for index, work in enumerate(works):
            start = time.perf_counter()
            work()
            best[index] = min(best[index], time.perf_counter() - start)
    return best


def timed(work: Callable[[], _Result]) -> tuple[_Result, float]:
    """Return what some work gives, and its seconds."""
    start = time.perf_counter()
    return work(), time.perf_counter() - start


def peak_gigabytes() -> float:
    """Return the most memory that this process has held."""
    return most_bytes_held() / 1e9
