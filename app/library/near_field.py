"""What a program gets from the near field itself: maps, and the calibration of an array."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ...core import Aperture, InputError, Layout
from ...formats import read_layout
from ...processing import Calibration, FieldMap
from ...processing.results.calibration import Resolution
from ..analysis.analysis import Analysis
from ..analysis.arrays import calibrator
from ..analysis.field_maps import MapSettings, load_for_map, maps_of
from ..files.loading import Source
from ..files.recording import Recording
from .arguments import recording_of, tell
from .transforming import transformed


def field_map(
    source: "Source | Recording | Iterable[Source]",
    *,
    magnetic: bool = False,
    probe_factors: str | Path | Iterable[tuple[float, float]] = (),
) -> FieldMap:
    """Return the near field over one plane, with its hot spots, as ``nfrange map`` does.

    Parameters
    ----------
    source : str, Path, pandas.DataFrame, Samples, a list of these, or Recording
        The samples of one plane and one beam state. For a table that needs explaining, call `load`
        first.
    magnetic : bool, optional
        The probe senses the magnetic field. A run or a header may say so itself.
    probe_factors : str, Path or pairs of hertz and dB, optional
        The field over the receiver's voltage, or a table such as ``freq_mhz,factor_db``.

    Returns
    -------
    FieldMap

    Examples
    --------
    >>> import nfrange
    >>> from nfrange.core import Samples
    >>> line = [(x / 1000, 0, 0.002) for x in range(5)]
    >>> found = nfrange.field_map(Samples.create(line, "y", 100e6, [1.0, 2, 10, 2, 1]))
    >>> found.hot_spots[0].x, found.hot_spots[0].level
    (0.002, 20.0)
    """
    keys = {"magnetic": magnetic, "probe_factors": probe_factors}
    settings = MapSettings.from_table(keys, "field_map")
    files = [source] if isinstance(source, str | Path) else source
    if isinstance(files, list | tuple) and all(isinstance(each, str | Path) for each in files):
        source = load_for_map([*map(Path, files)], settings, None)  # pyright: ignore
    tell((recording := recording_of(source)).notes)
    first, *others = maps_of(recording, settings)
    if others:
        raise InputError(
            f"the samples lie on {1 + len(others)} planes or beam states. Choose one, as in "
            "samples[samples.surface == 0]"
        )
    return first


def calibrate_array(
    source: "Source | Recording | Iterable[Source]",
    layout: Layout | str | Path,
    element_pattern: str | Path | None = None,
    *,
    applied: str | Path | None = None,
    phase_bits: int | None = None,
    level_step_db: float | None = None,
    level_range_db: float | None = None,
    aperture: Aperture | str | tuple[float, float] | None = None,
    **options: Any,
) -> list[Calibration]:
    """Fit the excitation of each element to the samples, and find the settings that correct it.

    Parameters
    ----------
    source : str, Path, pandas.DataFrame, Samples, a list of these, or Recording
        A scan in front of the array, with or without phase.
    layout : Layout, str or Path
        The elements, with the excitations that they should have. By default those are all equal.
    element_pattern : str or Path, optional
        The far field of one element in any pattern file, with its phase referred to the element's
        place in z = 0. Without it, the usual kinds of element are tried.
    applied : str or Path, optional
        The table of corrections that was set during this scan. The new ones include it.
    phase_bits, level_step_db, level_range_db : optional
        The bits of the phase shifters, and the step and the range of the attenuators.
    aperture, **options
        The arguments of `transform`.

    Returns
    -------
    list of Calibration
        One for each frequency and beam state, in the order of `transform`.

    Examples
    --------
    >>> import nfrange
    >>> layout = nfrange.Layout.lattice(8, 8, (0.015, 0.015))
    >>> (found,) = nfrange.calibrate_array("array.nfr", layout, phase_bits=6)  # doctest: +SKIP
    >>> found.save("corrections.csv")  # doctest: +SKIP
    """
    steps = {
        "phase_bits": phase_bits,
        "level_step_db": level_step_db,
        "level_range_db": level_range_db,
    }
    calibrate = calibrator(
        layout if isinstance(layout, Layout) else read_layout(layout),
        None if element_pattern is None else Path(element_pattern),
        Resolution.from_table(steps, "calibrate_array"),
        None if applied is None else Path(applied),
    )
    recording = recording_of(source)
    results, options = transformed(
        recording, aperture, None, None, options.pop("states", None), options
    )
    found = calibrate(Analysis([], recording, options, results).ungated, results, options)
    tell(warning for each in found for warning in each.warnings)
    return found
