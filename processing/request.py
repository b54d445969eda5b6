"""How the user wants one frequency solved."""

from dataclasses import dataclass

from ..core import Outline
from .footing import Footing
from .probe import PointProbes


@dataclass(frozen=True, eq=False)
class Request:
    """The arguments of `transform` that methods heed.

    `previous` is `Solution.footings` from fewer of the same samples.
    """

    method: str
    outline: Outline
    probe: PointProbes | None = None
    align: bool = False
    join_phases: bool = False
    size_filter: bool = False
    previous: tuple[Footing, ...] = ()
