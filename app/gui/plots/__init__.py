"""Plots. None needs OpenGL."""

from .cuts import CutPlots, Overlay
from .images import ImagePlots, painted
from .picture import Picture
from .polar import PolarPlot
from .solid import Solid
from .trend import Trend

__all__ = ["CutPlots", "ImagePlots", "Overlay", "Picture", "PolarPlot", "Solid", "Trend", "painted"]
