"""The flag ``--wire-log``, which every command has that talks to instruments."""

from pathlib import Path
from typing import Annotated

from typer import Context, Option


def _begin(context: Context, path: Path | None) -> None:
    if path is not None:
        from ...drivers import wire_log

        context.with_resource(wire_log(path))


WireLog = Annotated[
    Path | None,
    Option(
        "--wire-log",
        metavar="FILE",
        callback=_begin,
        help="Add all traffic with the instruments to this file.",
    ),
]
