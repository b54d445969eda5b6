"""The near-field to far-field methods, as data. A new method is one more row of the table."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Literal

from ...core import InputError, Outline, Samples
from ..findings import Finding, caveat, filled_in, unless_refused
from ..geometry.scan_geometry import ScanGeometry
from ..inverse.classic import (
    alternating_projections,
    squared_amplitude_descent,
    two_stage_reconstruction,
)
from ..options import TransformOptions
from ..uncertainty.solution import Solution, Validity
from ..uncertainty.validity_around import validity_around
from ..uncertainty.validity_in_front import validity_in_front
from . import requirements
from .aperture_fit import check_aperture_fit, fit_aperture
from .box.reciprocity import check_reciprocity, reciprocity
from .cylindrical_waves import check_cylindrical_waves, cylindrical_waves
from .direct import check_direct, direct
from .plane_pairs import checked_by_other_planes
from .plane_wave import check_plane_wave, plane_wave_spectrum
from .request import Request
from .source_fit import check_currents, check_spherical_waves, fit_currents, fit_spherical_waves

_Check = Callable[[ScanGeometry, TransformOptions], Iterable[Finding]]
#: It takes all samples, those that were used and their solution, and amends the solution.
_CrossCheck = Callable[[Samples, Samples, Solution, Request], Solution]
_SURFACES_UNUSED = caveat(
    "surfaces-unused",
    "Surfaces unused",
    "The method {method} used the {which} surface only; a fit would use all.",
)


@dataclass(frozen=True, kw_only=True)
class Method:
    """A way from near-field samples to the far field. `named` returns one.

    Attributes
    ----------
    name
        The value of ``method`` that asks for it.
    phase
        Whether the method needs the measured phase, ignores it, or uses it where there is one.
    options
        Those of ``align``, ``join_phases`` and ``probe`` that it supports.
    surfaces
        Which surfaces of a scan it uses.

    Examples
    --------
    >>> from nfrange.core import Samples
    >>> amplitudes = Samples.create([[0, 0, 0.1], [0.01, 0, 0.1]], "x", 10e9, [1.0, 1.0])
    >>> [finding.code for finding in Method.named("fft").check(amplitudes, TransformOptions())]
    ['needs-phase']
    """

    name: str
    phase: Literal["needed", "ignored", "optional"]
    options: frozenset[str]
    surfaces: Literal["all", "nearest", "farthest"] = "all"
    _requirements: tuple[_Check, ...] = field(default=(), repr=False)
    _limits: _Check = field(repr=False)
    _solver: Callable[[Samples, Request], Solution] = field(repr=False)
    _validity: Callable[[Samples, Solution, Outline], Validity] = field(repr=False)
    _cross_check: _CrossCheck | None = field(default=None, repr=False)

    @staticmethod
    def named(name: str) -> "Method":
        """Return the method of this name, which is one of `METHODS`."""
        if name not in _BY_NAME:
            raise InputError(f"there is no method {name!r}. Choose from {', '.join(METHODS)}")
        return _BY_NAME[name]

    @property
    def needs_phase(self) -> bool:
        """Whether the method refuses amplitudes alone."""
        return self.phase == "needed"

    def check(
        self, geometry: ScanGeometry | Samples, options: TransformOptions
    ) -> Iterator[Finding]:
        """Yield why the method would refuse a scan, or could not estimate its error.

        The check uses no readings, so a plan can make it before anything is measured.

        Parameters
        ----------
        geometry
            The samples of one frequency, or their geometry.
        options
            The antenna's size, and what else the method is asked to do.
        """
        geometry = ScanGeometry.of(geometry) if isinstance(geometry, Samples) else geometry
        options = options.model_copy(update={"method": self.name})
        needs = (*[requirements.phase] * self.needs_phase, *self._requirements)
        unmet = [finding for need in needs for finding in need(geometry, options)]
        yield from unmet
        for option, template in requirements.UNSUPPORTED.items():
            if getattr(options, option) and option not in self.options:
                yield filled_in(template, method=self.name)
        if not unmet:
            yield from self._limits(self._used(geometry), options)

    def solve(
        self, samples: Samples, geometry: ScanGeometry, request: Request
    ) -> tuple[Samples, Solution, Validity]:
        """Check and solve one frequency. `transform` calls this, and then judges the solution.

        Returns the samples that were used, their solution, and what that may be taken to say.
        """
        checked = unless_refused(self.check(geometry, request.options))
        used, notes = samples, []
        if (part := self._used(geometry)) is not geometry:
            used = samples[samples.surface == part.places.surface[0]]
            notes.append(filled_in(_SURFACES_UNUSED, method=self.name, which=self.surfaces))
        solution = self._solver(used, request)
        if self._cross_check is not None and geometry.has_phase:
            solution = self._cross_check(samples, used, solution, request)
        validity = self._validity(used, solution, request.options)
        return used, solution, replace(validity, findings=[*notes, *validity.findings, *checked])

    def _used(self, geometry: ScanGeometry) -> ScanGeometry:
        return geometry if self.surfaces == "all" else getattr(geometry, self.surfaces)


_FIT = Method(
    name="fit",
    phase="needed",
    options=frozenset({"align", "join_phases", "probe"}),
    _requirements=(requirements.in_front, requirements.aperture),
    _limits=check_aperture_fit,
    _solver=fit_aperture,
    _validity=validity_in_front,
    _cross_check=checked_by_other_planes,
)
_PHASELESS = replace(_FIT, name="phaseless", phase="ignored", options=frozenset({"align", "probe"}))
_CLASSIC = replace(_PHASELESS, _limits=partial(check_aperture_fit, needs_matrix=True))
_CURRENTS = Method(
    name="currents",
    phase="optional",
    options=frozenset({"join_phases", "probe"}),
    _requirements=(requirements.surface,),
    _limits=check_currents,
    _solver=fit_currents,
    _validity=validity_around,
)
_TABLE = (
    _FIT,
    Method(
        name="fft",
        phase="needed",
        options=frozenset({"probe"}),
        surfaces="nearest",
        _requirements=(requirements.in_front,),
        _limits=check_plane_wave,
        _solver=plane_wave_spectrum,
        _validity=validity_in_front,
        _cross_check=checked_by_other_planes,
    ),
    Method(
        name="cylindrical",
        phase="needed",
        options=frozenset({"probe"}),
        surfaces="nearest",
        _limits=check_cylindrical_waves,
        _solver=cylindrical_waves,
        _validity=validity_around,
    ),
    Method(
        name="reciprocity",
        phase="needed",
        options=frozenset({"join_phases"}),
        _limits=check_reciprocity,
        _solver=reciprocity,
        _validity=partial(validity_around, is_closed=True),
    ),
    _PHASELESS,
    replace(
        _CLASSIC, name="thesis", _solver=partial(fit_aperture, classic=squared_amplitude_descent)
    ),
    replace(
        _CLASSIC,
        name="alternating-projections",
        _solver=partial(fit_aperture, classic=alternating_projections),
    ),
    replace(
        _CURRENTS,
        name="alvarez",
        phase="ignored",
        options=frozenset({"probe"}),
        _solver=partial(fit_currents, classic=two_stage_reconstruction),
    ),
    replace(
        _CURRENTS,
        name="spherical",
        _requirements=(requirements.radius,),
        _limits=check_spherical_waves,
        _solver=fit_spherical_waves,
    ),
    _CURRENTS,
    Method(
        name="direct",
        phase="optional",
        options=frozenset({"probe"}),  # in the far field, a probe only scales the readings
        surfaces="farthest",
        _limits=check_direct,
        _solver=direct,
        _validity=partial(validity_around, is_far_field=True),
    ),
)
_BY_NAME = {method.name: method for method in _TABLE}

#: The names of all methods.
METHODS = tuple(_BY_NAME)
#: The names of the methods that need phase.
COMPLEX_METHODS = tuple(method.name for method in _TABLE if method.needs_phase)
