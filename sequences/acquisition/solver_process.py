"""The transform in a process of its own, so that it cannot delay or crash the acquisition."""

from dataclasses import dataclass, field
from functools import cache, partial
from typing import Any

from ...core import InputError, NfrangeError, Range, Samples
from ...core.worker_process import WorkerError, WorkerProcess, outcome_of, request_for, usable_cores
from ...processing import Drift, FarField, transform


class SolverError(NfrangeError):
    """The solver failed for a reason other than its input."""


class SolverProcess:
    """A worker process that accumulates samples, and transforms them on request.

    One thread may `solve`, and any thread may `kill`. The process ends when its parent does.

    Parameters
    ----------
    options : dict
        Keyword arguments of `transform`.
    """

    def __init__(self, options: dict[str, Any]) -> None:
        self._options = options
        # One core is left to the scan. Early samples give warnings that would only mislead.
        self._worker = WorkerProcess(threads=max(usable_cores() - 1, 1), is_quiet=True)

    def solve(self, new_samples: Samples, afresh: bool, visits: Samples) -> list[FarField]:
        """Add samples, and return the far fields of all the samples so far.

        Parameters
        ----------
        new_samples : Samples
            The samples that have been measured since the last call.
        afresh : bool
            Whether to solve as `transform` alone would. Otherwise the last solution is the warm
            start, and the range's tolerances are left out of the budget, since both save time.
        visits : Samples
            All the readings of the revisited points so far. The drift that they show is removed.

        Returns
        -------
        list of FarField
            The results, as `transform` gives them.
        """
        request = request_for(partial(_solve, new_samples, afresh, visits, self._options))
        try:
            reply = self._worker.ask(request)
        except WorkerError:
            raise SolverError("the solver's process ended, perhaps for lack of memory") from None
        try:
            return outcome_of(reply)
        except InputError:
            raise
        except Exception as error:
            raise SolverError(f"the solver failed: {error!r}") from error

    def kill(self) -> None:
        """End the process now, which also ends a `solve` that is waiting."""
        self._worker.kill()

    def close(self) -> None:
        """End the process and release its pipes."""
        self._worker.close()


@dataclass
class _Memory:
    """What the worker keeps between calls, so that each sample crosses the pipe only once."""

    samples: Samples = field(default_factory=lambda: Samples.join([]))
    results: list[FarField] = field(default_factory=list)


@cache
def _memory() -> _Memory:
    return _Memory()


def _solve(
    new_samples: Samples, afresh: bool, visits: Samples, options: dict[str, Any]
) -> list[FarField]:
    """Do the work of `SolverProcess.solve` in the worker, which serves no other solver."""
    memory = _memory()
    memory.samples = samples = Samples.join([memory.samples, new_samples])
    try:
        steady = drift.removed(samples) if (drift := Drift.of(visits)) else samples
        previous, drifts = () if afresh else memory.results, [drift] if drift else []
        if not afresh and isinstance(known := options.get("range"), Range):
            options = options | {"range": known.corrections}
        memory.results = transform(steady, previous=previous, drifts=drifts, **options)
    except Exception as error:
        if not isinstance(error, InputError):
            memory.results = []  # the warm start may be the cause
        raise
    return memory.results
