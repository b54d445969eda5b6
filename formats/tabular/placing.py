"""Where a table's rows were measured, and along which direction the probe lay."""

import numpy as np

from ...core import POLARISATIONS, RealArray, angles_of, unit_vectors
from .columns import Columns

_SAME = {"horizontal": "h", "hor": "h", "vertical": "v", "ver": "v", "vert": "v"}
_SAME |= {"azimuth": "az", "elevation": "el", "\N{GREEK SMALL LETTER THETA}": "theta"}
_SAME |= {"\N{GREEK SMALL LETTER PHI}": "phi"}
_UNKNOWN = np.zeros(3)


class Placing:
    """The (n, 3) `position` of each row in metres, in the antenna's frame.

    The file's axes are turned into those of the antenna first. The distance is then along its z.
    """

    def __init__(self, columns: Columns) -> None:
        self._columns, self._turn = columns, columns.mapping.turn
        #: The probes that have a name, in the file's axes, and how a note says what H and V are.
        self._named: dict[str, RealArray] = {n: np.array(v) for n, v in POLARISATIONS.items()}
        self._h_and_v = ""
        across = {"xyz"[int(np.argmax(np.abs(axis)))] for axis in self._turn[:2]}
        if columns.roles >= across:
            self.position = self._cartesian()
        elif columns.roles & {"theta", "phi"}:
            self.position = self._about_z() @ self._turn.T
        elif columns.roles & {"az", "el"}:
            self.position = self._on_a_turntable() @ self._turn.T
        else:
            self.position = np.zeros((len(columns.table), 3))
            self._named |= dict.fromkeys(("h", "v", "theta", "phi", "az", "el"), _UNKNOWN)
            columns.need(
                "it has no columns x and y, theta and phi, or az",
                "name them, as in --columns x,y,z,amp_db,phase_deg. For readings on a raster, give "
                "its points as in --grid 21x21 --step 14mm --fast x. A single sweep is for nfrange "
                "resonator",
                columns=None,
            )

    @property
    def wanted(self) -> str | None:
        """What the file calls the polarisation that the mapping gives."""
        if (name := self._columns.mapping.polarisation) not in POLARISATIONS:
            return name
        return "xyz"[int(np.argmax(np.abs(self._turn["xyz".index(name or "")])))]

    def probe(self, component: str | None) -> RealArray:
        """Return the (3,) or (n, 3) probe of a reading, whose name may give its `component`."""
        columns, wanted = self._columns, self.wanted
        index, vector = columns.index("pol"), [columns.index(role) for role in ("px", "py", "pz")]
        if wanted and (index is not None or None not in vector or component not in (None, wanted)):
            columns.need("it states its own polarisation", "leave --polarisation out")
        if component is None and columns.mapping.polarisation in POLARISATIONS:
            return np.array(POLARISATIONS[columns.mapping.polarisation or ""])
        if name := component or wanted:
            own = self._along(name)
        elif index is not None:
            own = self._labelled(index)
        elif None not in vector:
            own = np.column_stack([columns.table.numbers(each or 0) for each in vector])
            length = np.linalg.norm(own.clip(-1e9, 1e9), axis=1)
            columns.table.require(
                ~(np.abs(length - 1) >= 0.02), "px, py and pz must form a vector of length 1"
            )
            own = own / length[:, None]
        else:
            own = _UNKNOWN
            remedy = "add a column pol, or give it as in --polarisation y"
            columns.need("it does not state the probe's polarisation", remedy, polarisation="y")
        return own if columns.mapping.axes is None else own @ self._turn.T

    def _along(self, name: str) -> RealArray:
        if name not in self._named:
            known = ", ".join(each for each in self._named if each not in ("r", "rho"))
            self._columns.need(
                f"its positions have no direction {name}", f"the probe may lie along {known}"
            )
        elif name in ("h", "v") and self._h_and_v not in (*self._columns.notes, ""):
            self._columns.notes.append(self._h_and_v)
        return self._named.get(name, _UNKNOWN)

    def _labelled(self, index: int) -> RealArray:
        table = self._columns.table
        labels, indices = table.labels(index)
        names = [label.lower().removesuffix("pol").strip("-_ ") for label in labels]
        names = [
            name if name in (*self._named, *_SAME) else name.removeprefix("e").lstrip("_")
            for name in names
        ]
        names = [_SAME.get(name, name) for name in names]
        known = [name for name in self._named if name not in ("r", "rho")]
        is_known = np.isin(names, list(self._named))
        table.require(is_known[indices], f"pol must be {', '.join(known[:-1])} or {known[-1]}")
        probes = [self._along(name) for name in names]
        if all(probe.ndim == 1 for probe in probes):
            return np.array(probes)[indices if len(probes) > 1 else 0]
        whole = [np.broadcast_to(probe, (len(table), 3)) for probe in probes]
        return np.array(whole)[indices, np.arange(len(table))]

    def _cartesian(self) -> RealArray:
        columns, lengths = self._columns, []
        for axis in self._turn:
            own = int(np.argmax(np.abs(axis)))
            values = columns.quantity("xyz"[own])
            lengths.append(values if values is None or axis[own] > 0 else 0.0 - values)
        z = self._stated(lengths[2], "of the distance z, such as z_mm", is_added=True)
        self._named |= {"h": self._turn[0], "v": self._turn[1]}
        self._h_and_v = "H is taken as along x, and V as along y."
        return np.column_stack([*map(np.asarray, lengths[:2]), z])

    def _about_z(self) -> RealArray:
        """Return places on a sphere, on one cut of it, on a cylinder, or on rings in a plane."""
        columns, is_flat = self._columns, "theta" not in self._columns.roles
        theta, phi = self._angle("theta", np.pi / 2), self._angle("phi", 0.0)
        outward, *across = unit_vectors(theta, phi)
        self._named |= {"r": outward, "rho": outward, "theta": across[0], "phi": across[1]}
        radius = columns.quantity("rho" if "rho" in columns.roles else "r")
        position = self._stated(radius, "of the radius, such as r_mm")[:, None] * outward
        if is_flat and columns.roles & {"z", "rho"}:
            position[:, 2] = self._stated(columns.quantity("z"), "of the distance z, such as z_mm")
            del self._named["theta"]
        if is_flat and "z" in columns.roles:
            self._named |= {"h": across[1], "v": np.eye(3)[2]}
            self._h_and_v = "H is taken as along phi, and V as along z."
        elif not columns.roles & {"phi"}:
            self._named |= {"h": across[0], "v": across[1]}
            columns.notes.append("it has no column phi, so its cut is taken to lie at phi = 0.")
        return position

    def _on_a_turntable(self) -> RealArray:
        """The azimuth runs from +z towards +x, and the elevation from there towards +y."""
        columns, az, el = self._columns, self._angle("az", 0.0), self._angle("el", 0.0)
        # These are theta and phi about the y axis.
        outward, down, sideways = (np.roll(v, -1, axis=1) for v in unit_vectors(np.pi / 2 - el, az))
        self._named |= {"r": outward, "az": sideways, "h": sideways, "el": -down, "v": -down}
        # On a single cut, theta is signed, so that the probes do not flip on the axis.
        single = (az, 0.0) if not el.any() else (el, np.pi / 2) if not az.any() else None
        _, *across = unit_vectors(*(single or angles_of(outward)))
        self._named |= {"theta": across[0], "phi": across[1]}
        if columns.mapping.axes is None:
            columns.notes.append(
                "its azimuth is taken to grow towards +x, and any elevation towards +y. If the "
                "azimuth runs the other way, give --axes=-x,y."
            )
        return self._stated(columns.quantity("r"), "of the radius, such as r_mm")[:, None] * outward

    def _angle(self, role: str, otherwise: float) -> RealArray:
        if (index := self._columns.index(role)) is None:
            return np.full(len(self._columns.table), otherwise)
        return self._columns.radians(index)

    def _stated(self, values: RealArray | None, what: str, is_added: bool = False) -> RealArray:
        """Return a length that a column gives, or else the distance."""
        distance = self._columns.mapping.distance
        if values is not None:
            return values + distance if is_added and distance else values
        if distance is None:
            self._columns.need(
                f"it has no column {what}", "give it as in --distance 100mm", distance="100mm"
            )
        return np.full(len(self._columns.table), distance or 0.0)
