"""An instructor's picture files, and pictures made small enough to hand out."""

import io
from functools import lru_cache
from pathlib import Path

from kleinbaum._errors import DataError, did_you_mean
from kleinbaum.display import Picture

_MOST_PIXELS, _WIDEST_SHOWN = 1200, 640
_MOST_BYTES = 150_000


def read_picture(path: Path, alt: str) -> Picture:
    """Any picture that Pillow reads, as a PNG on white, without the camera's notes."""
    if not path.is_file():
        beside = [each.name for each in path.parent.glob("*.*")]
        raise DataError(f"There is no picture {path}.{did_you_mean(path.name, beside)}")
    png, width = _as_png(path.read_bytes(), path.name)
    return Picture(png, alt, min(width, _WIDEST_SHOWN))


@lru_cache(maxsize=16)
def _as_png(content: bytes, name: str) -> tuple[bytes, int]:
    from PIL import Image, ImageOps

    try:
        with Image.open(io.BytesIO(content)) as opened:
            image = ImageOps.exif_transpose(opened).convert("RGBA")
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError):
        raise DataError(f"{name} cannot be read as a picture. Save it as PNG or JPEG.") from None
    image.thumbnail((_MOST_PIXELS, _MOST_PIXELS))
    page = Image.new("RGB", image.size, "white")
    page.paste(image, mask=image)
    page.save(stream := io.BytesIO(), "png")
    png = stream.getvalue()
    return png if len(png) < _MOST_BYTES else in_few_colours(png, 256), page.width


def in_few_colours(png: bytes, colours: int) -> bytes:
    """A plot needs few colours, and then takes about a third of the room."""
    from PIL import Image

    with Image.open(io.BytesIO(png)) as image:
        if image.mode == "P":
            return png
        reduced = image.convert("RGBA").quantize(colours, Image.Quantize.FASTOCTREE)
    reduced.save(stream := io.BytesIO(), "png", optimize=True)
    return min(stream.getvalue(), png, key=len)
