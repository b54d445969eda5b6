"""``nfrange plan`` and ``nfrange info``."""

from pathlib import Path

from ...core import InputError, format_duration, format_frequency
from ...sequences import Plan, Sequence
from ..loading import describe, load_station
from .output import note, print_json, print_rows


def plan(sequence: Path, station: Path | None, as_json: bool) -> None:
    """Report a plan, and then refuse it if it has problems."""
    wanted, bench = Sequence.load(sequence), load_station(station) if station else None
    summary = Plan.of(wanted, bench).summary(bench)
    rows = {
        "Frequencies": _frequencies(summary["frequencies_hz"]),
        "Polarisations": ", ".join(summary["polarisations"]),
    }
    for number, plane in enumerate(summary["planes"], start=1):
        grid = (
            "step {:g} x {:g} mm".format(*plane["step_mm"]) if plane["step_mm"] else plane["grid"]
        )
        rows[f"Plane {number}"] = "at {:g} mm, {:.4g} x {:.4g} mm, {}, {} points".format(
            plane["distance_mm"], *plane["extent_mm"], grid, plane["points"]
        )
    rows["In all"] = f"{summary['points']} points, {summary['samples']} samples"
    rows["Valid to"] = f"{summary['valid_theta_deg']:.0f} degrees from the axis"
    rows["Duration"] = (
        f"about {format_duration(summary['duration_s'])}" if station else "give --station"
    )
    if as_json:
        print_json(summary)
    else:
        print_rows(rows)
    for warning in summary["warnings"]:
        note(f"Warning: {warning}")
    if summary["problems"]:
        raise InputError(f"{sequence} cannot be measured. {' '.join(summary['problems'])}")


def info(path: Path, as_json: bool) -> None:
    """Report what a run or a scan table holds."""
    facts = describe(path)
    if as_json:
        print_json(facts)
        return
    rows = {"Kind": facts["kind"], "Samples": str(facts["samples"])}
    if facts["kind"] == "run":
        rows["Kind"] = "simulated run" if facts["simulated"] else "run"
        rows["Samples"] += f" of {facts['planned_samples']}"
        rows["Name"] = facts["name"]
        rows["State"] = f"{facts['state']}. {facts['outcome'] or 'It was cut off, or still runs.'}"
        for name, found in (facts["instruments"] or {}).items():
            if isinstance(found, dict):
                rows[name.capitalize()] = found["identity"]
        rows["Faults"] = str(len(facts["faults"]))
    if facts["samples"]:
        rows["Readings"] = "amplitude and phase" if facts["has_phase"] else "amplitude only"
        rows["Readings"] += f", in {facts['unit']}" if facts.get("unit") else ""
        rows["Frequencies"] = _frequencies(facts["frequencies_hz"])
        rows["Polarisations"] = ", ".join(facts["polarisations"])
    for number, surface in enumerate(facts["surfaces"], start=1):
        spans = (_span(axis, *surface[f"{axis}_mm"]) for axis in "xyz")
        rows[f"Surface {number}"] = f"{surface['samples']} samples, {', '.join(spans)} mm"
    print_rows(rows)


def _span(axis: str, low: float, high: float) -> str:
    return f"{axis} {low:g}" + (f" to {high:g}" if high != low else "")


def _frequencies(hertz: list[float]) -> str:
    if len(hertz) <= 5:
        return ", ".join(map(format_frequency, hertz))
    return f"{len(hertz)} from {format_frequency(hertz[0])} to {format_frequency(hertz[-1])}"
