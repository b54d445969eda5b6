"""A cyclic colour map with no black and no white, which would vanish in one theme or the other.

It is a tilted circle in Ottosson's Oklab space, so equal steps of phase look equally large.
"""

import numpy as np
from matplotlib.colors import ListedColormap

_LIGHTNESS, _RADIUS, _TILT, _HUE = 0.72, 0.135, np.radians(50), np.radians(60)
_LAB_TO_CONES = [
    [1, 0.3963377774, 0.2158037573],
    [1, -0.1055613458, -0.0638541728],
    [1, -0.0894841775, -1.2914855480],
]
_CONES_TO_RGB = [
    [4.0767416621, -3.3077115913, 0.2309699292],
    [-1.2684380046, 2.6097574011, -0.3413193965],
    [-0.0041960863, -0.7034186147, 1.7076147010],
]


def _colours(count: int) -> np.ndarray:
    angle = np.linspace(-np.pi, np.pi, count, endpoint=False)
    chroma = _RADIUS * (np.cos(angle) * np.cos(_TILT) + 1j * np.sin(angle)) * np.exp(1j * _HUE)
    lab = [_LIGHTNESS + _RADIUS * np.sin(_TILT) * np.cos(angle), chroma.real, chroma.imag]
    linear = np.clip(np.dot(_CONES_TO_RGB, np.dot(_LAB_TO_CONES, lab) ** 3).T, 0, 1)
    return np.where(linear < 0.0031308, 12.92 * linear, 1.055 * linear ** (1 / 2.4) - 0.055)


PHASE_COLOURS = ListedColormap(_colours(256), "phase")
