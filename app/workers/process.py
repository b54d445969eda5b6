"""One worker on this machine, and both ends of its pipes.

It is a plain subprocess because `multiprocessing` would run a user's script a second time, and
its pools can neither end a running job nor notice that their parent has been killed.
"""

import os
import pickle
import subprocess
import sys
import threading
from contextlib import suppress
from queue import SimpleQueue
from typing import IO, Any

import psutil

from .calls import WorkerError, reply_to

_COMMAND = [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"]
#: Ctrl-C in the terminal is for the parent, which then ends its workers. A scan goes before them.
_DETACHED: dict[str, Any] = (
    {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.BELOW_NORMAL_PRIORITY_CLASS}
    if sys.platform == "win32"
    else {"process_group": 0}
)
_THREAD_LIMITS = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)
_TIME_TO_END = 10.0  # seconds


class WorkerProcess:
    """Makes one call at a time. One thread asks; any may `kill`.

    `peak_bytes` is the most memory that it had held at its last reply.
    """

    def __init__(self, threads: int) -> None:
        """`threads` are those of its linear algebra."""
        self.peak_bytes = 0
        environment = os.environ | dict.fromkeys(_THREAD_LIMITS, str(threads))
        try:
            self._process = subprocess.Popen(
                _COMMAND,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=environment,
                **_DETACHED,
            )
        except OSError as error:
            raise WorkerError(f"a worker cannot start ({error}). Ask for fewer --workers") from None

    def ask(self, request: bytes) -> bytes:
        """Return the reply. The wait ends when the process does."""
        requests, replies = self._process.stdin, self._process.stdout
        assert requests is not None and replies is not None  # noqa: PT018
        try:
            _send(request, requests)
            reply, self.peak_bytes = pickle.load(replies)
        except (OSError, EOFError, pickle.UnpicklingError):
            raise WorkerError(
                "a worker's process ended in mid-job, perhaps for lack of memory. Close other "
                "programs, or run fewer jobs at once, as with --workers 1"
            ) from None
        return reply

    def kill(self) -> None:
        """End the process now."""
        self._process.kill()

    def close(self) -> None:
        """End the process and release its pipes."""
        self.kill()
        for pipe in filter(None, (self._process.stdin, self._process.stdout)):
            with suppress(OSError):
                pipe.close()
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(_TIME_TO_END)


def serve() -> None:
    """Answer requests until the parent goes away."""
    pipe, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # No library may print among the replies. On Windows, one that loads also looks at standard
    # input, and would wait for the read that is pending there.
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, 0)
    os.dup2(nowhere, 1)
    if sys.platform != "win32":
        os.nice(5)
    requests: SimpleQueue[bytes] = SimpleQueue()
    threading.Thread(target=_listen, args=(pipe, requests), daemon=True).start()
    with suppress(OSError):
        while True:
            _send((reply_to(requests.get()), most_bytes_held()), replies)


def _listen(pipe: IO[bytes], requests: SimpleQueue[bytes]) -> None:
    """The pipe closes however the parent ends, so that not even a running job outlives it."""
    try:
        while True:
            requests.put(pickle.load(pipe))
    finally:
        os._exit(0)


def _send(message: object, pipe: IO[bytes]) -> None:
    pickle.dump(message, pipe)
    pipe.flush()


def most_bytes_held() -> int:
    """Return the peak of this process's memory."""
    if sys.platform == "win32":
        return psutil.Process().memory_info().peak_wset
    import resource

    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit
