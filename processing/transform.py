"""From samples to far fields: checks and corrects them, and makes a job of each frequency."""

from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..core import Aperture, Grid, InputError, Mesh, Mismatch, Probe, Range, Samples, check_scale
from .corrections.drift import Drift
from .corrections.gating import Gate
from .far_field_job import FarFieldJob, HologramErrors
from .findings import Finding
from .holography.recovery import Recovery, recover
from .holography.settings import Holography
from .methods.centring import found_centre
from .methods.method import Method
from .numerics.jobs import Progress, run_jobs
from .options import TransformOptions, corrected, recentred
from .results.far_field import FarField
from .results.tying import tied
from .sweep import run_sweep
from .uncertainty.levels import normalised_alone


def transform(
    samples: Samples,
    aperture: Aperture | str | tuple[float, float] | None = None,
    *,
    radius: float | str | None = None,
    box: tuple[float, float, float] | str | None = None,
    mesh: Mesh | str | None = None,
    method: str | None = None,
    phaseless: bool = False,
    align: bool = False,
    conjugate: bool = False,
    join_phases: bool = False,
    probe: Probe | str | None = None,
    gate: Gate | str | None = None,
    holography: Holography | Recovery | None = None,
    size_filter: bool = False,
    calibrated: bool = False,
    input_power: float | str | None = None,
    theta_deg: ArrayLike | None = None,
    phi_deg: ArrayLike = range(0, 360, 5),
    grid: Grid | None = None,
    previous: Sequence[FarField] = (),
    executor: Executor | None = None,
    progress: Progress | None = None,
    options: TransformOptions | None = None,
    range: Range | str | Path | None = None,
    drifts: Sequence[Drift] = (),
    mismatch: Mismatch | None = None,
    trusted_db: float | None = None,
    centre: Sequence[float] | str | None = None,
    find_centre: bool = False,
    frequencies: Sequence[float] | None = None,
    copolar: str | float | None = None,
    refer_phase: bool = False,
) -> list[FarField]:
    """Compute the far field of near-field samples, at each frequency and in each beam state.

    A quantity is a number in SI units, or text with a unit as in ``"193x144mm"`` or ``"1mW"``.

    Parameters
    ----------
    samples
        The readings, with or without phase, on any surfaces.
    aperture, radius, box, mesh
        The antenna's size, as in `Outline`. Most methods need one of these.
    method
        One of `METHODS`. By default, the best one for the scan is chosen.
    phaseless
        Ignore the measured phase. This is implied if any sample has none.
    align
        Also solve for the offsets of the later surfaces against the first.
    conjugate
        Reverse the sign of the phase, for a receiver that uses exp(-jwt).
    join_phases
        Solve for each surface's own phase reference.
    probe
        Correct for this probe, or for the open waveguide that it names, as in ``"WR-90"``. Without
        it, the probe is taken to read the field at a point.
    gate
        Keep only these delays of each sweep, as in ``"4ns"`` or ``"12ns:16ns"``.
    holography
        The samples are the exposures of this set-up, and the phase is recovered first. It may also
        be what `recover` has made of them.
    size_filter
        Drop what an antenna of this size cannot radiate. The fits always do.
    calibrated
        The samples are in V/m, so the EIRP and the radiated power are reported.
    input_power
        The power that the antenna accepts. The samples are then taken to be in V/m, and the gain is
        reported. Without `calibrated`, a gain that is far too low for that is doubted.
    theta_deg, phi_deg, grid
        Directions that the uncertainty must cover, besides the valid ones.
    previous
        Results from fewer of the same samples. The search continues from them, which is quicker.
    executor
        It runs the jobs, one for each frequency and beam state. By default, this thread does.
    progress
        It is called with the number of jobs done and their total. What it raises ends the work.
    options
        The same options as one object. A keyword overrides it, unless that is None or False.
    range
        What is known of the range: errors to correct, and tolerances for the budget. It may name a
        range file.
    drifts
        The drifts that were removed from the samples. What they leave enters the verdict.
    mismatch
        The reflections at the connectors, for the uncertainty of the gain.
    trusted_db
        The largest uncertainty of a trusted result. The default is -30.
    centre
        Where the antenna's centre lies among the samples' positions, as in ``"200,350mm"``. A third
        number is z. The size, the phase and every position of the result then refer to that point.
    find_centre
        On planes, find the x and y of that centre from the field. A caveat reports them.
    frequencies
        Transform only these of the samples' frequencies, in hertz. The gate still uses all.
    copolar
        What counts as co-polar: ``"x"``, ``"y"``, ``"right"``, ``"left"``, or the degrees of a
        linear polarisation. By default it is the antenna's own, at the peak of its beam.
    refer_phase
        Refer the phase of each pattern to its own phase centre, and not to the origin.

    Returns
    -------
    list of FarField
        The results of the first beam state from the lowest frequency up, then those of the next.

    Raises
    ------
    InputError
        If an option is not valid, or the method cannot serve the scan.

    Examples
    --------
    >>> import numpy as np
    >>> from nfrange.core import Samples
    >>> from nfrange.sim import Horn
    >>> x, y = np.meshgrid(*2 * [np.linspace(-0.18, 0.18, 25)])
    >>> position = np.column_stack([x.ravel(), y.ravel(), np.full(x.size, 0.09)])
    >>> field = Horn(size="110x80mm").dipoles(10e9).near_field(position)
    >>> (result,) = transform(Samples.create(position, "y", 10e9, field[:, 1]), "110x80mm")
    >>> result.method, result.verdict
    ('fit', 'trusted')
    """
    options = _options_among(locals())
    if not isinstance(samples, Samples):
        raise InputError(
            f"this function takes Samples, and not a {type(samples).__name__}. For a file, a "
            "recording or a DataFrame, use nfrange.transform"
        )
    if len(samples) == 0:
        raise InputError("there are no samples to transform")
    options, of_centre = _with_centre(samples, options)
    _check_scale(samples, options)
    measured, recovery = samples, _recovery(samples, options, executor)
    of_whole_scan = (*of_centre, *normalised_alone(samples))  # a correction would hide it
    samples = corrected(samples if recovery is None else recovery.samples, options)
    options = options.model_copy(update={"holography": None})  # jobs need not carry it
    earlier = {(r.state, r.frequency): tuple(r._solution.warm_starts) for r in previous}
    jobs = [
        FarFieldJob(
            part,
            options,
            recovery and HologramErrors.of(recovery, frequency),
            earlier.get((state, frequency), ()),
            of_whole_scan,
            bool(drifts),
        )
        for state, frequency, part in _parts(samples)
        if frequencies is None or frequency in frequencies
    ]
    if not jobs:
        raise InputError("the samples have none of these frequencies")
    return tied(run_sweep(jobs, executor, progress), measured, drifts, recovery is not None)


def check_transform(places: Samples, options: TransformOptions) -> list[Finding]:
    """Make the checks of `transform` that need no readings, for the `places` of one frequency.

    Raises `InputError` for what is wrong whatever the method.
    """
    _check_scale(places, options)
    return FarFieldJob(places, options).check()


def _options_among(arguments: Mapping[str, Any]) -> TransformOptions:
    """Collect the options from the arguments of `transform`, which have the same names."""
    table = dict(arguments["options"] or {})
    for name in TransformOptions.model_fields:
        if arguments[name] is not None and arguments[name] is not False:
            table[name] = arguments[name]
    if arguments["grid"] is None and arguments["theta_deg"] is not None:
        table["grid"] = Grid.of("theta-phi", arguments["theta_deg"], arguments["phi_deg"])
    options = TransformOptions.from_table(table, "the transform's options")
    if options.method is not None:
        Method.named(options.method)  # a wrong name is refused before any work
    return options


def _with_centre(
    samples: Samples, options: TransformOptions
) -> tuple[TransformOptions, list[Finding]]:
    """Find the centre if that is asked for, from the middle frequency of the first beam state."""
    if not options.find_centre or options.centre is not None:
        return options, []
    if options.holography is not None:
        raise InputError("a hologram needs the antenna's centre, as in --centre 200,350mm")
    first = samples[samples.state == samples.state.min()]
    middle = first[first.frequency == first.frequencies[len(first.frequencies) // 2]]
    centre, report = found_centre(corrected(middle, options.replace(gate=None)))
    return options.replace(centre=centre), [report]


def _check_scale(samples: Samples, options: TransformOptions) -> None:
    position = recentred(samples, options.centre).position
    farthest = float(np.abs(position[np.isfinite(position)]).max(initial=0))
    for hertz in (samples.frequency.min(), samples.frequency.max()):
        check_scale(float(hertz), options.reach, farthest)


def _parts(samples: Samples) -> Iterator[tuple[int, float, Samples]]:
    """Yield each beam state and frequency with its samples, which are sorted only once."""
    order = np.lexsort((samples.frequency, samples.state))
    keys = np.array([samples.state[order], samples.frequency[order]])
    parts = np.split(order, 1 + np.flatnonzero(np.diff(keys).any(axis=0)))
    for rows in parts:
        part = samples if len(parts) == 1 else samples[rows]
        yield int(part.state[0]), float(part.frequency[0]), part


def _recovery(
    samples: Samples, options: TransformOptions, executor: Executor | None
) -> Recovery | None:
    if not isinstance(options.holography, Holography):
        return options.holography
    if options.aperture is None:
        raise InputError("a hologram needs the antenna's size, as in --aperture 193x144mm")
    # A sweep's frequencies depend on each other, so this is one job. As a job, it can be ended.
    job = partial(recover, recentred(samples, options.centre), options.holography, options.aperture)
    (found,) = run_jobs([job], executor)
    back = options.centre and [-each for each in options.centre]
    return replace(found, samples=recentred(found.samples, back))
