"""Writing a file so that a crash leaves either the old one or the new one, whole."""

import contextlib
import os
import uuid
from pathlib import Path


def write_atomically(path: Path, content: str | bytes, *, private: bool = False, synced: bool = True) -> None:
    """Text is written as UTF-8, with its line ends as they are.

    Only its owner can read a ``private`` file. One that is not ``synced`` is quicker to write, and may not
    survive a power cut.
    """
    path.parent.mkdir(parents=True, exist_ok=True)
    draft, mode = path.with_name(f".{uuid.uuid4().hex}.tmp"), 0o600 if private else 0o666
    try:
        with open(draft, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
            file.write(content.encode("utf-8") if isinstance(content, str) else content)
            if synced:
                file.flush()
                os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:  # the draft's name would mean nothing to the user
        raise OSError(error.errno, error.strerror or str(error), str(path)) from None
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def unused_name(path: Path, tag: str) -> Path:
    """A name beside ``path``, such as ``notes.mine.txt`` or ``notes.mine-2.txt``, that no file has."""
    candidate, count = path.with_name(f"{path.stem}.{tag}{path.suffix}"), 1
    while candidate.exists():
        count += 1
        candidate = path.with_name(f"{path.stem}.{tag}-{count}{path.suffix}")
    return candidate
