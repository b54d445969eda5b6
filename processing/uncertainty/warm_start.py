"""What one solution leaves for the next, while a scan is still adding samples."""

from dataclasses import dataclass

from ...core import ComplexArray, RealArray
from ..inverse.problem import SourceModel
from .terms import Cause


@dataclass(frozen=True, eq=False)
class Posterior:
    """All that a full solution found about its errors. Most of its time went into these.

    Changes of the coefficients are in the unit of the samples.

    Attributes
    ----------
    deviations
        (k, unknowns) posterior samples, as changes that the noise allows.
    alternatives
        For each cause, (k, unknowns) changes that cannot be ruled out.
    to_answer
        The (unknowns,) change from the best minimum to the answer that is given.
    fitted
        (surfaces,) how many real parameters each surface's samples determined.
    counts, noise
        (surfaces,) how many samples all this rests on, and the standard deviation of their errors.
    """

    deviations: ComplexArray
    alternatives: dict[Cause, ComplexArray]
    to_answer: ComplexArray
    fitted: RealArray
    counts: RealArray
    noise: RealArray


@dataclass(frozen=True, eq=False)
class WarmStart:
    """One problem's `model` and its (unknowns,) `coefficients`, in the unit of its samples.

    It has a `posterior` if that may stand for a few more samples too.
    """

    model: SourceModel
    coefficients: ComplexArray
    posterior: Posterior | None = None
