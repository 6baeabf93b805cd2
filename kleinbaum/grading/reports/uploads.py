"""Every student's feedback in one zip, named as Moodle and Canvas need it to be.

Moodle (``mod/assign/feedback/file/importziplib.php``) finds the participant in the name of a folder. Canvas
(``infer_comment_context_from_filename``) finds the user and the file that they handed in, in a file's name.
"""

import io
import zipfile
from collections.abc import Mapping, Sequence
from pathlib import Path

from kleinbaum.grading.results.scoring import Result


def feedback_zips(
    results: Sequence[Result], pages: Mapping[str, Path], moodle: Mapping[str, str]
) -> dict[str, bytes]:
    """A zip for each LMS whose names are known. ``moodle`` has the folders that a worksheet gave."""
    members: dict[str, dict[str, Path]] = {"feedback-moodle.zip": {}, "feedback-canvas.zip": {}}
    # A page holds worked solutions, which someone who may yet hand in should not get.
    for submission in (each.submission for each in results if each.submission.status == "graded"):
        page = pages[submission.student.id]
        if folder := submission.moodle or moodle.get(submission.student.id):
            members["feedback-moodle.zip"][f"{folder}/feedback.html"] = page
        if submission.canvas:
            members["feedback-canvas.zip"][f"{submission.canvas}_feedback.html"] = page
    return {name: _zipped(files) for name, files in members.items() if files}


def _zipped(files: Mapping[str, Path]) -> bytes:
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        for name, path in files.items():
            archive.writestr(zipfile.ZipInfo(name), path.read_bytes(), zipfile.ZIP_DEFLATED, compresslevel=1)
    return stream.getvalue()
