"""The methods that show, convert and save results.

Pictures and files are the business of `nfrange.app`, which this layer may not import. So each
method hands over to a back end there when it is called, as pandas does with its plots.
"""

from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from ...core import Grid, RealArray

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame
    from xarray import Dataset


def back_end() -> Any:
    """Return the module that does the work."""
    return import_module("...app.library.back_end", __package__)


@dataclass(frozen=True, eq=False)
class Provenance:
    """What is known of a result beyond its samples.

    Attributes
    ----------
    files : tuple of Path
        The files that it was made from. Saving never replaces one of them.
    notes : tuple of str
        What was assumed or left out when they were read.
    is_simulated : bool
        Whether the samples come from a simulated range.
    grid : Grid or None
        The directions that the transform was asked for.
    phi_deg : ndarray or None
        The values of phi, if only those were asked for.
    name : str
        The name of the sequence, or else of the first file.
    """

    files: tuple[Path, ...] = ()
    notes: tuple[str, ...] = ()
    is_simulated: bool = False
    grid: Grid | None = None
    phi_deg: RealArray | None = None
    name: str = ""


class Presentation:
    """One far field and a list of them share these methods."""

    def plot(self, overlay: "Presentation | str | Path | None" = None) -> "Figure":
        """Draw the pattern, with its verdict and its uncertainty.

        One result gives two cuts above a map. Several results give their cuts above the gain or
        directivity and the uncertainty of each. A notebook shows the figure once. A script calls
        ``matplotlib.pyplot.show()``.

        Parameters
        ----------
        overlay : FarField, FarFields or path, optional
            Another pattern to lay over the cuts of a single result. It may be a pattern file.

        Returns
        -------
        matplotlib.figure.Figure

        Examples
        --------
        >>> import nfrange
        >>> figure = nfrange.transform("run.nfr").plot()
        """
        return back_end().plot_results(self, overlay)

    def to_xarray(
        self,
        theta_deg: ArrayLike | None = None,
        phi_deg: ArrayLike | None = None,
        *,
        grid: Grid | None = None,
    ) -> "Dataset":
        """Return the pattern and its figures as labelled arrays.

        Parameters
        ----------
        theta_deg, phi_deg : array_like or str, optional
            The directions in degrees, as numbers or as in ``"0:60:1"``. The default is what the
            transform was asked for, or else every direction that the result has.
        grid : Grid, optional
            Any other directions, such as a grid of u and v.

        Returns
        -------
        xarray.Dataset
            ``etheta`` and ``ephi`` are the complex field. They are extrapolated wherever ``valid``
            is false. ``copolar_db`` and ``cross_polar_db`` are Ludwig-3 levels relative to the
            peak, and are NaN wherever the scan cannot tell them. Figures such as ``gain_dbi`` are
            variables too. ``verdict``, ``uncertainty_db`` and ``reasons`` are coordinates, so they
            stay with any part that you select. A list of results adds the dimension ``freq_hz``,
            and ``state``, counted from 1, if it has beam states.

        Examples
        --------
        >>> import nfrange
        >>> data = nfrange.transform("run.nfr").to_xarray("-60:60:1", [0, 90])
        >>> data.copolar_db.sel(freq_hz=10e9, phi_deg=90).shape
        (121,)
        """
        return back_end().results_dataset(self, theta_deg, phi_deg, grid)

    def to_dataframe(
        self,
        theta_deg: ArrayLike | None = None,
        phi_deg: ArrayLike | None = None,
        *,
        grid: Grid | None = None,
    ) -> "DataFrame":
        """Return the pattern as a table, with one direction in each row.

        Parameters
        ----------
        theta_deg, phi_deg : array_like or str, optional
            The directions in degrees, as for `to_xarray`.
        grid : Grid, optional
            Any other directions.

        Returns
        -------
        pandas.DataFrame
            It has the columns of a saved pattern table, ``valid`` among them. It also has
            ``copolar_db``, ``cross_polar_db``, ``verdict``, ``uncertainty_db`` and ``reasons``,
            which `to_xarray` describes.

        Examples
        --------
        >>> import nfrange
        >>> table = nfrange.transform("run.nfr").to_dataframe().query("valid")
        """
        return back_end().results_frame(self, theta_deg, phi_deg, grid)

    def save(
        self,
        path: str | Path,
        theta_deg: ArrayLike | None = None,
        phi_deg: ArrayLike | None = None,
        *,
        grid: Grid | None = None,
        components: str | list[str] | tuple[str, ...] = (),
    ) -> None:
        """Write the pattern in any format of ``nfrange transform --out``.

        The file appears whole or not at all. It never replaces a run, or a file that
        `nfrange.transform` has read for this result. Any doubt, and whatever the format cannot
        hold, is logged as a warning.

        Parameters
        ----------
        path : str or Path
            Its ending chooses the format, as in ``.csv``, ``.nc``, ``.mat``, ``.cut``, ``.sph``,
            ``.ffe``, ``.ffs`` or ``.ffd``. A ``.png``, ``.pdf`` or ``.svg`` file holds the `plot`.
        theta_deg, phi_deg : array_like or str, optional
            The directions in degrees, as for `to_xarray`.
        grid : Grid, optional
            Any other directions.
        components : str or list of str, optional
            More columns for a ``.csv`` file: any of ``ludwig2``, ``ludwig3`` and ``circular``.

        Examples
        --------
        >>> import nfrange
        >>> nfrange.transform("run.nfr").save("pattern.csv", "0:60:1", components="ludwig3")
        """
        back_end().save_results(self, Path(path), theta_deg, phi_deg, grid, components)

    def save_source(self, path: str | Path) -> None:
        """Write the tangential fields near the antenna, as ``nfrange transform --source`` does.

        Parameters
        ----------
        path : str or Path
            It ends in ``.efe`` for Feko, ``.nfd`` for HFSS or ``.nfs`` for CST. No such file was
            ever opened in its solver.
        """
        back_end().save_source(self, Path(path))

    def __repr__(self) -> str:
        return back_end().results_summary(self).as_text()

    def _repr_html_(self) -> str:
        return back_end().results_summary(self).as_html()


@dataclass(frozen=True, eq=False, repr=False)
class Presented(Presentation):
    """A single result keeps its provenance as a field, which survives a copy with changes."""

    _provenance: Provenance = field(default=Provenance(), kw_only=True, repr=False)
