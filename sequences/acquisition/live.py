"""Live processing: keeps the far field up with the samples, and says when there are enough."""

import threading
from collections.abc import Callable
from typing import Any, Self

import numpy as np

from ...core import InputError, NfrangeError, Samples
from ...processing import Drift, FarField
from ..planning.plan import Plan
from .events import Event, Listener, Notice, Revisited, Solved, Stored
from .solver_process import SolverError, SolverProcess

_INTERVAL = 0.25  # seconds from one answer to the next request
_POINTS_PER_BATCH = 256  # single points take far more memory than their numbers


class LiveProcessing:
    """A listener that only queues samples. Its own thread hands them to the solver's process.

    Parameters
    ----------
    plan : Plan
        The plan of the scan.
    earlier : Samples
        The samples that a resumed run already has.
    emit : callable
        The listener that gets each solution, and any notice of a failure.
    enough : callable
        A function that is called with the reason once the sequence's target is met.
    visits : Samples, optional
        The readings of revisited points that a resumed run already has.
    **options
        Keyword arguments of `transform`, which are added to those of the sequence.
    """

    def __init__(
        self,
        plan: Plan,
        earlier: Samples,
        emit: Listener,
        enough: Callable[[str], object],
        visits: Samples | None = None,
        **options: Any,
    ) -> None:
        self._sequence, self._emit, self._enough = plan.sequence, emit, enough
        self._points = len(earlier) // plan.readings_per_point
        # Before the first pass ends, a low uncertainty may hold for only part of the pattern.
        self._first_pass = int(np.flatnonzero(plan.points.scan_pass == 0).max(initial=-1)) + 1
        if (is_replaced := plan.points.is_replaced[: self._points]).any():
            earlier = earlier[~is_replaced.repeat(plan.readings_per_point)]
        self._batches, self._singles = [earlier], []
        self._visits = visits or Samples.join([])
        self._options = plan.sequence.transform_options | options
        self._lock = threading.Lock()
        self._ending = threading.Event()
        self._cancelled = False
        self._of_range = 0.0  # what a live solution leaves out, and no more samples can lower
        self._final: list[FarField] = []
        self._thread = threading.Thread(target=self._work, name="live processing", daemon=True)

    def __enter__(self) -> Self:
        self._solver = SolverProcess(self._options)
        self._thread.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self.cancel()
        self._thread.join(timeout=10)
        self._solver.close()

    def __call__(self, event: Event) -> None:
        if isinstance(event, Revisited):
            self._visits = Samples.join([self._visits, event.samples])
        if not isinstance(event, Stored) or self._cancelled:
            return
        with self._lock:
            self._points = event.point + 1
            self._singles.append(event.samples)
            if len(self._singles) == _POINTS_PER_BATCH:
                self._batches.append(Samples.join(self._singles))
                self._singles = []

    @property
    def drift(self) -> Drift | None:
        """The drift that the revisited points have shown so far."""
        return Drift.of(self._visits)

    def finish(self, timeout: float) -> list[FarField]:
        """Return what `transform` gives for all samples, or [] on failure or after `timeout` s."""
        self._ending.set()
        for _ in range(round(timeout / _INTERVAL)):  # in slices, so that Ctrl-C is heard
            self._thread.join(_INTERVAL)
            if not self._thread.is_alive():
                return self._final
        self._emit(Notice("The solver is taking too long. Use nfrange transform on the run."))
        return []

    def cancel(self) -> None:
        """Give up solving. Any thread may call this."""
        self._cancelled = True
        self._ending.set()
        self._solver.kill()

    def _work(self) -> None:
        solved, reported = 0, False
        while not self._ending.wait(_INTERVAL):
            if self._points == solved:
                continue
            try:
                solved = self._points
                self._update()
            except InputError:
                pass  # early samples are too few; if it lasts, the final solution will say so
            except SolverError as error:
                if not (reported or self._cancelled):
                    self._emit(Notice(f"No live pattern: {error}. The scan goes on."))
                reported = True
        try:
            self._final = [] if self._cancelled else self._solve(afresh=True).results
        except NfrangeError as error:
            if not self._cancelled:
                self._emit(Notice(f"No far field: {error}."))

    def _update(self) -> None:
        target = self._sequence.target_uncertainty_db

        def is_met(solved: Solved, unseen: float = 0.0) -> bool:
            return (
                target is not None
                and solved.points >= self._first_pass
                and all(
                    r.verdict == "trusted"
                    and 10 ** (r.uncertainty_db / 10) + unseen <= 10 ** (target / 10)
                    for r in solved.results
                )
            )

        if not is_met(self._solve(afresh=False), self._of_range):
            return
        # A search that owes nothing to the earlier answers has to agree before the scan ends.
        solved = self._solve(afresh=True)
        self._of_range = max(map(_power_of_range, solved.results))
        if is_met(solved):
            self._enough(f"The target uncertainty of {target:g} dB was met.")
            self._ending.wait(timeout=60)

    def _solve(self, afresh: bool) -> Solved:
        with self._lock:
            points, parts = self._points, self._batches + self._singles
            self._batches, self._singles = [], []
        solved = Solved(points, self._solver.solve(Samples.join(parts), afresh, self._visits))
        self._emit(solved)
        return solved


def _power_of_range(result: FarField) -> float:
    """Return the squared error of the pattern that comes from the range file."""
    sizes = (term.pattern_error_db for term in result.budget if term.source != "fitted")
    return sum(10 ** (size / 10) for size in sizes if size is not None)
