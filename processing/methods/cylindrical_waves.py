r"""The classical cylindrical transform, for complex samples on a regular grid.

For the time dependence exp(+jwt), the field outside the antenna is a sum of the waves

.. math:: E_z = \sum_m \int a_m(h) \, H_m^{(2)}(k_\rho \rho) \, e^{j m \phi - j h z} \, dh

and of the same waves of :math:`\eta H_z` with the coefficients :math:`b_m(h)`. Here
:math:`h = k \cos\theta` and :math:`k_\rho = k \sin\theta`. A Fourier transform along and around
the cylinder parts the waves, and the two polarisations of the probe then give :math:`a_m` and
:math:`b_m`. The far field follows by stationary phase.
"""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.special import hankel2

from ...core import ComplexArray, RealArray, Samples, rms, wavelength_of
from ..fields.probe import PointProbes
from ..fields.radiator import PatternSeries, degree_of
from ..findings import Finding, RefusalError, caveat, refusal
from ..geometry.scan_geometry import ScanGeometry
from ..geometry.shapes import cylinder_axis, lines_through, tolerance_of
from ..numerics.gridded import averaged, noise_deviation, noisy_copies, soft_edge
from ..options import TransformOptions
from ..uncertainty.response import Response
from ..uncertainty.solution import Solution
from ..uncertainty.terms import Cause
from .request import Request

_REMEDY = "Give --radius and use --method spherical, which takes samples anywhere."
_CONTINUED = 0.25  # of the scan's height, at each end
#: Wavelengths. Near the axis, the part of the cylinder that decides a direction is very long.
_LEAST_CONTINUED = 40.0
_MOST_ADDED_ROWS = 1000
_NO_SIZE = caveat(
    "radius-assumed",
    "Size unknown",
    "No --radius was given, so the valid directions assume an antenna that fills the scan.",
)


@dataclass(frozen=True, eq=False)
class CylinderField:
    """Readings on a cylinder, in a frame whose third axis is the cylinder's.

    Attributes
    ----------
    frame
        (3, 3) rows with the axes of that frame.
    radius, height
        The radius, and the (rows,) ascending heights, in metres.
    angle
        (columns,) ascending radians.
    values
        (2, rows, columns) readings with the probe along the axis, and around it.
    """

    frame: RealArray
    radius: float
    height: RealArray
    angle: RealArray
    values: ComplexArray

    @classmethod
    def of(cls, samples: Samples) -> Self:
        """Arrange one surface's samples, or raise `RefusalError`."""
        if (axis := cylinder_axis(samples)) is None:
            raise _irregular("one cylinder about x, y or z")
        frame, tolerance = np.roll(np.eye(3), 2 - axis, axis=0), tolerance_of(samples)
        x, y, z = frame @ samples.position.T
        radius, phi = float(np.hypot(x, y).mean()), np.arctan2(y, x)
        ordered = np.sort(phi)
        gaps = np.diff(ordered, append=ordered[0] + 2 * np.pi)
        seam = ordered[np.argmax(gaps)] + gaps.max() / 2
        phi = (phi - seam) % (2 * np.pi) + seam
        (height, row), (angle, column) = map(
            lines_through, (z, phi), (tolerance, tolerance / radius)
        )
        for lines, index, exact in ((height, row, z), (angle * radius, column, phi * radius)):
            even = np.linspace(lines[0], lines[-1], len(lines))
            if len(lines) < 4 or np.abs(even[index] - exact).max() > 2 * tolerance:
                raise _irregular("an even grid of 4 x 4 or more")
        px, py, pz = frame @ samples.polarisation.T
        shape = (len(height), len(angle))
        parts = [
            averaged(samples.value, along, (row, column), shape)
            for along in (pz, py * np.cos(phi) - px * np.sin(phi))
        ]
        if np.isnan(parts).any():
            raise _irregular(
                "every point of the grid with the probe along the axis and across it, but "
                f"{np.isnan(parts).sum()} readings are missing"
            )
        return cls(frame, radius, height, angle, np.array(parts))

    @property
    def steps(self) -> tuple[float, float]:
        """The metres between rows, and the radians between columns."""
        return float(np.diff(self.height).mean()), float(np.diff(self.angle).mean())

    @property
    def is_whole(self) -> bool:
        """Whether the scan goes all the way round."""
        return (len(self.angle) + 0.5) * self.steps[1] > 2 * np.pi

    def continued(self, k: float, ignored: float = 0.0) -> Self:
        """Return the field with rows added at both ends, in which it fades as it spreads.

        A hard edge would ripple the whole pattern. Near the ends, any antenna's field is close to
        a spherical wave from the origin, whose wavenumber is `k`. The share `ignored` of the
        measured rows at each end is replaced too.
        """
        length = max(_CONTINUED * np.ptp(self.height), _LEAST_CONTINUED * 2 * np.pi / k)
        length = min(length, _MOST_ADDED_ROWS * self.steps[0])
        cut = math.ceil(ignored * len(self.height))
        kept = slice(cut, len(self.height) - cut)
        beyond = np.arange(1, math.ceil(length / self.steps[0]) + cut + 1)
        fade = np.cos(np.pi / 2 * beyond / (len(beyond) + 1)) ** 2
        heights, rows = [], []
        for end, way in ((cut, -1), (-1 - cut, 1)):
            height = self.height[end] + way * beyond * self.steps[0]
            last, distance = np.hypot(self.radius, self.height[end]), np.hypot(self.radius, height)
            wave = fade * last / distance * np.exp(-1j * k * (distance - last))
            # The part of a transverse field that lies along the axis shrinks too.
            both = np.array([wave * last / distance, wave])
            heights.append(height[::way])
            rows.append((both[:, :, None] * self.values[:, [end]])[:, ::way])
        return replace(
            self,
            height=np.concatenate([heights[0], self.height[kept], heights[1]]),
            values=np.concatenate([rows[0], self.values[:, kept], rows[1]], axis=1),
        )


def _irregular(need: str) -> RefusalError:
    detail = f"cylindrical waves need {need}."
    return RefusalError(refusal("irregular-cylinder", "Not a regular cylinder", detail, _REMEDY))


def check_cylindrical_waves(geometry: ScanGeometry, _: TransformOptions) -> list[Finding]:
    """Return what one surface's geometry has against cylindrical waves."""
    return geometry.refusals_of(CylinderField.of)


def cylindrical_waves(samples: Samples, request: Request) -> Solution:
    """Solve one frequency from one cylinder, whole or a sector."""
    measured, frequency = CylinderField.of(samples), samples.frequency[0]
    k, reach = 2 * np.pi / wavelength_of(frequency), request.options.reach
    field = measured.continued(k)
    inner = min(reach or field.radius, field.radius)
    resolved = int(np.pi / field.steps[1] - 0.5 + 1e-6)
    order = min(degree_of(inner, frequency), resolved)
    degree = degree_of(float(np.hypot(np.abs(field.height).max(), inner)), frequency)
    theta, phi = PatternSeries.lines(degree, order)
    orders = np.arange(-order, order + 1)

    deviation = noise_deviation(measured.values)
    edge, softer = (1 if field.is_whole else soft_edge(len(field.angle), s) for s in (0.1, 0.2))
    used, narrower = field.values * edge, measured.continued(k, ignored=0.1).values * softer
    along = np.exp(1j * k * np.outer(np.cos(theta), field.height)) * field.steps[0]
    around = np.exp(-1j * np.outer(field.angle, orders)) * field.steps[1] / (2 * np.pi)
    unmixing = np.linalg.pinv(_responses(k, field.radius, theta, orders, request.probe))

    # By stationary phase, r E_theta = -j^(m+1) a / (pi sin theta), and r E_phi the same of -b.
    factor = 1j ** (orders + 1) / (np.pi * np.sin(theta))[:, None]
    factor *= _kept(theta, orders, k * inner, field)

    def waves_of(fields: ComplexArray) -> ComplexArray:
        return np.einsum("tmwp,fptm->fwtm", unmixing, along @ fields @ around)

    def series(waves: ComplexArray) -> ComplexArray:
        far = (waves * np.array([-factor, factor])) @ np.exp(1j * np.outer(orders, phi))
        return PatternSeries.through(far)

    def carry(changes: ComplexArray) -> ComplexArray:
        fields = [CylinderField.of(replace(samples, value=each)).continued(k) for each in changes]
        return series(waves_of(np.array([each.values * edge for each in fields])))

    waves = waves_of(np.concatenate([[used, narrower], noisy_copies(used, deviation)]))
    found, narrower, *posterior_samples = series(waves)
    return Solution(
        PatternSeries(frequency, found, field.frame),
        float(rms(deviation) / rms(measured.values)),
        np.array(posterior_samples),
        {Cause.TRUNCATION: narrower[None]},
        errors={Cause.SAMPLING: _aliasing(field, k, waves[0] * factor, resolved <= order)},
        sign_reversed=_converges(measured),
        findings=[] if reach else [_NO_SIZE],
        response=Response(samples, samples.value, carry),
    )


def _responses(
    k: float, radius: float, theta: RealArray, orders: np.ndarray, probe: PointProbes | None
) -> ComplexArray:
    """Return (theta, orders, probes, waves) what each probe reads of each wave at angle zero.

    The waves are E_z = H_m(k rho sin theta) exp(j m phi - j k z cos theta), and eta H_z the same.
    """
    across, h = k * np.sin(theta)[:, None], k * np.cos(theta)[:, None]
    read = np.zeros((len(theta), len(orders), 2, 2), complex)
    for index, along in enumerate(np.eye(3)[[2, 1]]):
        placed = (probe or PointProbes.ideal()).placed(along, -np.eye(3)[0])
        for offset, weight in zip(*placed, strict=True):
            rho, phi = (
                np.hypot(radius + offset[0], offset[1]),
                np.arctan2(offset[1], radius + offset[0]),
            )
            # Orders far beyond the argument overflow. They radiate nothing, and are dropped later.
            x = np.maximum(across * rho, 0.2 * np.abs(orders) * rho / radius)
            hankel = hankel2(orders, x)
            slope = (hankel2(orders - 1, x) - orders / x * hankel) / across
            swirl = orders * hankel / (across**2 * rho)
            outward = weight[0] * np.cos(phi) + weight[1] * np.sin(phi)
            sideways = weight[1] * np.cos(phi) - weight[0] * np.sin(phi)
            of_e = weight[2] * hankel + h * (sideways * swirl - 1j * outward * slope)
            of_h = k * (outward * swirl + 1j * sideways * slope)
            shift = np.exp(1j * (orders * phi - h * offset[2]))
            read[:, :, index] += np.stack([of_e * shift, of_h * shift], axis=-1)
    return np.nan_to_num(read, posinf=0, neginf=0)


def _kept(theta: RealArray, orders: np.ndarray, size: float, field: CylinderField) -> RealArray:
    """Return (theta, orders) weights: none for what the antenna cannot radiate, or near the axis.

    Towards the open ends only the scan's edges radiate, and 1 / sin theta would magnify them.
    """
    limit = size * np.sin(theta)[:, None]
    beyond = (np.abs(orders) - limit) / (3 * limit ** (1 / 3) + 1)
    opening = np.arctan2(field.radius, np.abs(field.height).max())
    inwards = np.minimum(theta, np.pi - theta)[:, None] / opening
    return (
        np.cos(np.pi / 2 * np.clip(2 * beyond - 1.5, 0, 1))
        * np.sin(np.pi / 2 * np.minimum(inwards, 1))
    ) ** 2


def _aliasing(field: CylinderField, k: float, waves: ComplexArray, is_cut_short: bool) -> float:
    """Return the level, against the peak, of the waves that the grid can just tell apart."""
    spectrum = np.linalg.norm(waves, axis=0)
    theta = np.pi * (np.arange(len(spectrum)) + 0.5) / len(spectrum)
    peak = np.linalg.norm(np.fft.fft(waves, 4 * waves.shape[-1]), axis=0).max(axis=1)
    folded = k * np.abs(np.cos(theta)) * field.steps[0] > np.pi
    last = spectrum[:, [0, -1]].sum(axis=1).max() if is_cut_short else 0.0
    return float(np.hypot(peak[folded].max(initial=0), last) / peak.max())


def _converges(field: CylinderField) -> bool:
    """A wave that leaves the antenna lags more and more towards both ends."""
    flow = np.sum(field.values[:, 1:] * field.values[:, :-1].conj(), axis=(0, 2))
    height = field.height[1:] + field.height[:-1]
    height -= np.average(height, weights=np.abs(flow))
    return bool(height @ flow.imag > 0.05 * np.abs(height) @ np.abs(flow))
