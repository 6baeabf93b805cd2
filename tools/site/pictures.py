"""Pictures as small files of their own, which a browser fetches only when they come into view."""

import base64
import io
import re
from pathlib import Path

from PIL import Image

from tools.site.jobs import write
from tools.site.sources import short_hash

_EMBEDDED = re.compile(r'<img\b([^>]*?) src="data:image/png;base64,([^"]*)"([^>]*?)/?>')
# Plots are drawn at 130 dots an inch, and a screen counts 96.
SHOWN = 96 / 130


def webp(png: bytes) -> tuple[bytes, int, int]:
    """A plot in 64 colours, with its width and height."""
    with Image.open(io.BytesIO(png)) as image:
        few = image.convert("RGB").quantize(64, Image.Quantize.FASTOCTREE)
    # The palette's white is an average of near-whites, which would show as grey on the page.
    few.putpalette([255 if level > 251 else level for level in few.getpalette() or ()])
    few.convert("RGB").save(stream := io.BytesIO(), "webp", lossless=True, quality=30, method=1)
    return stream.getvalue(), few.width, few.height


def saved(folder: Path, content: bytes) -> str:
    """Write a picture, and give its address from the site's root."""
    address = f"pictures/{short_hash(content)}.webp"
    write(folder / address, content)
    return address


def in_files(html: str, folder: Path, root: str = "../") -> str:
    """The HTML with each embedded picture moved to a file."""

    def moved(found: re.Match[str]) -> str:
        content, width, height = webp(base64.b64decode(found[2]))
        others = re.sub(r' (width|height)="\d+"', "", found[1] + found[3])
        size = f'width="{round(width * SHOWN)}" height="{round(height * SHOWN)}"'
        return f'<img{others} src="{root}{saved(folder, content)}" {size} loading="lazy">'

    return _EMBEDDED.sub(moved, html)
