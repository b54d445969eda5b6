"""What a method's solver is given beside the samples."""

from dataclasses import dataclass

from ..fields.probe import PointProbes
from ..inverse.neighbour import Neighbour
from ..options import TransformOptions
from ..uncertainty.warm_start import WarmStart


@dataclass(frozen=True, eq=False)
class Request:
    """The user's `options`, with what follows from them at one frequency.

    Attributes
    ----------
    probe
        The probe of the options at this frequency, or None for an ideal probe.
    previous
        The warm starts of a solution from fewer of the same samples.
    neighbours
        Solutions at other frequencies, from which the search for the phase may start.
    """

    options: TransformOptions
    probe: PointProbes | None = None
    previous: tuple[WarmStart, ...] = ()
    neighbours: tuple[Neighbour, ...] = ()
