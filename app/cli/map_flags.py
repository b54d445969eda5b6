"""The flags of ``nfrange map``. Its work is imported on use."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

from .options import AsJson, DataFiles, option
from .subject_flags import MapFlags, with_map_flags
from .table_flags import TableFlags, with_table_flags

_OUT = (
    "Save a picture (.png, .pdf, .svg), the levels (.csv), or a source for Feko (.efe) or CST "
    "(.nfs). May be repeated."
)


@with_table_flags
@with_map_flags
def near_field_map(
    files: DataFiles,
    *,
    table: TableFlags,
    near_field: MapFlags,
    centre: Annotated[
        str | None, option("X,Y,Z", "The point in the file's coordinates that becomes the origin.")
    ] = None,
    out: Annotated[list[Path] | None, option("FILE", _OUT)] = None,
    as_json: AsJson = False,
) -> None:
    """Draw a near field and list its hot spots, with no transform."""
    from ..analysis.field_maps import MAP_ENDINGS, map_title, save_map
    from ..analysis.recipe import Recipe
    from ..files.destinations import check_output
    from ..text.figures import hot_spot_table
    from . import flags
    from .output import note, print_json, print_table

    settings = near_field.over(None, is_map=True)
    assert settings is not None
    inputs = flags.files_named(*files, *table.files, near_field.probe_factors, near_field.board)
    for path in out or ():
        check_output(path, MAP_ENDINGS, inputs)
    recipe = Recipe(
        map=settings.replace(magnetic=table.magnetic), centre=flags.point("--centre", centre)
    )
    found = recipe.analysis(files, replace(table, magnetic=False).mappings(files))
    notes = [words for path in out or () for words in save_map(path, found.maps, settings, inputs)]
    if as_json:
        maps = [each.summary() for each in found.maps]
        print_json({"simulated": found.recording.is_simulated, "maps": maps})
    for each in () if as_json else found.maps:
        print(map_title(each))
        print_table([["", *row] for row in hot_spot_table(each)])
    for words in dict.fromkeys([*found.recording.notes, *notes]):
        note(f"Note: {words}")
