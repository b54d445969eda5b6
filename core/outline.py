"""What is known of an antenna's size."""

import math

import numpy as np

from .aperture import Aperture
from .mesh import Mesh
from .settings import BoxSize, PositiveLength, Settings


class Outline(Settings):
    """Any of these, in metres.

    Attributes
    ----------
    aperture : of a planar antenna.
    radius : of the smallest sphere about the origin that encloses the antenna.
    box : the edges along x, y and z of a box that encloses it, centred on the origin.
    mesh : any other surface that encloses it.
    """

    aperture: Aperture | None = None
    radius: PositiveLength | None = None
    box: BoxSize | None = None
    mesh: Mesh | None = None

    @property
    def body_radius(self) -> float | None:
        """Metres from the origin within which the whole antenna lies, if that is known."""
        corner = self.box and math.hypot(*self.box) / 2
        vertex = self.mesh and float(np.linalg.norm(self.mesh.vertices, axis=1).max())
        return min(filter(None, (self.radius, corner, vertex)), default=None)

    @property
    def reach(self) -> float | None:
        """`body_radius`, or failing that the aperture's."""
        if self.body_radius is None and self.aperture is not None:
            return float(np.linalg.norm(self.aperture.rim(), axis=1).max())
        return self.body_radius
