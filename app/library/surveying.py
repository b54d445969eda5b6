"""The survey of a range as a program calls it, and the file that keeps its result."""

from collections.abc import Iterable
from concurrent.futures import Executor
from dataclasses import replace
from datetime import date
from pathlib import Path

from ... import processing
from ...core import Aperture, InputError, Probe, Range
from ...formats import write_toml
from ...processing import Survey
from ...processing.numerics.jobs import Progress
from ..files.destinations import check_output
from ..files.keywords import advice_in_keywords
from ..files.loading import Source
from ..files.probes import probe_of
from ..files.recording import Recording
from .arguments import recording_of, tell


def survey(
    source: "Source | Recording | Iterable[Source]",
    aperture: Aperture | str | tuple[float, float] | None = None,
    *,
    turned: "Source | Recording | Iterable[Source] | None" = None,
    conjugate: bool | None = None,
    probe: Probe | str | Path | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Survey:
    """Measure the errors of a range from its scans, as ``nfrange survey`` does.

    Parameters
    ----------
    source : str, Path, pandas.DataFrame, Samples, a list of these, or Recording
        Scans of any one antenna at several distances. A run's own range file is not applied.
    aperture : Aperture, str or (float, float), optional
        The antenna's size, as in ``"193x144mm"``. A run supplies its own.
    turned : optional
        Scans with the antenna turned by 180 degrees about z, in the same forms as `source`. A range
        without phase needs them to find its lean.
    conjugate, probe, executor, progress : optional
        These are as in `transform`. A run supplies its own `conjugate` and `probe`.

    Returns
    -------
    Survey

    Raises
    ------
    InputError
        If a source cannot be read, or no one antenna of this size explains the scans.

    Examples
    --------
    >>> import nfrange
    >>> found = nfrange.survey(["near.csv", "middle.csv", "far.csv"], "193x144mm")  # doctest: +SKIP
    >>> found.save("range.toml")  # doctest: +SKIP
    >>> results = nfrange.transform("run.nfr", range=found.range)  # doctest: +SKIP
    """
    recordings = [recording_of(each) for each in (source, turned) if each is not None]
    tell(note for recording in recordings for note in recording.notes)
    with advice_in_keywords(survey=("aperture", "turned", "conjugate", "probe")):
        return survey_of(recordings, aperture, conjugate, probe, executor, progress)


def survey_of(
    recordings: list[Recording],
    aperture: Aperture | str | tuple[float, float] | None,
    conjugate: bool | None,
    probe: Probe | str | Path | None,
    executor: Executor | None,
    progress: Progress | None,
) -> Survey:
    """Survey a recording and perhaps a second one, of the turned antenna."""
    own = recordings[0].options()
    if own.get("holography"):
        raise InputError("a survey needs plain scans, and this run is a hologram")
    if isinstance(probe, str | Path):
        own["probe"] = None if str(probe).lower() == "none" else probe_of(str(probe), "probe")
    found = processing.survey(
        recordings[0].samples,
        aperture or own.get("aperture"),
        turned=recordings[1].samples if len(recordings) > 1 else None,
        conjugate=bool(own.get("conjugate") if conjugate is None else conjugate),
        probe=probe if isinstance(probe, Probe) else own.get("probe"),
        executor=executor,
        progress=progress,
    )
    is_simulated = any(recording.is_simulated for recording in recordings)
    return replace(
        found, range=found.range.replace(date=date.today().isoformat(), simulated=is_simulated)
    )


def earlier_range(path: Path) -> Range | None:
    """Return what a range file holds, or None if there is none yet."""
    return Range.load(path) if path.exists() and path.stat().st_size else None


def check_range_file(path: Path) -> None:
    """Refuse a name that cannot be written, or that holds anything but an earlier range file."""
    check_output(path, (".toml",))
    try:
        earlier_range(path)
    except InputError:
        raise InputError(
            f"{path} holds other data, and is not overwritten. Choose another name"
        ) from None


def save_survey(found: Survey, path: Path) -> None:
    """Write the range file. An earlier one keeps what a survey does not measure."""
    check_range_file(path)
    earlier = earlier_range(path) or Range()
    kept = {name: getattr(earlier, name) for name in ("tolerances", "assessed", "balance")}
    write_toml(path, found.range.replace(**kept).as_table())
