"""From a table's columns to samples. Whatever is not stated is asked for, all at once."""

import math
from collections import Counter
from dataclasses import dataclass

import numpy as np

from ...core import (
    FREE_SPACE_IMPEDANCE,
    LINE_IMPEDANCE,
    MOST_SAMPLES,
    UNITS,
    RealArray,
    Samples,
    check_count,
)
from .columns import Columns
from .defects import mended
from .mapping import TableMapping
from .placing import Placing
from .rasters import laid_out
from .raw_table import RawTable
from .readings import Group, Readings

_MOST_PLANES = 32
#: From the volts of a power in the line, to the r E of an isotropic radiator of that power.
_EIRP_AS_FIELD = math.sqrt(FREE_SPACE_IMPEDANCE / (2 * math.pi * LINE_IMPEDANCE))


@dataclass(frozen=True, eq=False)
class Scan:
    """A table's `samples`, with `notes` on what was assumed.

    `state_names` are the labels of its beam states. `quantities` are what its levels are of, as far
    as their units say. It also holds ``rms`` if they said so, and ``eirp`` if the field was found
    from that. A ``magnetic probe`` may give any of the others.
    """

    samples: Samples
    notes: list[str]
    state_names: tuple[str, ...] = ()
    quantities: frozenset[str] = frozenset()


def interpreted(table: RawTable, mapping: TableMapping) -> Scan:
    """Return the samples of each group of readings in turn, in the order of the rows."""
    with np.errstate(all="ignore"):  # what is not finite is counted afterwards
        columns = Columns(table := laid_out(table, mapping), mapping)
        placing, readings = Placing(columns), Readings(columns)
        groups = _tangential(readings.groups(mapping.parameter), placing, columns)
        check_count(len(groups) * len(table), MOST_SAMPLES, "samples")
        hertz = _frequencies(groups, columns)
        components = dict.fromkeys(group.meaning.component for group in groups) or [None]
        probes = {component: placing.probe(component) for component in components}
        values = [readings.values(group) for group in groups]
        quantities = {*readings.quantities, *["rms"] * readings.is_rms}
        if quantities == {"power"} and all(group.meaning.is_eirp for group in groups):
            distance = np.linalg.norm(placing.position, axis=1)
            values, quantities = [_EIRP_AS_FIELD * v / distance for v in values], {"field", "eirp"}
    (_, surface), (names, state) = (columns.labels(role) for role in ("surface", "state"))
    columns.check()
    columns.note_unused()
    parts = [
        Samples.create(
            placing.position,
            probes[group.meaning.component],
            f,
            value,
            surface=surface,
            state=state,
        )
        for group, f, value in zip(groups, hertz, values, strict=True)
    ]
    samples, notes = mended(parts[0] if len(parts) == 1 else Samples.join(parts), table)
    if mapping.magnetic:
        is_named = any(group.meaning.is_magnetic for group in groups) and not quantities
        quantities |= {"magnetic probe", *["magnetic"] * is_named}
    return Scan(samples, columns.notes + notes, tuple(names), frozenset(quantities))


def _tangential(groups: list[Group], placing: Placing, columns: Columns) -> list[Group]:
    """Keep the part of a whole vector field that a probe would measure: the tangential one."""
    components = {group.meaning.component for group in groups}
    if placing.wanted and placing.wanted in components:
        columns.used.update(index for group in groups for index in group.columns.values())
        return [group for group in groups if group.meaning.component == placing.wanted]
    if columns.mapping.normal:
        return groups
    normal = {"r", "rho"}
    if components >= set("xyz"):
        counts = [
            len(np.unique(line.round(9))) for line in (placing.position @ columns.mapping.turn).T
        ]
        axis = 2 - int(np.argmin(counts[::-1]))
        is_flat = counts[axis] <= _MOST_PLANES and 4 * counts[axis] < sum(counts)
        normal = {"xyz"[axis]} if is_flat else set()
    return [group for group in groups if group.meaning.component not in normal] or groups


def _frequencies(groups: list[Group], columns: Columns) -> list[RealArray | float]:
    mapping, tags = columns.mapping, [group.meaning for group in groups]
    across = max(Counter(tag.component for tag in tags).values(), default=1)
    has_tags = bool(tags) and all(
        t.tag and (t.tag_unit or mapping.frequency_unit or t.tag >= 1e6) for t in tags
    )
    if has_tags and not (mapping.sweep and not all(tag.tag_unit for tag in tags)):
        return _of_header(groups, columns)
    if groups and "freq" in columns.roles and across == 1:
        hertz = np.asarray(columns.quantity("freq"))
        columns.table.require(~(hertz <= 0), "the frequency must be above zero")
        _check_sweep(np.unique(hertz), columns)
        return [hertz] * len(groups)
    if mapping.sweep is not None or across > 1:
        if len(sweep := mapping.sweep or ()) == across:
            of_each = {tag.component: iter(sweep) for tag in tags}
            return [next(of_each[tag.component]) for tag in tags]
        if groups:
            example = f"8GHz:12GHz:{across}"
            remedy = f"give their frequencies as in --sweep {example}, or choose one with --columns"
            columns.need(
                f"each row has {across} readings",
                remedy if across > 1 else "give its --frequency, and no --sweep",
                sweep=example,
            )
    elif len(mapping.frequency or ()) != 1 and (
        groups or not any(m.tag or m.role == "freq" for m in columns.meanings)
    ):
        columns.need(
            "it does not state its frequency",
            "give the one, as in --frequency 9GHz",
            frequency="9GHz",
        )
    return [round((mapping.frequency or (0.0,))[0], 3)] * len(groups)


def _of_header(groups: list[Group], columns: Columns) -> list[RealArray | float]:
    given, tags = columns.mapping.frequency_unit, [group.meaning for group in groups]
    if not (given or all(tag.tag_unit for tag in tags)):
        columns.notes.append("the numbers in its header are taken as hertz.")
    if given and (own := tags[0].tag_unit) not in (None, given):
        columns.contradiction(min(groups[0].columns.values()), own or "", "--frequency-unit", given)
    hertz = [round((t.tag or 0) * UNITS["frequency"][t.tag_unit or given or "Hz"], 3) for t in tags]
    _check_sweep(np.unique(hertz), columns)
    return [*hertz]


def _check_sweep(own: RealArray, columns: Columns) -> None:
    sweep = np.sort(columns.mapping.sweep or own)
    if len(sweep) != len(own) or not np.allclose(sweep, own, rtol=1e-3, equal_nan=True):
        columns.need("it states other frequencies than --sweep does", "leave the flag out")
