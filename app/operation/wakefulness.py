"""Keeps the computer from sleeping, which would end a scan with RF and light on."""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

_CONTINUOUS, _SYSTEM_REQUIRED = 0x80000000, 0x1  # flags of SetThreadExecutionState
_LONGEST_WAIT = 5.0  # seconds
#: Each holds its request while ``cat`` runs, and that ends with its input, even after a crash.
_ON_MACOS = ("caffeinate", "-i", "cat")
_ON_LINUX = ("systemd-inhibit", "--what=sleep:idle", "--who=nfrange", "--why=A scan runs", "cat")


@contextmanager
def staying_awake() -> Iterator[None]:
    """Ask the system not to sleep. A system that cannot be asked is left as it is."""
    if sys.platform == "win32":
        import ctypes

        request = ctypes.windll.kernel32.SetThreadExecutionState
        request(ctypes.c_uint(_CONTINUOUS | _SYSTEM_REQUIRED))
        try:
            yield
        finally:
            request(ctypes.c_uint(_CONTINUOUS))
        return
    helper = None
    with suppress(OSError):
        helper = subprocess.Popen(
            _ON_MACOS if sys.platform == "darwin" else _ON_LINUX,
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
    try:
        yield
    finally:
        if helper is not None:
            try:
                helper.communicate(timeout=_LONGEST_WAIT)
            except subprocess.TimeoutExpired:
                helper.kill()
