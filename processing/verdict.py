"""Whether a pattern can be trusted and, where not, why and what to change."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..core import Samples, to_db, wavelength_of
from .beam import Beam
from .coverage import Coverage, edge_level, oversampling
from .set_up import planes_too_close, probe_too_near
from .solution import Cause, Solution
from .starts import beam_centres
from .uncertainty import total

#: The largest estimated error, relative to the peak, of a trusted pattern.
TRUSTED_DB = -30.0

#: With fewer readings for each unknown, a fit absorbs its errors and cannot show them.
_FEWEST_READINGS = {"complex": 1.05, "phaseless": 1.25}
#: Samples for each degree of freedom of the field, below which sampling is named as a cause.
_SPARSE = {"complex": 1.2, "phaseless": 2.5}
_HIGH_EDGE_DB = -15.0
_SYSTEMATIC = 0.25  # correlation of neighbouring misfits
_HIGH_NOISE = 0.04  # residual
_BRIGHT_RIM = 0.15  # mean intensity beyond the stated aperture, against that within it


@dataclass(frozen=True, eq=False)
class Assessment:
    """The evidence about one solution.

    Attributes
    ----------
    budget : errors by cause over the main beam, the valid directions and the requested ones.
    valid_budget : the same without the requested ones.
    """

    samples: Samples
    solution: Solution
    coverage: Coverage
    beam: Beam
    budget: dict[Cause, float]
    valid_budget: dict[Cause, float]

    @property
    def uncertainty_db(self) -> float:
        """The estimated largest error. Faults that the estimate cannot size make it 0 dB."""
        return 0.0 if self._faults else float(to_db(total(self.budget)))

    def reasons(self) -> list[str]:
        """Return why the result is doubtful, each with its remedy; nothing if it is trusted."""
        if self.uncertainty_db <= TRUSTED_DB:
            return []
        if not self._faults and to_db(total(self.valid_budget)) <= TRUSTED_DB:
            return [
                "Truncation: some requested directions lie beyond the valid angle of "
                f"{self.coverage.valid_theta_deg:.0f} degrees. Within it the uncertainty is "
                f"{to_db(total(self.valid_budget)):.0f} dB. Ask for less, or scan a wider area."
            ]
        if self.solution.sign_reversed:
            return self._faults[:1]  # every other symptom follows from this one
        named = [*self._faults, *self._flaws_of_set_up()]
        by_heading = {reason.partition(":")[0]: reason for reason in reversed(named)}
        reasons = [reason for reason in named if reason in by_heading.values()]
        return [*reasons, *self._largest_cause(explained=bool(reasons))]

    @property
    def _kind(self) -> str:
        return "complex" if self.samples.has_phase.all() else "phaseless"

    @property
    def _wavelength(self) -> float:
        return wavelength_of(self.samples.frequency[0])

    @cached_property
    def _faults(self) -> list[str]:
        """Conditions under which the error estimate itself does not hold."""
        solution, faults = self.solution, []
        if solution.sign_reversed:
            faults.append(
                "Phase sign reversed: the samples focus on the wrong side of the scan, as from a "
                "receiver that uses exp(-jwt). That mirrors the pattern. Add --conjugate."
            )
        if solution.readings_per_unknown < _FEWEST_READINGS[self._kind]:
            faults.append(
                f"Too few samples: {solution.readings_per_unknown:.1f} readings for each unknown "
                "cannot check the fit. Use a finer step, or finish the scan."
            )
        peak = np.radians([[self.beam.peak_theta_deg], [self.beam.peak_phi_deg]])
        if not self.coverage.contains(*peak).all():
            faults.append(
                "Truncation: the beam's peak is not within the directions that the scan covers. "
                "Scan a wider area, move it towards the beam, or scan closer to the antenna."
            )
        if solution.correlation > _SYSTEMATIC and self._rim_brightness() > _BRIGHT_RIM:
            faults.append(
                f"Aperture too small: no field within the {solution.aperture} explains the "
                "samples, and the fit crowds its edge. State the whole radiating size, centred "
                "on x = y = 0."
            )
        if solution.method != "fft":
            faults += probe_too_near(self.samples.position, solution.aperture, self._wavelength)
        return faults

    def _flaws_of_set_up(self) -> Iterator[str]:
        """Yield what is poor about the set-up. These explain a doubt; they do not raise one."""
        solution, wavelength, surfaces = self.solution, self._wavelength, self.samples.by_surface()
        if self._kind == "phaseless":
            distances = np.linalg.norm(beam_centres(self.samples), axis=1)
            yield from planes_too_close(distances, wavelength)
        density = min(oversampling(s.position, solution.aperture, wavelength) for s in surfaces)
        if density < _SPARSE[self._kind]:
            yield (
                f"Too few samples: a surface has {density:.1f} for each degree of freedom of the "
                f"field, not {_SPARSE[self._kind]}. Use a finer step, or finish the scan."
            )
        edge_db = to_db(sorted(map(edge_level, surfaces))[self.coverage.needed - 1])
        if edge_db > _HIGH_EDGE_DB and not self._is_noisy:
            yield (
                f"Truncation: the field at the edge of the scan is only {-edge_db:.0f} dB below "
                "its peak. Scan a wider area, or closer to the antenna."
            )

    @property
    def _is_noisy(self) -> bool:
        solution = self.solution
        return solution.residual > _HIGH_NOISE and solution.correlation <= _SYSTEMATIC

    def _rim_brightness(self) -> float:
        field = self.solution.aperture_field
        inside = self.solution.aperture.contains(*np.meshgrid(field.x, field.y))
        rim = ~inside & (field.intensity > 0)
        if not inside.any() or not rim.any():
            return 0.0
        return float(field.intensity[rim].mean() / field.intensity[inside].mean())

    def _largest_cause(self, explained: bool) -> Iterator[str]:
        cause = max(self.budget, key=self.budget.__getitem__)
        size = f"{to_db(self.budget[cause]):.0f} dB"
        residual = f"{to_db(self.solution.residual):.0f} dB"
        noise = (
            f"Noise: a residual of {residual} leaves the pattern uncertain by {size}. Raise the "
            "power, narrow the IF bandwidth, average, or take more samples."
        )
        if cause is Cause.METHOD:
            yield f"Method: the default method's pattern differs by {size}. Leave out --method."
        elif self._is_noisy:
            yield noise
        elif explained and cause is not Cause.OFFSET:
            return
        elif cause is Cause.OFFSET:
            yield (
                "Surfaces misaligned: the samples fit better with a later surface moved or its "
                f"level changed, which alters the pattern by {size}. Add --align."
            )
        elif cause is Cause.RELATIVE_PHASE:
            yield (
                f"Phase between polarisations: it is unknown, and alters the pattern by {size}. "
                "Measure phase, or add samples with the probe at 45 degrees."
            )
        elif cause is Cause.UNMEASURED_POLARISATION:
            yield (
                f"One polarisation: at wide angles the other may alter the pattern by {size}. "
                "Measure both."
            )
        elif cause is Cause.TRUNCATION:
            yield (
                f"Truncation: the edges of the scan alter the pattern by {size}. Scan a wider "
                "area, or give --aperture and leave out --method."
            )
        elif self.solution.correlation > _SYSTEMATIC:
            yield (
                f"Systematic misfit: the residual of {residual} is not noise. Check the aperture's "
                "size and centre, the distances and the frequency, and look for reflections."
            )
        elif cause is Cause.AMBIGUITY:
            yield (
                f"Ambiguous: another field fits as well, and its pattern differs by {size}. "
                "Space the surfaces further apart, or add a third."
            )
        elif self.solution.offsets is not None:
            yield (
                f"Offset uncertain: the samples hardly fix it, which leaves {size} of error. "
                "Space the surfaces further apart, lower the noise, or align them mechanically."
            )
        else:
            yield noise
