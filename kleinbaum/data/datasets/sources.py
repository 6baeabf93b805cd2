"""Finding a dataset's rows: the user's folder, the bundled files, the cache, and last a download."""

import hashlib
import os
import time
from functools import cache, lru_cache
from pathlib import Path

import pandas as pd

from kleinbaum._errors import DataError, listed
from kleinbaum.data.datasets.catalogue import Description, Original, bundled_path, entry, originals_of
from kleinbaum.data.datasets.recipes import RECIPES

_TIMEOUT_SECONDS = 10
# Widgets load their data often, and must not wait for a dead network each time.
_RETRY_SECONDS = 60
_failures: dict[str, tuple[float, str]] = {}


class Unavailable(DataError):
    """A dataset that may not be redistributed is not on this computer, and could not be downloaded."""


def real_rows(dataset: Description) -> pd.DataFrame:
    """The dataset itself. The frame is shared between calls, so it must not be changed."""
    if own := _in_own_folder(f"{dataset.name}.csv"):
        status = own.stat()
        return _read(dataset.name, own, (status.st_mtime_ns, status.st_size))
    if not originals_of(dataset):
        return _read(dataset.name, bundled_path(dataset), None)
    return _built(dataset.name, *(_original(dataset, original) for original in originals_of(dataset)))


def _in_own_folder(*names: str) -> Path | None:
    folder = os.environ.get("KLEINBAUM_DATA")
    paths = [Path(folder).expanduser() / name for name in names] if folder else []
    return next((path for path in paths if path.is_file()), None)


@lru_cache(maxsize=128)
def _read(name: str, path: Path, version: object) -> pd.DataFrame:
    rows = pd.read_csv(path)
    if absent := [column for column in entry(name).columns if column not in rows]:
        raise DataError(
            f"{path} is not the dataset {name!r}: it lacks {listed(absent)}. "
            "Rename the file, or move it out of the folder KLEINBAUM_DATA."
        )
    return rows


@cache
def _built(name: str, *originals: Path) -> pd.DataFrame:
    return RECIPES[name](*originals)[list(entry(name).columns)].reset_index(drop=True)


def cache_folder() -> Path:
    import pooch

    return Path(pooch.os_cache("kleinbaum"))


def _is_intact(path: Path, original: Original) -> bool:
    return path.is_file() and hashlib.sha256(path.read_bytes()).hexdigest() == original.sha256


def _original(dataset: Description, original: Original) -> Path:
    for path in (_in_own_folder(original.file, f"original/{original.file}"), cache_folder() / original.file):
        if path and _is_intact(path, original):
            return path
    if problem := _download(original):
        raise Unavailable(
            f"The dataset {dataset.name!r} may not be redistributed, so it is downloaded on first use, but "
            f"{problem}. Try again when online, or save {original.url} as {original.file} in a folder and "
            "set the environment variable KLEINBAUM_DATA to that folder. stand_in=True gives simulated data."
        )
    return cache_folder() / original.file


def _download(original: Original) -> str:
    """Fetch a file into the cache. Returns what went wrong, if anything did."""
    if os.environ.get("KLEINBAUM_OFFLINE", "").lower() not in ("", "0", "false", "no"):
        return "KLEINBAUM_OFFLINE is set"
    retry_at, problem = _failures.get(original.url, (0.0, ""))
    if time.monotonic() < retry_at:
        return problem
    import pooch

    logger = pooch.get_logger()
    level = logger.level
    logger.setLevel("WARNING")
    try:
        downloader = pooch.HTTPDownloader(timeout=_TIMEOUT_SECONDS)
        pooch.retrieve(original.url, original.sha256, original.file, cache_folder(), downloader=downloader)
    except OSError as error:
        problem = f"the download failed ({type(error).__name__})"
    except ValueError:
        problem = "the file that arrived is not the expected one"
    else:
        return ""
    finally:
        logger.setLevel(level)
    _failures[original.url] = (time.monotonic() + _RETRY_SECONDS, problem)
    return problem
