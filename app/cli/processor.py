"""Gives far fields from files, as the flags of a command ask."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from ...formats import is_pattern_file, read_patterns, split_name
from ...processing import FarField
from ..analysis.analysis import Analysis, Solver
from ..analysis.recipe import Recipe
from ..files.loading import load
from ..files.recording import Mappings, Recording
from ..files.references import Reference
from ..forms import files_of
from .flags import files_named
from .output import note
from .processing_flags import ProcessingFlags
from .table_flags import TableFlags


@dataclass(frozen=True, eq=False)
class Processor:
    """The flags of one command. Its `inputs` are all the files that no output may replace."""

    flags: ProcessingFlags
    mappings: Mappings
    solve: Solver
    inputs: tuple[Path, ...]
    recipe: Recipe

    @classmethod
    def of(
        cls,
        files: Sequence[Path],
        table: TableFlags,
        flags: ProcessingFlags,
        solve: Solver,
        **keys: Any,
    ) -> Self:
        """Check the flags, and read the small files that they name. `keys` are a `Recipe`'s."""
        _ = flags.options, flags.recipe.standard and flags.recipe.standard.standard
        scans = [path for path in files if not _is_pattern(path)] or list(files)
        recipe = flags.recipe.replace(**keys)
        inputs = (*files_named(*files, *table.files, *files_of(recipe)), *flags.files())
        return cls(flags, table.mappings([*scans, *flags.standard_files]), solve, inputs, recipe)

    def analysis(self, files: Sequence[Path], may_map: bool = False, **options: Any) -> Analysis:
        """Process the files of one scan. `options` are further arguments of `transform`.

        If it `may_map`, the result is a near-field map where the flags or a run ask for one.
        """
        recipe = self.recipe if may_map else self.recipe.replace(map=None)
        if self.flags.settings or recipe.map:
            recording, stated = recipe.read(files, self.mappings)
        else:
            recording = load(*files, keep_drift=recipe.keep_drift, mappings=self.mappings)
            stated = recording.options()
        stated |= self.flags.options | options
        if may_map and recipe.map is None:
            recipe = recipe.replace(map=Recipe.of(recording).map)
        dropped = [] if recipe.map else self._dropped(recording, stated)
        for message in (*recording.notes, *dropped):
            note(f"Note: {message}")  # first, since they may explain a failure
        recipe = recipe.replace(centre=stated.get("centre"))
        return recipe.analysis(files, self.mappings, self.solve, (recording, stated))

    def recipe_of(self, analysis: Analysis) -> Recipe:
        """Return the settings that would give the same analysis."""
        return self.recipe if analysis.maps else self.recipe.with_options(analysis.options)

    def patterns(self, files: Sequence[Path]) -> tuple[list[FarField] | list[Reference], bool]:
        """Return the far fields of a scan or of a pattern file, and whether they are simulated."""
        if len(files) == 1 and _is_pattern(files[0]):
            found = read_patterns(files[0])
            for message in found[0].notes:
                note(f"Note: {files[0]}: {message}")
            return [*map(Reference, found)], False
        analysis = self.analysis(files)
        return analysis.results, analysis.recording.is_simulated

    def _dropped(self, recording: Recording, options: dict[str, Any]) -> list[str]:
        """A correction that silently falls away would give a wrong result."""
        own = recording.options()
        lost = [
            name
            for name in ("range", "probe", "gate", "conjugate")
            if own.get(name) and not options.get(name) and name not in self.flags.options
        ]
        words = "{} takes the place of the run's own settings, so the run's {} is not used."
        return [words.format(self.flags.settings, name) for name in lost]


def parts_of(name: Path) -> list[Path]:
    """Return the files of one scan, which ``near.csv+far.csv`` joins."""
    return [name] if name.exists() else [Path(part) for part in str(name).split("+") if part]


def _is_pattern(name: Path) -> bool:
    path = split_name(name)[0]
    return path.exists() and is_pattern_file(path)
