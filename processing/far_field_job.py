"""The transform of one frequency of one beam state: chooses a method, runs it and judges it."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from ..core import InputError, NfrangeError, Samples, format_frequency
from .fields.probe import PointProbes
from .findings import Effect, Finding, RefusalError, caveat, with_effect
from .geometry.prepare import prepare
from .geometry.scan_geometry import ScanGeometry
from .holography.recovery import Recovery
from .inverse.neighbour import Neighbour
from .methods.centring import off_centre
from .methods.choice import best_method, second_choice
from .methods.method import Method
from .methods.request import Request
from .options import TransformOptions, recentred
from .results.far_field import FarField, with_findings
from .results.judging import judge
from .uncertainty.levels import power_balance
from .uncertainty.terms import Cause
from .uncertainty.warm_start import WarmStart

_PHASE_IGNORED = caveat(
    "phase-ignored",
    "Phase ignored",
    "Some samples have no phase, so the phase of the others was ignored.",
)
_WHEN_CONJUGATED: dict[str, dict[str, Any]] = {
    "phase-sign-reversed": {
        "detail": "the samples make sense as they were recorded, and --conjugate has spoilt the "
        "pattern.",
        "remedy": "Leave out --conjugate.",
    },
    "phase-sign-untested": {"remedy": "Keep --conjugate only if the receiver uses exp(-jwt)."},
}


@dataclass(frozen=True)
class HologramErrors:
    """What a `Recovery` says of one frequency. A job need not carry the rest of it."""

    pattern_error: float
    findings: tuple[Finding, ...]

    @classmethod
    def of(cls, recovery: Recovery, frequency: float) -> Self:
        """Return the errors at a frequency in hertz."""
        error = float(recovery.pattern_error[recovery.samples.frequencies.index(frequency)])
        return cls(error, recovery.findings)


@dataclass(frozen=True, eq=False)
class FarFieldJob:
    """A job holds all that it needs, so that it can be pickled and called anywhere.

    Attributes
    ----------
    samples
        The corrected samples of one frequency and beam state.
    hologram
        The errors of the recovered phase, if the samples come from a hologram.
    previous
        The warm starts of a solution from fewer of the same samples.
    of_whole_scan
        What was noticed in the samples of all frequencies together.
    is_tied
        Whether revisited points have removed the drift from the samples.
    neighbours
        Solutions at other frequencies, from which the search for the phase may start.
    """

    samples: Samples
    options: TransformOptions
    hologram: HologramErrors | None = None
    previous: tuple[WarmStart, ...] = ()
    of_whole_scan: tuple[Finding, ...] = ()
    is_tied: bool = False
    neighbours: tuple[Neighbour, ...] = ()

    def __call__(self) -> FarField:
        """Return the far field. An error names the frequency."""
        with self._naming_the_frequency():
            samples, geometry, method, request = self._posed()
            result = self._best(samples, geometry, method, request)
        if self.options.calibrated or self.options.input_power is not None:
            power = self.options.input_power
            gain = None if power is None else result.beam.gain_dbi(power)
            result = replace(result, gain_dbi=gain, eirp=result.beam.eirp)
            if gain is not None and (mismatch := self.options.mismatch) is not None:
                loss = mismatch.antenna.loss_db_at(result.frequency)
                result = replace(result, realised_gain_dbi=gain - loss)
        if self.options.refer_phase:
            with self._naming_the_frequency():
                result = result.referred_to()
        balance = power_balance(result.beam, samples, self.options)
        findings = [*self._notes(result), *result.findings, *balance]
        origin = np.array(self.options.centre or (0, 0, 0))
        # A reversed phase traces the field back to a wrong place.
        may_be_aside = result.reasons and not result._solution.sign_reversed
        if may_be_aside and (aside := [*off_centre(samples, geometry, self.options, origin)]):
            findings = [*aside, *(each for each in findings if each.code != "aperture-too-small")]
        return with_findings(result, [self._for_these_options(each) for each in findings])

    def check(self) -> list[Finding]:
        """Return what the method that a call would choose has against the scan. Nothing is solved.

        Raises `InputError` for what is wrong whatever the method, such as a probe's pattern.
        """
        with self._naming_the_frequency():
            _, geometry, method, request = self._posed()
            return list(method.check(geometry, request.options))

    def _posed(self) -> tuple[Samples, ScanGeometry, Method, Request]:
        """Return the samples as a method sees them, their geometry, the method and its request."""
        options = self.options
        samples = recentred(prepare(self.samples), options.centre)
        named = None if options.method is None else Method.named(options.method)
        is_ignored = options.phaseless or (named is not None and named.phase == "ignored")
        if is_ignored or not samples.has_phase.all():
            samples = samples.without_phase()
        geometry = ScanGeometry.of(samples)
        method = named or Method.named(best_method(geometry, options, options.probe is not None))
        if not geometry.has_phase or geometry.surface_count == 1:
            options = options.model_copy(update={"join_phases": False})  # there is nothing to join
        probe = options.probe and PointProbes.of(options.probe, float(geometry.frequency))
        if probe and options.centre:
            probe = replace(probe, centre=options.centre)
        return samples, geometry, method, Request(options, probe, self.previous, self.neighbours)

    def _best(
        self,
        samples: Samples,
        geometry: ScanGeometry,
        method: Method,
        request: Request,
        tries_conjugate: bool = True,
    ) -> FarField:
        """Return the method's result, or that of the second choice if it has left a doubt."""
        result = self._judged(method, samples, geometry, request)
        is_open = self.options.method is None and result.reasons
        if not (is_open and (other := second_choice(method.name, geometry, self.options))):
            return result
        # A fit takes very long to find that nothing explains a reversed phase.
        if tries_conjugate and result._solution.sign_reversed:
            turned = replace(samples, value=samples.value.conj())
            if not self._best(turned, geometry, method, request, False)._solution.sign_reversed:
                return result
        return self._judged(Method.named(other), samples, geometry, request)

    def _judged(
        self, method: Method, samples: Samples, geometry: ScanGeometry, request: Request
    ) -> FarField:
        used, solution, validity = method.solve(samples, geometry, request)
        if self.hologram is not None:
            errors = solution.errors | {Cause.HOLOGRAM: self.hologram.pattern_error}
            solution = replace(solution, errors=errors)
            clashes = with_effect(Effect.EXPLAINS, self.hologram.findings)
            validity = replace(validity, findings=[*clashes, *validity.findings])
        validity = replace(validity, findings=[*self.of_whole_scan, *validity.findings])
        return judge(method.name, used, solution, validity, self.options, self.is_tied)

    def _for_these_options(self, finding: Finding) -> Finding:
        """Return the finding without the advice to add an option that was given."""
        if self.options.conjugate and finding.code in _WHEN_CONJUGATED:
            return replace(finding, **_WHEN_CONJUGATED[finding.code])
        return finding

    def _notes(self, result: FarField) -> Iterator[Finding]:
        """Yield the caveats that come from the samples, and not from the method."""
        has_phase = self.samples.has_phase
        if has_phase.any() and not has_phase.all() and not self.options.phaseless:
            yield _PHASE_IGNORED
        for finding in self.hologram.findings if self.hologram else ():
            if finding not in result.findings:  # terms that clash matter to a trusted result too
                yield replace(finding, effect=Effect.CAVEAT)

    @contextmanager
    def _naming_the_frequency(self) -> Iterator[None]:
        where = f"at {format_frequency(float(self.samples.frequency[0]))}"
        try:
            yield
        except RefusalError as error:
            raise RefusalError(error.finding, where) from None
        except InputError as error:
            raise InputError(f"{where}, {error}") from None
        except MemoryError:
            raise NfrangeError(f"{where}, the transform ran out of memory") from None
