"""An instructor's picture files, and pictures made small enough to hand out."""

import io
from pathlib import Path

from kleinbaum._errors import DataError, did_you_mean
from kleinbaum.display import Picture

_MOST_PIXELS, _WIDEST_SHOWN = 1200, 640
_MOST_BYTES = 150_000


def read_picture(path: Path, alt: str) -> Picture:
    """Any picture that Pillow reads, as a PNG on white, without the camera's notes."""
    from PIL import Image, ImageOps

    if not path.is_file():
        beside = [each.name for each in path.parent.glob("*.*")]
        raise DataError(f"There is no picture {path}.{did_you_mean(path.name, beside)}")
    try:
        with Image.open(path) as opened:
            image = ImageOps.exif_transpose(opened).convert("RGBA")
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError):
        raise DataError(f"{path.name} cannot be read as a picture. Save it as PNG or JPEG.") from None
    image.thumbnail((_MOST_PIXELS, _MOST_PIXELS))
    page = Image.new("RGB", image.size, "white")
    page.paste(image, mask=image)
    page.save(stream := io.BytesIO(), "png")
    png = stream.getvalue()
    return Picture(
        png if len(png) < _MOST_BYTES else in_few_colours(png, 256), alt, min(page.width, _WIDEST_SHOWN)
    )


def in_few_colours(png: bytes, colours: int) -> bytes:
    """A plot needs few colours, and then takes about a third of the room."""
    from PIL import Image

    with Image.open(io.BytesIO(png)) as image:
        if image.mode == "P":
            return png
        reduced = image.convert("RGBA").quantize(colours, Image.Quantize.FASTOCTREE)
    reduced.save(stream := io.BytesIO(), "png", optimize=True)
    return min(stream.getvalue(), png, key=len)
