"""The options of a transform, and the corrections that they ask for."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, InstanceOf
from pydantic.json_schema import SkipJsonSchema

from ..core import Grid, InputError, Mismatch, Outline, Power, Probe, Range, Samples, Settings
from ..core.settings import Point
from .corrections.gating import Gate
from .corrections.surveyed import without_range_errors
from .holography.recovery import Recovery
from .holography.settings import Holography

#: The usual limit for the error of a trusted pattern, relative to its peak. An error of -30 dB
#: changes the half-power points by 0.4 dB, and a side lobe of -20 dB by about 3 dB.
TRUSTED_DB = -30.0

_COPOLAR_NAMES = {name: name for name in ("x", "y", "right", "left")}
_COPOLAR_NAMES |= {"rhcp": "right", "lhcp": "left"}


def _copolar(value: Any) -> Any:
    text = str(value).strip().lower()
    with suppress(ValueError):
        if abs(degrees := float(text.removesuffix("deg"))) <= 180:
            return degrees
    if text not in _COPOLAR_NAMES:
        raise InputError("write x, y, right, left, or the degrees from +x towards +y")
    return _COPOLAR_NAMES[text]


#: A polarisation by its name, or a linear one by its degrees from +x towards +y.
CopolarChoice = Annotated[Literal["x", "y", "right", "left"] | float, BeforeValidator(_copolar)]


class StoredOptions(Settings):
    """The options that a sequence can state, and that its run keeps.

    A key that is added here appears in sequence files, settings files and the window's forms.
    """

    method: str | None = None
    align: bool = False
    conjugate: bool = False
    input_power: Power | None = None
    join_phases: bool | None = None
    probe: Probe | None = None
    gate: Gate | None = None
    size_filter: bool = False
    range: Range | None = None
    mismatch: Mismatch | None = None
    trusted_db: Annotated[float, Field(ge=-80, le=-10)] = TRUSTED_DB
    copolar: CopolarChoice | None = None
    refer_phase: bool = False


class TransformOptions(StoredOptions, Outline):
    """All that decides how samples become a far field, checked and in SI units.

    The attributes are the keywords of the same names in `transform`, and take the same text.

    Examples
    --------
    >>> options = TransformOptions(aperture="193x144mm", input_power="1mW", probe="WR-90")
    >>> str(options.aperture), options.input_power
    ('193 x 144 mm rectangle', 0.001)
    >>> options.replace(phaseless=True).phaseless
    True
    """

    centre: Point | None = None
    find_centre: bool = False
    phaseless: bool = False
    calibrated: bool = False
    holography: Holography | SkipJsonSchema[InstanceOf[Recovery]] | None = None
    grid: SkipJsonSchema[InstanceOf[Grid]] | None = None

    @property
    def outline(self) -> Outline:
        """The antenna's size alone."""
        return Outline(**{name: getattr(self, name) for name in Outline.model_fields})


#: The corrections of the samples, in the order in which they are made. Each is named by the
#: option that asks for it, and gets the samples of all frequencies and that option's value.
CORRECTIONS: dict[str, Callable[[Samples, Any], Samples]] = {
    "conjugate": lambda samples, _: replace(samples, value=samples.value.conj()),
    "range": without_range_errors,
    "gate": lambda samples, gate: gate.applied(samples),
}

#: These options describe the range, so they also apply to the scan of a standard antenna.
OF_THE_RANGE = ("phaseless", "probe", "size_filter", "trusted_db", *CORRECTIONS)


def corrected(samples: Samples, options: TransformOptions) -> Samples:
    """Return the samples after each correction that the options ask for."""
    for name, correct in CORRECTIONS.items():
        if setting := getattr(options, name):
            samples = correct(samples, setting)
    return samples


def recentred(samples: Samples, centre: Sequence[float] | None) -> Samples:
    """Return the samples with their positions measured from a `centre`, if there is one."""
    return samples if centre is None else replace(samples, position=samples.position - centre)
