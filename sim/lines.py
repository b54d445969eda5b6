"""Transmission lines, for simulated cavities. Impedances are divided by that of free space."""

from typing import Any

import numpy as np

from ..core import FREE_SPACE_IMPEDANCE, SPEED_OF_LIGHT

#: The inductance of a feed's higher modes, over mu0 times its width (Moreno, equation 1.95).
_STEP_INDUCTANCE = 0.0165


def along_line(voltage: Any, current: Any, impedance: Any, phase: Any) -> tuple[Any, Any]:
    """Return the voltage and the current so many radians nearer to the source."""
    cos, sin = np.cos(phase), 1j * np.sin(phase)
    return cos * voltage + sin * impedance * current, sin / impedance * voltage + cos * current


def metal_impedance(conductivity: float, frequency: Any) -> Any:
    """Return that of a good conductor of so many S/m, for exp(+jwt)."""
    return np.sqrt(2j * np.pi * frequency / (SPEED_OF_LIGHT * FREE_SPACE_IMPEDANCE * conductivity))


def guide_impedance(width: float, k: Any) -> Any:
    """Return that of the TE10 mode in a guide so many metres broad, at `k` radians a metre."""
    return 1 / np.sqrt(1 - (np.pi / (k * width)) ** 2 + 1e-12j).conj()


def feed_reflection(load: Any, width: float, k: Any) -> Any:
    """Return the reflection in a guide whose opening sees the impedance `load`."""
    total, guide = load + 1j * k * width * _STEP_INDUCTANCE, guide_impedance(width, k)
    return (total - guide) / (total + guide)
