"""From samples and their far fields to the calibration of an array, at each frequency."""

from collections.abc import Callable, Mapping, Sequence

from ..core import ComplexArray, InputError, Layout, Samples, format_frequency
from .fields.element import ElementPattern
from .geometry.prepare import prepare
from .options import TransformOptions, corrected
from .results.calibration import Calibration, Resolution, calibrate_elements
from .results.far_field import FarField


def calibrations_of(
    samples: Samples,
    results: Sequence[FarField],
    options: TransformOptions,
    layout: Layout,
    element_at: Callable[[float], ElementPattern] | None,
    resolution: Resolution,
    applied: Mapping[tuple[float | None, int | None], ComplexArray],
) -> list[Calibration]:
    """Return one for each of the `results` that the samples gave with these `options`.

    `element_at` gives the element's pattern at a frequency in hertz. `applied` holds the settings
    during the scan, by their frequency and the index of their beam state. None stands for all.
    """
    samples, found = corrected(samples, options), []
    for result in results:
        own = samples[(samples.frequency == result.frequency) & (samples.state == result.state)]
        try:
            pattern = element_at and element_at(result.frequency)
            settings = _applied_to(result, applied, len(layout.names))
            found.append(
                calibrate_elements(
                    result, prepare(own), options, layout, pattern, resolution, settings
                )
            )
        except InputError as error:
            raise InputError(f"at {format_frequency(result.frequency)}, {error}") from None
    return found


def _applied_to(
    result: FarField, applied: Mapping[tuple[float | None, int | None], ComplexArray], count: int
) -> ComplexArray | None:
    """An array holds one set at a time, so a table with only one holds at every frequency."""
    matching = [
        values
        for (hertz, state), values in applied.items()
        if len(applied) == 1
        or (
            (abs((hertz or result.frequency) / result.frequency - 1) < 1e-6)
            and state in (None, result.state)
        )
    ]
    if applied and not matching:
        raise InputError("the applied corrections have no rows for this frequency and beam state")
    if matching and len(matching[0]) != count:
        raise InputError(
            f"the applied corrections have {len(matching[0])} elements, and the layout has {count}"
        )
    return matching[0] if matching else None
