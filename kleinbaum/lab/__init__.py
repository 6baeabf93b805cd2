"""What ``kleinbaum lab`` adds to JupyterLab, so that a chapter opens alive where the learner left it.

Nothing is installed into Jupyter's folders. ``jupyter/`` holds the settings and the browser's extension, and
is put on Jupyter's search paths for one server only.
"""

import os
from pathlib import Path

COURSE_VARIABLE = "KLEINBAUM_COURSE"


def environment(course: Path) -> dict[str, str]:
    """The variables with which a Jupyter server brings the notebooks in ``course`` to life."""
    ours = str(Path(__file__).parent / "jupyter")
    paths = {
        name: os.pathsep.join(filter(None, [os.environ.get(name), ours]))
        for name in ("JUPYTER_PATH", "JUPYTER_CONFIG_PATH")
    }
    return paths | {COURSE_VARIABLE: str(course.resolve())}
