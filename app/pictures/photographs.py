"""Users' own pictures: a logo, or a photograph of the antenna or the board."""

import warnings
from pathlib import Path

from PIL import Image, ImageOps

from ...core import InputError

_MOST_PIXELS = 1600  # along a side; more would only make a report large


def read_photograph(path: Path) -> Image.Image:
    """Return a picture upright, at a modest size, and without the camera's notes on it."""
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            Image.open(path, formats=("PNG", "JPEG")) as file,
        ):
            picture = (ImageOps.exif_transpose(file) or file).convert("RGBA")
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError):
        raise InputError(f"{path} cannot be read as a picture. Save it as PNG or JPEG") from None
    picture.thumbnail((_MOST_PIXELS, _MOST_PIXELS))
    white = Image.new("RGB", picture.size, "white")
    white.paste(picture, mask=picture)
    return white
