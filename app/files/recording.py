"""The samples that were read from files, with what else those files say."""

from collections import abc
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from ...core import (
    InputError,
    Range,
    Samples,
)
from ...drivers import is_simulated
from ...formats import (
    Run,
    TableMapping,
)
from ...processing import Drift, FarField
from ...processing.results.beam_states import with_states
from ...processing.results.far_field import with_findings
from ...processing.results.presentation import back_end
from ...processing.uncertainty.levels import VOLTS_AS_FIELD
from ...sequences import Sequence
from ...sequences.acquisition.homing import MUST_BE_HOMED

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame
    from xarray import Dataset

Mappings = Mapping[Path, TableMapping]
Rows = abc.Sequence[Mapping[str, Any]]


@dataclass(frozen=True, eq=False, repr=False)
class Recording:
    """The near-field samples that `load` has read, with what else their files say.

    Attributes
    ----------
    samples : Samples
        The samples of all the files, with their surfaces numbered from 0.
    runs : list of Run
        The runs among those files.
    notes : list of str
        What was assumed, corrected or left out.
    drifts : list of Drift
        The drift of each run that came back to some of its points.
    mappings : dict of Path to TableMapping
        How foreign tables were explained.
    files : tuple of Path
        The files that were read.
    state_names : tuple of str
        The label of each beam state, if the files give them.

    Examples
    --------
    >>> import nfrange
    >>> recording = nfrange.load("run.nfr")
    >>> recording.samples.frequencies, recording.notes
    ([10000000000.0], ['run.nfr: this run is simulated.'])
    """

    samples: Samples
    runs: list[Run]
    notes: list[str]
    drifts: list[Drift] = field(default_factory=list)
    mappings: Mappings = field(default_factory=dict)
    files: tuple[Path, ...] = ()
    _has_simulated_table: bool = False
    state_names: tuple[str, ...] = ()
    #: What the tables' units say that their levels are of.
    _quantities: frozenset[str] = frozenset()
    #: The samples before some frequencies were chosen among them.
    _whole_sweeps: Samples | None = None

    @property
    def sequence(self) -> Sequence | None:
        """The sequence is that of the first run, or None if there is no run."""
        return Sequence.from_table(self.runs[0].sequence, "the run") if self.runs else None

    @property
    def name(self) -> str:
        """The name is that of the sequence, or else that of the first file."""
        own = self.runs[0].sequence.get("name") if self.runs else None
        return own or (self.files[0].stem if self.files else "")

    @property
    def is_simulated(self) -> bool:
        """A recording is simulated if any of its runs is, or a DataFrame that came from one."""
        return self._has_simulated_table or any(map(is_simulated_run, self.runs))

    def options(self, **overrides: Any) -> dict[str, Any]:
        """Return the arguments of `transform` that the first run asks for.

        Parameters
        ----------
        **overrides
            Arguments that replace the run's own.

        Returns
        -------
        dict
        """
        if (sequence := self.sequence) is None:
            return ({"calibrated": True} if "eirp" in self._quantities else {}) | overrides
        calibrated = all(run.station.get("calibration") for run in self.runs)
        options = sequence.transform_options | {"calibrated": calibrated}
        if options["range"] is None and (surveyed := self.runs[0].station.get("range")):
            options["range"] = Range.from_table(surveyed, "the run's range")
        return options | ({"drifts": self.drifts} if self.drifts else {}) | overrides

    def _solved(
        self,
        solve: Callable[..., list[FarField]],
        options: dict[str, Any],
        states: Rows | None = None,
    ) -> list[FarField]:
        """Transform the samples with all else that the files say. `solve` is as `transform`.

        `states` take the place of a run's own table of beam states.
        """
        if self._is_magnetic:
            raise InputError(
                "a transform takes the electric field, and this is the magnetic one. Draw it with "
                "nfrange map"
            )
        samples, has_level = self.samples, options.get("calibrated") or options.get("input_power")
        if has_level and "power" in self._quantities:
            raise InputError(
                "the levels are a receiver's power, and --input-power and --calibrated need a "
                "field in V/m. Leave those out, and find the gain with a --standard antenna"
            )
        if (whole := self._sweeps_for(options)) is not None:
            samples, options = whole, options | {"frequencies": samples.frequencies}
        rows = self._rows_of(states or (self.runs[0].sequence.get("states") if self.runs else ()))
        results = with_states(solve(samples, **options), rows)
        if has_level and "voltage" in self._quantities:
            return [with_findings(each, [*each.findings, VOLTS_AS_FIELD]) for each in results]
        return results

    def _sweeps_for(self, options: Mapping[str, Any]) -> Samples | None:
        """Return the samples at all frequencies, if a gate needs more than the chosen ones."""
        return self._whole_sweeps if options.get("gate") else None

    @property
    def _is_magnetic(self) -> bool:
        tables = (run.sequence.get("map") or {} for run in self.runs)
        return "magnetic probe" in self._quantities or any(t.get("magnetic") for t in tables)

    def _rows_of(self, states: Rows | None) -> Rows:
        """Return a row for each beam state. Rows go by their names, or else by their order."""
        own = [{"name": name} for name in self.state_names]
        named = {str(row.get("name")): row for row in states or ()}
        if not states or (own and set(self.state_names) <= set(named)):
            return [named.get(row["name"], row) for row in own]
        is_numbered = all(name.isdigit() for name in self.state_names)
        has_unnamed_row = any(row.get("name") is None for row in states)
        goes_by_order = is_numbered or has_unnamed_row or self.runs
        if self.samples.state.max() >= len(states) or not goes_by_order:
            names = ", ".join(self.state_names or (str(n + 1) for n in self.samples.states))
            raise InputError(f"the table of beam states needs a row for each of these: {names}")
        return [{**(own[n] if n < len(own) else {}), **row} for n, row in enumerate(states)]

    def plot(
        self,
        frequency: float | str | None = None,
        *,
        state: int = 1,
        phase: bool = False,
        polarisation: Literal["x", "y"] | None = None,
    ) -> "Figure":
        """Draw a map of the near field on each surface, or on the first eight.

        A notebook shows the figure once. A script calls ``matplotlib.pyplot.show()``.

        Parameters
        ----------
        frequency : float or str, optional
            In hertz, or as in ``"9GHz"``. The default is the lowest.
        state : int, optional
            The beam state, counted from 1.
        phase : bool, optional
            Draw the phase instead of the amplitude.
        polarisation : {"x", "y"}, optional
            Draw only the component along the map's first or second axis.

        Returns
        -------
        matplotlib.figure.Figure

        Examples
        --------
        >>> import nfrange
        >>> recording = nfrange.load("run.nfr")
        >>> figure = recording.plot("10GHz")
        """
        return back_end().plot_recording(self, frequency, state, phase, polarisation)

    def to_xarray(self) -> "Dataset":
        """Return the readings as labelled arrays.

        Returns
        -------
        xarray.Dataset
            ``reading`` has the dimensions ``freq_hz`` and ``point``, and ``state`` if there are
            beam states. It is complex if all samples have phase, and NaN where nothing was
            measured. A point is one position with one polarisation. Its coordinates are
            ``surface``, ``x_mm``, ``y_mm``, ``z_mm``, and the probe's ``px``, ``py`` and ``pz``.
            ``time`` says when each reading was taken, in UTC, if that is known.

        Examples
        --------
        >>> import nfrange
        >>> data = nfrange.load("run.nfr").to_xarray()
        >>> data.reading.sel(freq_hz=10e9, point=data.surface == 1).dims
        ('point',)
        """
        return back_end().recording_dataset(self)

    def to_dataframe(self) -> "DataFrame":
        """Return the samples as a scan table, which `load` reads back.

        Returns
        -------
        pandas.DataFrame
            Each row is one sample. The readings are ``re`` and ``im`` if all samples have phase,
            and otherwise ``amp``. A run's antenna and its other options are not in the table.
            As with any table, `load` averages the samples that repeat a place.

        Examples
        --------
        >>> import nfrange
        >>> table = nfrange.load("run.nfr").to_dataframe()
        >>> smaller = nfrange.load(table.query("abs(x_mm) < 100"))
        """
        return back_end().recording_frame(self)

    def save(self, path: str | Path) -> None:
        """Write the samples as ``nfrange export`` does.

        The file appears whole or not at all. It never replaces a run, or one of `files`.

        Parameters
        ----------
        path : str or Path
            Its ending chooses the format: ``.csv``, ``.h5``, ``.nc`` or ``.mat``. With ``.s1p``,
            it names a new folder of sweeps. A ``.png``, ``.pdf`` or ``.svg`` file holds the `plot`.

        Examples
        --------
        >>> import nfrange
        >>> nfrange.load("run.nfr").save("samples.mat")
        """
        back_end().save_recording(self, Path(path))

    def __repr__(self) -> str:
        return back_end().recording_summary(self).as_text()

    def _repr_html_(self) -> str:
        return back_end().recording_summary(self).as_html()


def is_simulated_run(run: Run) -> bool:
    """Return whether a run is simulated. A real station's addresses may have led to twins too."""
    met_twins = (is_simulated(content) for _, kind, content in run.log if kind == "instruments")
    return run.station.get("simulation") is not None or any(met_twins)


def faults_of(run: Run) -> list[tuple[float, str]]:
    """Return the time and the words of each fault. Asking to home the scanner is none."""
    logged = ((at, str(words)) for at, kind, words in run.log if kind == "fault")
    return [(at, words) for at, words in logged if not words.startswith(MUST_BE_HOMED)]
