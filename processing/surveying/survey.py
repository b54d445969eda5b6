"""Checks the scans of a survey, and makes a job of each frequency."""

from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import replace

import numpy as np

from ...core import (
    Aperture,
    InputError,
    Probe,
    Samples,
    check_scale,
    format_frequency,
    format_mm,
)
from ..fields.probe import PointProbes
from ..findings import unless_refused
from ..geometry.motion import is_cartesian
from ..geometry.prepare import not_in_front, prepare
from ..geometry.scan_geometry import ScanGeometry
from ..methods.aperture_fit import check_aperture_fit, has_small_matrix
from ..numerics.jobs import Progress, run_jobs
from ..options import TransformOptions, corrected
from .frequency_job import FrequencyJob
from .planarity import Rails
from .result import Survey

_LEAST_TRAVEL = 1.0  # wavelengths
#: Real scans leave a few per cent. With far more, the figures would describe the wrong model.
_MOST_RESIDUAL = 0.15


def survey(
    samples: Samples,
    aperture: Aperture | str | tuple[float, float] | None,
    *,
    turned: Samples | None = None,
    conjugate: bool = False,
    probe: Probe | str | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Survey:
    """Measure the errors of a planar scanner from scans of any antenna at several distances.

    One source must explain all the scans. The errors are fitted together with it.

    Parameters
    ----------
    samples
        Two or more planes, as they were recorded and in the order of measurement. Four planes over
        the whole travel of z, with phase and at a few frequencies, give the best figures.
    aperture
        The antenna's size, as in ``"193x144mm"``.
    turned
        Further planes, with the antenna turned by 180 degrees about z. Their positions are the
        scanner's. Only a range without phase needs them, to find its lean.
    conjugate, probe, executor, progress
        These are as in `transform`.

    Returns
    -------
    Survey

    Raises
    ------
    InputError
        If the scans cannot serve, or if no one antenna of this size explains them.

    Examples
    --------
    >>> import numpy as np
    >>> from nfrange.core import Samples
    >>> from nfrange.sim import Horn, Simulation, simulate_scan
    >>> line = np.linspace(-0.14, 0.14, 19)
    >>> places = [(x, y, z) for z in (0.08, 0.14, 0.2) for y in line for x in line]
    >>> planned = Samples.create(places, "y", 10e9, np.zeros(len(places), complex))
    >>> leaning = Simulation(antenna=Horn(size="90x60mm"), lean_x_deg=0.3)
    >>> round(survey(simulate_scan(leaning, planned), "90x60mm").range.lean_x_deg, 1)
    0.3
    """
    given = {"aperture": aperture, "conjugate": conjugate, "probe": probe}
    options = TransformOptions.from_table(given, "the survey's options")
    if options.aperture is None:
        raise InputError("a survey needs the antenna's size, as in --aperture 193x144mm")
    sets = [corrected(each, options) for each in (samples, turned) if each is not None]
    if not all(map(len, sets)):
        raise InputError("there are no samples to survey")
    if not all(each.has_phase.all() for each in sets):
        sets = [each.without_phase() for each in sets]
    parts = [part for each in sets for part in _parts(each, options)]
    everything = Samples.join(parts)
    rails = Rails.under(everything)
    if len(sets) == 1 or everything.has_phase.all():
        pairs = [(part, None) for part in parts]
    else:
        pairs = list(_paired(*(list(_parts(each, options)) for each in sets)))
    jobs = [
        FrequencyJob(
            part,
            options.aperture,
            options.probe and PointProbes.of(options.probe, float(part.frequency[0])),
            rails,
            first_turned,
        )
        for part, first_turned in pairs
    ]
    estimates = run_jobs(jobs, executor, progress)
    for job, estimate in zip(jobs, estimates, strict=True):
        if estimate.residual > _MOST_RESIDUAL:
            raise InputError(
                f"at {format_frequency(float(job.samples.frequency[0]))}, no one antenna explains "
                f"these scans: {estimate.residual:.0%} of the field is left over. Check the "
                "antenna's size, the distances, the noise and the sign of the phase (--conjugate), "
                "and that the antenna did not move"
            )
    peaks = {
        hertz: float(np.abs(everything.value[everything.frequency == hertz]).max())
        for hertz in everything.frequencies
    }
    return Survey.of(estimates, rails, peaks)


def _parts(samples: Samples, options: TransformOptions) -> Iterator[Samples]:
    """Yield the checked samples of each beam state and frequency."""
    assert options.aperture is not None
    for state, hertz in np.unique([samples.state, samples.frequency], axis=1).T:
        part = prepare(samples[(samples.state == state) & (samples.frequency == hertz)])
        check_scale(hertz, options.reach, float(np.abs(part.position).max()))
        unless_refused(not_in_front(part))
        if not is_cartesian(part):
            raise InputError("a survey needs planes, which are scanned while the antenna is still")
        geometry = ScanGeometry.of(part)
        travel = np.ptp([each.position[:, 2].mean() for each in part.by_surface()])
        if travel < _LEAST_TRAVEL * geometry.wavelength:
            raise InputError(
                f"at {format_frequency(hertz)}, a survey needs planes at distances that differ by "
                f"{format_mm(_LEAST_TRAVEL * geometry.wavelength)} or more. Give one file for each "
                "plane, and state its distance with --distance if the file has no z"
            )
        if not has_small_matrix(geometry, options.aperture):
            raise InputError(
                f"at {format_frequency(hertz)}, these scans are too large for a survey. Use a "
                "smaller antenna, such as a horn, or fewer planes"
            )
        unless_refused(check_aperture_fit(geometry, options))
        yield part


def _paired(upright: list[Samples], turned: list[Samples]) -> Iterator[tuple[Samples, int]]:
    """Yield both sets of each frequency in the antenna's frame, and the first turned surface."""
    if [part.frequency[0] for part in upright] != [part.frequency[0] for part in turned]:
        raise InputError("the scans of the turned antenna must have the same frequencies")
    for one, other in zip(upright, turned, strict=True):
        first = int(one.surface.max()) + 1
        other = replace(
            other,
            position=other.position * [-1, -1, 1],
            surface=other.surface + first,
            time=other.time - other.time.min() + one.time.max() + 1,
        )
        yield Samples.join([one, other]), first
