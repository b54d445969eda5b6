"""The terms of the error budget: what each is called, how it is sized, and what helps against it.

These are the terms that a scan sizes by itself. To add one, add a member to `Cause`, and let a
method supply it: as fields that it cannot rule out, or as a size. `range_terms` has the others.

The numbers are those of NIST's 18 terms: A. C. Newell, "Error analysis techniques for planar
near-field measurements", IEEE Transactions on Antennas and Propagation 36(6), 1988.
"""

from dataclasses import dataclass
from enum import Enum

from ..findings import Finding, explanation


@dataclass(frozen=True)
class TermKind:
    """The definition of one term.

    Attributes
    ----------
    name
        What the error is, in a few words.
    finding
        It explains a doubtful result of which this is the largest term. Its detail may use
        ``{size}`` and ``{residual}``.
    nist_term
        The term's number among NIST's 18, if it is one of them.
    is_always_named
        The term has a remedy of its own, so it is named even beside a flaw of the set-up.
    is_found
        The term exists only where the samples show its error, so it is named in any doubt.
    """

    name: str
    finding: Finding
    nist_term: int | None = None
    is_always_named: bool = False
    is_found: bool = False


#: It serves whether the scan has shown them or the range file states them.
REFLECTIONS = explanation(
    "multiple-reflections",
    "Multiple reflections",
    "waves between the probe and the antenna may alter the pattern by {size}.",
    "Add a plane a quarter of a wavelength further away, or put absorber round the probe.",
)


class Cause(Enum):
    """A source of error in the pattern. Its name, in lower case with hyphens, is its code."""

    #: This is all that the fit's own statistics show, a systematic misfit included.
    NOISE = TermKind(
        "noise",
        explanation(
            "noise",
            "Noise",
            "a residual of {residual} leaves the pattern uncertain by {size}.",
            "Raise the power, narrow the IF bandwidth, average, or take more samples.",
        ),
        nist_term=18,
    )
    AMBIGUITY = TermKind(
        "the ambiguity of the phase",
        explanation(
            "ambiguous",
            "Ambiguous",
            "another field fits as well, and its pattern differs by {size}.",
            "Space the surfaces further apart, or add a third.",
        ),
    )
    #: The samples show an offset between the surfaces, and it was not solved for.
    OFFSET = TermKind(
        "offsets between the surfaces",
        explanation(
            "surfaces-misaligned",
            "Surfaces misaligned",
            "the samples fit better with a later surface moved or its level changed, which alters "
            "the pattern by {size}.",
            "Add --align.",
        ),
        is_always_named=True,
    )
    #: The offset was solved for, but the samples hardly fix it.
    LOOSE_OFFSET = TermKind(
        "offsets that the fit hardly fixes",
        explanation(
            "offset-uncertain",
            "Offset uncertain",
            "the samples hardly fix it, which leaves {size} of error.",
            "Space the surfaces further apart, lower the noise, or align them mechanically.",
        ),
    )
    PHASE_REFERENCE = TermKind(
        "the phase between the surfaces",
        explanation(
            "phase-references-differ",
            "Phase references differ",
            "the surfaces agree better if each has its own, which alters the pattern by {size}.",
            "Add --join-phases.",
        ),
        is_found=True,
    )
    RELATIVE_PHASE = TermKind(
        "the phase between the polarisations",
        explanation(
            "relative-phase-matters",
            "Phase between polarisations",
            "it is unknown, and alters the pattern by {size}.",
            "Measure phase, or add samples with the probe at 45 degrees.",
        ),
    )
    UNMEASURED_POLARISATION = TermKind(
        "the unmeasured polarisation",
        explanation(
            "other-polarisation-matters",
            "One polarisation",
            "at wide angles the other may alter the pattern by {size}.",
            "Measure both.",
        ),
    )
    TRUNCATION = TermKind(
        "truncation",
        explanation(
            "edges-alter-pattern",
            "Truncation",
            "the edges of the scan alter the pattern by {size}.",
            "Scan a wider area, or give the antenna's size and leave out --method.",
        ),
        nist_term=9,
    )
    #: The FFT has no misfit, but it can trace its field back to the antenna.
    STRAY_FIELD = TermKind(
        "field beside the antenna",
        explanation(
            "field-outside-aperture",
            "Field outside the aperture",
            "a part of the field traces back to beside the antenna. Its cause may alter the "
            "pattern by {size}.",
            "Check the antenna's size and centre, and that the levels are not powers. Look for "
            "leakage, reflections, a step and wild readings, or use --method fit to test for them.",
        ),
    )
    UNUSED_PLANE = TermKind(
        "the difference between the planes",
        explanation(
            "unused-plane-differs",
            "Planes disagree",
            "a plane that the method did not use gives a pattern that differs by {size}.",
            "Check that all planes are of the same antenna, in the same state. Transform each "
            "alone to find the faulty one.",
        ),
        is_always_named=True,
    )
    SAMPLING = TermKind(
        "the step of the grid",
        explanation(
            "step-alters-pattern",
            "Too few samples",
            "what lies between them may alter the pattern by {size}.",
            "Use a finer step.",
        ),
        nist_term=8,
    )
    RANGE_LENGTH = TermKind(
        "the length of the range",
        explanation(
            "range-too-short",
            "Range too short",
            "for an antenna of this size, the pattern at this distance may differ from the far "
            "field by {size}.",
            "Move away, or scan a sphere and use --method spherical.",
        ),
        is_always_named=True,
    )
    HOLOGRAM = TermKind(
        "the hologram's phase",
        explanation(
            "recovered-phase-uncertain",
            "Hologram",
            "the recovered phase may alter the pattern by {size}.",
            "Check the reference's level and the antenna's size, and fix the reference's place "
            "more closely or scan it once with phase.",
        ),
    )
    METHOD = TermKind(
        "the chosen method",
        explanation(
            "method-differs",
            "Method",
            "the default method's pattern differs by {size}.",
            "Leave out --method.",
        ),
        is_always_named=True,
    )
    DEPTH = TermKind(
        "the antenna's depth",
        explanation(
            "antenna-deep",
            "Antenna deeper or wider than its aperture",
            "the residual of {residual} is not noise, since sources along the z axis explain it.",
            "Check the aperture's size and the distance. For an end-fire antenna such as a helix, "
            "count z from its middle, measure both polarisations, and give --radius in place of "
            "--aperture.",
        ),
        is_found=True,
    )
    CONTRADICTION = TermKind(
        "the contradiction between the surfaces",
        explanation(
            "surfaces-contradict",
            "Surfaces contradict each other",
            "no one source explains them all, and the patterns that they favour differ by {size}.",
            "Check their distances, and that all are of the same antenna in the same state.",
        ),
        is_found=True,
    )
    # The next six are significant, but leave too much else unexplained to be corrected.
    LEAKAGE = TermKind(
        "leakage that the scan shows",
        explanation(
            "leakage",
            "Leakage",
            "a part of the misfit is constant, and alters the pattern by {size}.",
            "Check the connectors and the shielding, or measure the leakage with nfrange survey.",
        ),
        nist_term=17,
        is_found=True,
    )
    STEP = TermKind(
        "a step of level or phase",
        explanation(
            "step",
            "Step",
            "the level or the phase seems to change during the scan, which alters the pattern by "
            "{size}.",
            "Look for drift or a loose connector, and scan again.",
        ),
        nist_term=14,
        is_found=True,
    )
    BACKLASH = TermKind(
        "backlash",
        explanation(
            "backlash",
            "Backlash",
            "adjacent rows seem to be shifted against each other, which alters the pattern by "
            "{size}.",
            "Read all rows in one direction, or measure the backlash with nfrange survey.",
        ),
        nist_term=10,
        is_found=True,
    )
    COMPRESSION = TermKind(
        "compression that the scan shows",
        explanation(
            "compression",
            "Compression",
            "the strongest readings seem too low, which alters the pattern by {size}.",
            "Lower the power, or put an attenuator before the receiver.",
        ),
        nist_term=13,
        is_found=True,
    )
    WRONG_DISTANCE = TermKind(
        "the spacing of the surfaces",
        explanation(
            "wrong-distance",
            "Wrong distance",
            "the surfaces fit better with another spacing, which alters the pattern by {size}.",
            "Check the distances, or find the scale of z with nfrange survey.",
        ),
        nist_term=11,
        is_found=True,
    )
    MULTIPLE_REFLECTIONS = TermKind(
        "reflections that the scan shows", REFLECTIONS, nist_term=12, is_found=True
    )

    @classmethod
    def named(cls, code: str) -> "Cause":
        """Return the member that has this `code`."""
        return cls[code.upper().replace("-", "_")]

    @property
    def code(self) -> str:
        """The term's name in results. It never changes, so a member must not be renamed."""
        return self.name.lower().replace("_", "-")
