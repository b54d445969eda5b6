"""Keys of settings that name files which must exist."""

from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator, ValidationInfo

from ...core import InputError, OneOrMore, named_file
from ...formats import split_name


def _existing(name: Path, info: ValidationInfo) -> Path:
    if not split_name(path := named_file(name, info))[0].exists():
        raise InputError(f"there is no file {path}")
    return path


File = Annotated[Path, AfterValidator(_existing)]
Files = Annotated[tuple[File, ...], OneOrMore]
