"""The errors that nfrange raises on purpose. Their messages are written for the user."""


class NfrangeError(Exception):
    """Base of every error whose message names the cause and, where there is one, the remedy."""


class InputError(NfrangeError, ValueError):
    """A file, flag or argument cannot be used as it is."""


class InstrumentError(NfrangeError):
    """An instrument did not answer, refused a command, or gave an answer that makes no sense.

    Attributes
    ----------
    exchanges
        The last messages on its link. ``>`` marks what was sent, and ``<`` what was received.
    """

    exchanges: tuple[str, ...] = ()


class PositionLostError(InstrumentError):
    """The scanner no longer knows where it is, so it must be homed before it moves again."""


class StorageError(NfrangeError):
    """The run file could not be written. Whatever was stored before is intact."""
