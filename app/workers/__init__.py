"""Executors for a campaign's jobs: processes on this machine, or a Dask cluster."""

from .calls import WorkerError
from .choice import check_choice, open_workers, workers_that_pay
from .local import LocalWorkers, usable_cores

__all__ = [
    "LocalWorkers",
    "WorkerError",
    "check_choice",
    "open_workers",
    "usable_cores",
    "workers_that_pay",
]
