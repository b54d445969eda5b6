"""A call and its outcome as bytes, and what all executors that send them have in common.

The bytes are pickles. They pass only through private pipes, or a cluster that the user has named.
"""

import pickle
import traceback
from collections.abc import Callable
from concurrent.futures import Executor
from typing import Any

from ...core import NfrangeError


class WorkerError(NfrangeError):
    """A job was lost for a reason other than its input."""


class Workers(Executor):
    """An executor whose ``with`` block, if an error or Ctrl-C ends it, gives up all work."""

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:  # pyright: ignore
        self.shutdown(cancel_futures=kind is not None)


def request_for(call: Callable[[], Any]) -> bytes:
    """Return what `reply_to` takes."""
    return pickle.dumps(call, pickle.HIGHEST_PROTOCOL)


def reply_to(request: bytes) -> bytes:
    """Make the call, in a worker, and return what `outcome_of` takes."""
    try:
        return pickle.dumps((pickle.loads(request)(), None), pickle.HIGHEST_PROTOCOL)
    except Exception as error:
        if not isinstance(error, NfrangeError):
            error.add_note(f"In a worker:\n{traceback.format_exc()}")
        return pickle.dumps((None, error))


def outcome_of(reply: bytes) -> Any:
    """Return what the call returned, or raise what it raised."""
    result, error = pickle.loads(reply)
    if error is not None:
        raise error
    return result
