"""Reading numbers back from a picture or a printout."""

import re

import numpy as np


def band_at(shape, t):
    """The lower and upper edge of a shaded band at a time between two of its steps."""
    heights = []
    for path in shape.get_paths():
        for (x0, y0), (x1, y1) in zip(path.vertices[:-1], path.vertices[1:], strict=True):
            if min(x0, x1) < t < max(x0, x1):
                heights.append(y0 + (y1 - y0) * (t - x0) / (x1 - x0))
    return min(heights), max(heights)


def step_at(line, t):
    """The height of a step curve."""
    assert line.get_drawstyle() == "steps-post"
    return line.get_ydata()[np.searchsorted(line.get_xdata(), t, "right") - 1]


def steps_of(ax):
    return [line for line in ax.lines if line.get_drawstyle() == "steps-post"]


def printed_row(document, start):
    """The numbers in the first line of a printout that begins with ``start``."""
    line = next(one for one in document.to_text().splitlines() if re.match(rf"\s*{re.escape(start)}\s", one))
    rest = line.strip()[len(start) :].replace("−", "-")
    return [float(word) for word in re.findall(r"-?\d+(?:\.\d+)?", rest)]
